"""A time-indexed proof of the least makespan, for flexible shops that last only a few ticks.

Such shops are tight packings, on which the interval model stalls. With a literal per option and
start, the linear relaxation sees the packing, but the model grows with the makespan.
"""

from collections import defaultdict

from ortools.sat.python.cp_model import IntVar, LinearExpr

from shopgap.exact.cpsat.model import ShopModel
from shopgap.exact.cpsat.search import OnBound, SatResult, SatSearch
from shopgap.shop.objectives.objective import Objective

_MAX_LITERALS = 8_000

#: In CP-SAT's deterministic seconds: when the interval model has stalled, and this one's limit.
_STALL_SECONDS = 1.0
_MAX_SECONDS = 10.0


class TimeIndexedFallback:
    """Solves as `SatSearch.solve` does, with help from a time-indexed model if that stalls."""

    def __init__(self, search: SatSearch) -> None:
        self.search = search
        self._tried: set[int] = set()

    def solve(self, model: ShopModel, on_bound: OnBound = bool) -> SatResult:
        search = self.search
        if not self._applies() or not self._fits(model.criteria.makespan[0].low):
            return search.solve(model, on_bound)
        first = search.solve(model, on_bound, max_deterministic_time=_STALL_SECONDS)
        if first.settled or search.finished():
            return first
        known = search.known_schedules()
        least = min((int(one.end.max()) for one in known), default=0)
        if known and self._fits(least) and least not in self._tried and self._refutes(least - 1):
            model.cp.add(model.criteria.makespan[0].expression >= least)
        self._tried.add(least)
        if first.schedules:
            model.hint(first.schedules[-1])
        second = search.solve(model, on_bound)
        return SatResult(second.settled, first.schedules + second.schedules)

    def _applies(self) -> bool:
        instance, objective = self.search.run.instance, self.search.run.objective
        plain = not instance.is_fuzzy and instance.primitives.is_plain
        return plain and instance.has_choices and "makespan" in objective.criteria

    def _fits(self, makespan: int) -> bool:
        return self.search.run.instance.num_options * makespan <= _MAX_LITERALS

    def _refutes(self, deadline: int) -> bool:
        """Whether it is proved that no schedule ends by the deadline."""
        model = ShopModel(self.search.run.instance)
        add_time_indexed(model, deadline)
        model.minimise(Objective.of(makespan=1, total_workload=1))  # the workload guides the search
        result = self.search.solve(
            model,
            num_workers=1,
            linearization_level=2,
            stop_after_first_solution=True,
            max_deterministic_time=_MAX_SECONDS,
        )
        return result.infeasible


def add_time_indexed(model: ShopModel, deadline: int) -> None:
    """End every operation by the deadline, with at most one per machine and job at each tick."""
    cp, variables, graph = model.cp, model.variables, model.variables.graph
    cp.add(model.criteria.makespan[0].expression <= deadline)
    model.exclusions.append(lambda other: other.end.max() > deadline)
    busy: dict[tuple[str, int, int], list[IntVar]] = defaultdict(list)
    for operation, job in enumerate(model.instance.job_of.tolist()):
        head, latest_end = graph.head[0, operation], deadline - graph.tail[0, operation]
        literals: list[IntVar] = []
        ticks: list[int] = []
        for option in model.instance.options(operation):
            time = variables.time[0][option]
            starts = {tick: cp.new_bool_var("") for tick in range(head, latest_end - time + 1)}
            cp.add(variables.chosen[option] == sum(starts.values()))
            literals += starts.values()
            ticks += starts
            for start, literal in starts.items():
                for tick in range(start, start + time):
                    busy["machine", variables.machine[option], tick].append(literal)
                    busy["job", job, tick].append(literal)
        cp.add(variables.start[0][operation] == LinearExpr.weighted_sum(literals, ticks))
    for rivals in busy.values():
        cp.add_at_most_one(rivals)
