"""PyJobShop's CP-SAT model of a shop, as the yardstick in benchmarks. It needs an extra."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import pairwise, permutations
from typing import Any

import numpy as np

from shopgap.exact.building import Checkpoint, Skipped, checkpoint_of, require_room
from shopgap.shop.bounds.heads_tails import HeadsAndTails
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.instance import Instance, Kind
from shopgap.shop.model.schedule import CheckedSchedule
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import JOB_CRITERIA, ROUTED_SHOPS, Feature, needed_features
from shopgap.shop.protocol.parameters import Threads, ValidatedSolver
from shopgap.shop.protocol.solver import Outcome, Run
from shopgap.shop.wording import missing_extra

#: PyJobShop's variables reach 2**42, and their weighted sum must stay within 64 bits.
_MAX_TICKS = 2**40
_MAX_WEIGHT = 2**19

_MAX_CONSTRAINTS = 3_000_000
_CONSTRAINTS_PER_SECOND = 100_000


@dataclass(frozen=True)
class PyJobShop(ValidatedSolver):
    """PyJobShop's own model under CP-SAT's default settings, with no start and none of our bounds.

    We call CP-SAT on it, so that each improvement is checked and traced. It takes only problems
    that it can state with our exact meaning.

    Attributes
    ----------
    workers
        CP-SAT's threads; by default `budget.threads`.
    """

    name = "pyjobshop"
    config_group = "exact"
    features = (ROUTED_SHOPS | JOB_CRITERIA).union(
        [Feature.FLOWSHOP, Feature.RELEASE, Feature("makespan"), Feature.DOWNTIME],
        [Feature.CHANGEOVERS, Feature("total_changeover")],
        [Feature.PRECEDENCES, Feature.RESOURCES],
    )

    workers: Threads | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if find_spec("pyjobshop") is None:
            raise missing_extra("pyjobshop", "benchmark")

    def refusal(self, instance: Instance, objective: Objective) -> str | None:
        if (refusal := super().refusal(instance, objective)) is not None:
            return refusal
        weights, job_weights, _ = objective.whole_weights(instance)
        primitives, calendar = instance.primitives, instance.primitives.calendar
        ordered = instance.kind == Kind.FLOWSHOP or not primitives.is_plain
        is_shared = Feature.RESOURCES in needed_features(instance, objective)
        attended = primitives.holds.attended
        beyond = {
            "downtime or changeovers with operators and tools": is_shared
            and (calendar or primitives.changeovers),
            "operators and tools in a flow shop": is_shared and instance.kind == Kind.FLOWSHOP,
            "needs held for part of an operation": (
                (attended > 0) & (attended < instance.option_time[0])
            ).any(),
            "changeovers that pause over downtime": calendar and primitives.changeovers,
            "a mix of downtime with and without pauses": calendar and len({*calendar.pause}) > 1,
            "zero times in a flow shop or under rules": ordered and not instance.option_time.all(),
            "max_tardiness among weighted jobs": "max_tardiness" in weights
            and {*job_weights} != {1},
            "due dates before time 0": instance.due.min() < 0,
            "numbers this large": instance.horizon > _MAX_TICKS
            or sum(weights.values()) * sum(job_weights) > _MAX_WEIGHT,
        }
        missing = [what for what, present in beyond.items() if present]
        return f"{self.name} does not cover {', '.join(missing)}" if missing else None

    def prepare(self, instance: Instance, objective: Objective) -> None:
        import pyjobshop.solvers.ortools  # noqa: F401

        from shopgap.exact.cpsat import search

        search.Retimer(instance)

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        from shopgap.exact.cpsat.search import SatSearch

        workers, note = self.workers or run.budget.threads, None
        unit = objective.whole_weights(instance).unit
        if run.start is not None:
            run.offer(run.start)
        try:
            require_room(run, _count(instance), _MAX_CONSTRAINTS, _CONSTRAINTS_PER_SECOND)
            model = _PeerModel(instance, objective, checkpoint_of(run))
            search = SatSearch(run, {"num_workers": workers})
            search.solve(model, lambda least_sum: run.prove(unit * least_sum))
        except Skipped as skipped:
            note = skipped.note
        return replace(run.outcome(note=note), series={"workers": workers})


class _PeerModel:
    """The shop in PyJobShop's terms: a task per operation and a mode per option."""

    def __init__(self, instance: Instance, objective: Objective, checkpoint: Checkpoint) -> None:
        from pyjobshop import Model
        from pyjobshop.solvers.ortools import CPModel

        self.instance, self.graph, self.shop = instance, HeadsAndTails(instance), Model()
        self.capacity = instance.primitives.resources.capacity.tolist()
        self.resources = [self._add_resource(number) for number in range(len(self.capacity))]
        self.tasks: list[Any] = []
        weights, job_weights, _ = objective.whole_weights(instance)
        for job, weight in enumerate(job_weights):
            checkpoint()
            self._add_job(job, weight)
        for after, predecessors in enumerate(self.graph.predecessors):
            for before, lag in predecessors:
                self.shop.add_end_before_start(self.tasks[before], self.tasks[after], lag)
        for machine in self.graph.machines_with_changeovers:
            checkpoint()
            self._add_changeovers(machine)
        if instance.kind == Kind.FLOWSHOP:
            for one, other in pairwise(self.graph.machine[instance.operations(0)]):
                self.shop.add_same_sequence(self.resources[one], self.resources[other])
        renamed = {name.replace("changeover", "setup_time"): w for name, w in weights.items()}
        self.shop.set_objective(**{f"weight_{name}": weight for name, weight in renamed.items()})
        built = CPModel(self.shop.data())
        self.cp, self._variables = built.model, built.variables

    def read(self, value: Callable[[Any], int]) -> tuple[Ints, Ints, Ints, Ints]:
        option = np.flatnonzero([value(mode) for mode in self._variables.mode_vars])
        spans = np.array([[value(t.start), value(t.end)] for t in self._variables.task_vars])
        return option, spans.T[:1], spans.T[1:], np.zeros_like(option)

    def admits(self, schedule: CheckedSchedule) -> bool:
        return True

    def is_exact_for(self, end: Ints) -> bool:
        return True

    def _add_resource(self, resource: int) -> Any:
        if self.capacity[resource] > 1:
            return self.shop.add_renewable(self.capacity[resource])
        calendar = self.instance.primitives.calendar
        windows = calendar.of(resource) if calendar else []
        return self.shop.add_machine(breaks=[window[:2] for window in windows])

    def _add_job(self, job: int, weight: int) -> None:
        instance, shop = self.instance, self.shop
        release, due = int(instance.release[job]), min(int(instance.due[job]), instance.horizon)
        peer_job = shop.add_job(weight=weight, release_date=release, due_date=due)
        calendar = instance.primitives.calendar
        pauses = calendar is not None and bool(calendar.pause.any())
        for operation in instance.operations(job):
            self.tasks.append(task := shop.add_task(job=peer_job, allow_breaks=pauses))
            for option in instance.options(operation):
                self._add_mode(task, option)

    def _add_mode(self, task: Any, option: int) -> None:
        held = Counter([self.graph.machine[option], *self.graph.needs(option)])
        # What PyJobShop calls a machine is held whole, and takes no demand.
        demands = [units * (self.capacity[resource] > 1) for resource, units in held.items()]
        time = int(self.instance.option_time[0, option])
        self.shop.add_mode(task, [self.resources[resource] for resource in held], time, demands)

    def _add_changeovers(self, machine: int) -> None:
        tasks = self.tasks
        for first, second in permutations(self.graph.queue(machine), 2):
            if ticks := self.graph.changeover(machine, first, second):
                self.shop.add_setup_time(
                    self.resources[machine], tasks[first], tasks[second], ticks
                )


def _count(instance: Instance) -> int:
    """Return about how many constraints PyJobShop makes; its build cannot be interrupted."""
    circuits = instance.kind == Kind.FLOWSHOP or instance.primitives.changeovers is not None
    sizes = [len(options) for options in HeadsAndTails(instance).candidates]
    return sum(20 * size + 5 * circuits * size**2 for size in sizes)
