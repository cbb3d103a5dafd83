"""`auto` for makespan and workloads: a population with path relinking over the tabu search."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from shopgap.heuristics.graph.crew import Crew
from shopgap.heuristics.graph.graph import load_schedule
from shopgap.heuristics.graph.population import Population
from shopgap.heuristics.graph.relinking import approach, distance
from shopgap.heuristics.graph.starts import first_plan, prepare_starts
from shopgap.heuristics.graph.tabu_search import new_tabu, tabu_search
from shopgap.heuristics.graph.walker import Plan, Walker
from shopgap.shop.compiled.arrays import indices
from shopgap.shop.features import CLASSIC, ROUTED_SHOPS, Feature
from shopgap.shop.instance import Instance
from shopgap.shop.objective import Objective
from shopgap.shop.solver import Outcome, Run, Solver

K = dict(s0=2, s1=8, t0=5, t1=15, thrift=0.1, walk=30.0, size=1.0, spread=0.5, epoch=300.0, mix=0.0)


class TabuWalker(Walker):
    def __init__(self, instance: Instance, objective: Objective, seed: int, stream: int) -> None:
        super().__init__(instance, objective, seed, stream)
        self.tabu = new_tabu(self.shop, (K["s0"], K["s1"]), (K["t0"], K["t1"]), K["thrift"])

    def advance(self, steps: int) -> int:
        return tabu_search(
            self.shop, self.aim, self.graph, self.memory, self.keeper, self.rng, self.tabu, steps
        )

    def distances(self, plan: Plan, others: list[Plan]) -> list[int]:
        load_schedule(self.shop, self.graph, plan.order, plan.option)
        return [distance(self.shop, self.graph, other.rank, other.option) for other in others]

    def between(self, origin: Plan, guide: Plan) -> Plan:
        """Return a plan on a random path from `origin` to `guide`, up to half-way."""
        share = self.dice.uniform(0.3, 0.5)
        taken = self.dice.random(len(origin.option)) < share
        if K["mix"] == 1:
            taken = (self.dice.random(self.instance.num_jobs) < share)[self.instance.job_of]
        option = np.where(taken, guide.option, origin.option)
        load_schedule(self.shop, self.graph, origin.order, option)
        swaps = math.ceil(share * distance(self.shop, self.graph, guide.rank, option))
        approach(self.shop, self.graph, guide.rank, swaps, self.rng)
        return Plan(indices(self.graph.order), option)


@dataclass(frozen=True)
class Memetic(Solver):
    """An iteration is one tabu move."""

    name = "memetic"
    features = ROUTED_SHOPS | CLASSIC | {Feature.FUZZY}

    def prepare(self, instance: Instance, objective: Objective) -> None:
        walker = TabuWalker(instance, objective, 0, 0)
        plan = prepare_starts(walker)
        walker.begin(plan)
        walker.advance(0)
        approach(walker.shop, walker.graph, plan.rank, 0, walker.rng)
        walker.distances(plan, [plan])

    def solve(self, instance: Instance, objective: Objective, run: Run) -> Outcome:
        walkers = [TabuWalker(instance, objective, run.seed, n) for n in range(run.budget.threads)]
        start = first_plan(walkers[0].decoder, run)
        crew = Crew(walkers, run)
        operations = instance.num_operations
        plans = crew.round(5 * operations, lambda walker: walker.begin(start))
        epoch = K["epoch"] * operations**2
        while not crew.finished:
            steps = crew.steps_left()
            plans = self._evolve(crew, plans, steps if steps < 3 * epoch else epoch)
            epoch *= 2
        return run.outcome(crew.steps)

    def _evolve(self, crew: Crew[TabuWalker], plans: list[Plan], steps: float) -> list[Plan]:
        """Spend `steps` on one population, from its founding to its convergence."""
        lead, begun = crew.walkers[0], crew.steps
        walk = int(K["walk"] * len(lead.graph.order))
        size = max(2, round(K["size"] * math.sqrt(steps / walk) / 2))
        population = Population(size, lead.distances)
        population.add(min(plans, key=lambda plan: plan.cost))
        while len(population.members) < size and not crew.finished:
            for plan in crew.round(walk, lambda walker: walker.begin(walker.random_plan())):
                population.add(plan)
        spread = K["spread"] * population.mean_distance()
        while (
            not crew.finished
            and (used := (crew.steps - begun) / min(steps, crew.steps - begun + crew.steps_left()))
            < 1
        ):
            for child in crew.round(walk, partial(_breed, population.members)):
                population.add(child)
            population.cull(spread * (1 - used))
        return population.members


def _breed(members: list[Plan], walker: TabuWalker) -> None:
    origin, guide = walker.dice.choice(len(members), size=2, replace=False)
    walker.begin(walker.between(members[origin], members[guide]))
