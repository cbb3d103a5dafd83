"""The list of strong bounds, and how those of one run share its time."""

from shopgap.exact.bounds.assignment import Assignment
from shopgap.exact.bounds.assignment_model import WholeAssignment
from shopgap.exact.bounds.destructive import Destructive
from shopgap.exact.bounds.family_tour import FamilyTour
from shopgap.exact.bounds.lagrangian.method import Lagrangian
from shopgap.exact.bounds.machine_sets import MachineSets
from shopgap.exact.bounds.method import BestBounds, BoundingMethod
from shopgap.exact.bounds.one_machine import OneMachine
from shopgap.exact.bounds.positions import Positions
from shopgap.exact.bounds.successors import Successors
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import shop_features
from shopgap.shop.protocol.solver import Run

#: In the order in which they run, the cheapest first.
METHODS: tuple[type[BoundingMethod], ...] = (
    OneMachine,
    FamilyTour,
    MachineSets,
    Assignment,
    WholeAssignment,
    Successors,
    Positions,
    Lagrangian,
    Destructive,
)


def covering(instance: Instance, objective: Objective) -> list[type[BoundingMethod]]:
    """Return the methods that hold for the shop and bound some criterion. A front has none."""
    weighted, needed = () if objective.front else objective.weights, shop_features(instance)
    return [m for m in METHODS if m.criteria.intersection(weighted) and needed <= m.features]


class Portfolio:
    """The strong bounds at work on one run."""

    def __init__(self, run: Run, workers: int) -> None:
        self.run, self.best = run, BestBounds(run, workers)
        fitting = covering(run.instance, run.objective)
        self.methods = [new(self.best) for new in fitting if new.is_worthwhile(self.best.shop)]
        self._beside_a_search = run.exchange.has_search

    def is_beside_a_search(self) -> bool:
        """Whether another solver is known, or has been seen, to supply the best schedule."""
        self._beside_a_search |= self.run.exchange.value not in (None, self.run.value)
        return self._beside_a_search

    def keeps_a_thread(self, method: BoundingMethod) -> bool:
        """Whether the method goes on past its share, since CP-SAT need not find the schedules."""
        return method.outdoes_cpsat() and self.is_beside_a_search()

    def tighten(self, seconds: float) -> None:
        """Run each method in turn. Those that are not quick have equal parts of the seconds."""
        slow, until = [method for method in self.methods if not method.is_quick], 0.0
        for method in self.methods:
            until += 0 if method.is_quick else seconds / len(slow)
            self.tighten_with(method, until)

    def tighten_with(self, method: BoundingMethod, until: float) -> None:
        run = self.run

        def seconds_left() -> float:
            unlimited = method.is_quick or (self.best.workers == 1 and self.keeps_a_thread(method))
            return min(run.seconds_left, run.seconds_left if unlimited else until - run.seconds)

        def finished() -> bool:
            return run.finished() or seconds_left() <= 0

        if not finished():
            method.tighten(finished, seconds_left)
