"""`auto` for due dates, changeovers, calendars, replanning and the fuzzy indices."""

from dataclasses import dataclass

from shopgap.heuristics.graph.aim import Aim
from shopgap.heuristics.graph.crew import Crew
from shopgap.heuristics.graph.starts import first_plan, prepare_starts
from shopgap.heuristics.graph.trials import anneal, new_trials
from shopgap.heuristics.graph.walker import Plan, Walker
from shopgap.shop.features import CLASSIC, FUZZY_SHOPS, JOB_CRITERIA, ROUTED_SHOPS, SHOP_RULES
from shopgap.shop.instance import Instance
from shopgap.shop.objective import Objective
from shopgap.shop.solver import Outcome, Run, Solver

K = dict(hot=0.2, cold=0.003, stages=40, sync=1, full=1000.0)


class TrialWalker(Walker):
    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        super().__init__(instance, objective, seed, stream)
        self.trials = new_trials(self.shop, self.graph)
        self.trials.acceptance[0] = 0.05

    def begin(self, plan: Plan, aim: Aim | None = None) -> None:
        super().begin(plan, aim)
        if aim is not None:  # the old temperature belongs to another scale
            self.trials.temperature[0] = 0

    def advance(self, steps: int) -> int:
        search = self.aim, self.graph, self.memory, self.keeper, self.rng, self.trials
        return anneal(self.shop, self.decoder.goal, *search, steps)


@dataclass(frozen=True)
class GraphAnnealing(Solver):
    """An iteration is one trial move."""

    name = "graph_annealing"
    features = ROUTED_SHOPS | CLASSIC | JOB_CRITERIA | FUZZY_SHOPS | SHOP_RULES

    def prepare(self, instance: Instance, objective: Objective) -> None:
        walker = TrialWalker(instance, objective, 0, 0)
        walker.begin(prepare_starts(walker))
        walker.advance(0)

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        walkers = [TrialWalker(instance, objective, run.seed, n) for n in range(run.budget.threads)]
        start = first_plan(walkers[0].decoder, run)
        crew = Crew(walkers, run)
        plans = crew.round(200, lambda walker: walker.begin(start))
        epoch = 100.0 * instance.num_operations**2
        while not crew.finished:
            best = min(plans, key=lambda plan: plan.cost)
            plans = [
                best,
                *self._cool(crew, best, epoch if crew.steps_left() > 3 * epoch else None),
            ]
            epoch *= 1.5
        return run.outcome(crew.steps)

    def _cool(self, crew: Crew[TrialWalker], start: Plan, steps: float | None) -> list[Plan]:
        stages, threads = K["stages"], len(crew.walkers)
        per_operation = (steps or crew.steps_left()) / threads / len(start.order)
        hot = max(K["hot"] * min(per_operation / K["full"], 1), K["cold"])
        found = []
        for walker in crew.walkers:
            walker.begin(start)
        for stage in range(stages):
            for walker in crew.walkers:
                walker.trials.acceptance[0] = hot * (K["cold"] / hot) ** (stage / (stages - 1))
            length = steps / stages if steps else crew.steps_left() / (stages - stage)
            found += crew.round(int(length / threads) + 1)
            if crew.finished:
                break
        return found
