"""The past of a flow shop in which one job has overtaken another.

The jobs go on in the order in which they now stand in the line. Solvers and the checker take that
order from the turns of the begun work, so that work is listed job by job, whatever its times.
"""

from dataclasses import replace
from itertools import pairwise

from shopgap.pipeline.replanning.slips import Record
from shopgap.shop.model.instance import Kind
from shopgap.shop.rules.begun import Placement


def in_line(record: Record) -> list[Placement]:
    """Return the begun work in its turn. Any overtaking is listed as odd."""
    shop, begun = record.instance, record.in_turn()
    if shop.kind != Kind.FLOWSHOP:
        return begun
    stages = len(shop.operations(0))
    queues: list[list[Placement]] = [[] for _ in range(stages)]
    for placed in begun:
        queues[placed.operation % stages].append(placed)
    if not sum(_note_overtaking(record, *pair) for pair in pairwise(queues)):
        return begun
    jobs = dict.fromkeys(one.operation // stages for queue in reversed(queues) for one in queue)
    place = {job: place for place, job in enumerate(jobs)}
    listed = {one.operation: one for one in begun}
    for queue in (queue for queue in queues if 0 < len(queue) < shop.num_jobs):
        hindmost = max(queue, key=lambda one: place[one.operation // stages])
        if hindmost != queue[-1]:
            listed[hindmost.operation] = _in_place_of(record, hindmost, queue[-1])
    return [listed[op] for op in sorted(listed, key=lambda op: (place[op // stages], op))]


def _note_overtaking(record: Record, earlier: list[Placement], later: list[Placement]) -> bool:
    """Compare the turns on two machines in a row, and return whether they differ."""
    shop, has_overtaken = record.instance, False
    waiting = dict.fromkeys(placed.operation for placed in earlier)
    for placed in later:
        if (due := next(iter(waiting))) != placed.operation - 1:
            passed = shop.job_names[shop.job_of[due]]
            record.odd(placed.operation, f"has overtaken job {passed}, and stays ahead of it")
            has_overtaken = True
        del waiting[placed.operation - 1]
    return has_overtaken


def _in_place_of(record: Record, hindmost: Placement, last: Placement) -> Placement:
    """Let the work that is listed last on a machine leave it as the work that really was last."""
    shop, changeovers = record.instance, record.instance.changeovers
    if changeovers is not None:
        family = changeovers.family.copy()
        family[hindmost.operation] = family[last.operation]
        record.instance = shop.with_rule(replace(changeovers, family=family))
    elif last.end <= record.now:
        return hindmost
    record.odd(hindmost.operation, f"counts as ending with {shop.describe(last.operation)}")
    return hindmost._replace(end=max(hindmost.end, last.end))
