"""A search over job priorities, for shops too large to reorder one operation at a time.

Changing one priority and dispatching anew moves a whole job, and closes the gaps that it leaves.
"""

from collections.abc import Sequence
from itertools import count
from operator import methodcaller

import numpy as np

from shopgap.heuristics.dispatch import Dispatcher
from shopgap.heuristics.graph.walker import Plan, Walker
from shopgap.heuristics.team import each_in_parallel
from shopgap.shop.compiled.arrays import Floats
from shopgap.shop.instance import Instance
from shopgap.shop.solver import Run

#: A priority is a place among the jobs from 0 to 1, and changes by about this much.
_STRIDE = 0.25
_TRIES_PER_ROUND = 4

#: Dispatching takes about as long as this many trials of a single move.
_TRIALS_PER_TRY = 50


class _Climber:
    def __init__(self, walker: Walker, run: Run) -> None:
        self.walker, self.run = walker, run
        self.dispatcher = Dispatcher(walker.decoder)

    def plan(self, priority: Floats) -> Plan:
        self.dispatcher.pretend_due(priority)
        order, option = self.dispatcher.build("edd", non_delay=True, stop=self.run.finished)
        return Plan(order, option, self.walker.decoder.cost(order, option))

    def climb(self, best: Plan, priority: Floats) -> tuple[Plan, Floats]:
        dice = self.walker.dice
        for _ in range(_TRIES_PER_ROUND):
            if self.run.finished():
                break
            changed = priority.copy()
            changed[dice.integers(len(changed))] += dice.normal(scale=_STRIDE)
            if (plan := self.plan(changed)).cost <= best.cost:
                best, priority = plan, changed
        return best, priority


def search_priorities(walkers: Sequence[Walker], run: Run, start: Plan, share: float) -> Plan:
    """Climb on all threads until `share` of the budget is used; hand in and return the best."""
    climbers = [_Climber(walker, run) for walker in walkers]
    guesses = ((climbers[0].plan(guess), guess) for guess in _guesses(run.instance, start))
    best = min(guesses, key=lambda found: found[0].cost)
    for trials in count(step=len(climbers) * _TRIES_PER_ROUND * _TRIALS_PER_TRY):
        if run.finished() or run.share_used(trials) >= share:
            break
        results = each_in_parallel(methodcaller("climb", *best), climbers)
        best = min(results, key=lambda found: found[0].cost)
    run.offer(walkers[0].decoder.schedule(best[0].order, best[0].option))
    return best[0]


def _guesses(instance: Instance, start: Plan) -> list[Floats]:
    """Return priorities as in the start, by due date, by due date or work per weight, and by work."""
    weight = np.maximum(np.array(instance.job_weights, dtype=np.float64), 1e-9)
    work = np.add.reduceat(instance.shortest_time[-1], instance.first_operation[:-1])
    finish = start.rank[instance.first_operation[1:] - 1]
    keys = finish, instance.due, instance.due / weight, work / weight, -work
    return [np.argsort(np.argsort(key, kind="stable")) / len(key) for key in keys]
