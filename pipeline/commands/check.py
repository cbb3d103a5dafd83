"""Check a schedule against every rule of an instance, and recompute its criteria.

INSTANCE is a file, a name from `shopgap list`, or the folder of a run, which brings that run's
objective. SCHEDULE is a table with the columns job, operation, machine and start. The keys
instance.* and objective.* apply. The exit status is 1 if the schedule breaks a rule.
"""

from collections.abc import Sequence

from shopgap.pipeline.commands.operands import instance_and_file
from shopgap.pipeline.console.terminal import say
from shopgap.pipeline.console.text import count
from shopgap.pipeline.replanning.misses import missed
from shopgap.shop import formats
from shopgap.shop.checking.checker import check
from shopgap.shop.numbers import decimal_text

_MOST_SHOWN = 50


def main(arguments: Sequence[str]) -> int:
    instance, path, config = instance_and_file("check", arguments)
    objective = config.settled(instance).full_objective()
    objective.require_defined(instance)
    read = formats.read_schedule(instance, path, config.instance.read_options())
    for note in read.notes:
        say(f"Note: {note}")
    verdict = check(read.instance, read.schedule, objective, read.stated_end)
    if (schedule := verdict.schedule) is None:
        say(f"{path} is infeasible: {count(len(verdict.violations), 'violation')}.")
        for violation in verdict.violations[:_MOST_SHOWN]:
            say(f"  {violation}")
        if len(verdict.violations) > _MOST_SHOWN:
            say(f"  and {len(verdict.violations) - _MOST_SHOWN:,} more")
        return 1

    say(f"{path} is feasible: {objective} = {decimal_text(objective.value(schedule.criteria))}")
    for miss in missed(read.instance, schedule):
        say(f"Note: as this replan allows, {miss.message}")
    for name, value in schedule.criteria.items():
        say(f"  {name:<17} {decimal_text(value)}")
    if instance.is_fuzzy:
        say(f"  fuzzy makespan    ({', '.join(map(decimal_text, schedule.makespan))})")
    return 0
