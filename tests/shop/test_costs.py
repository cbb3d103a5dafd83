"""Cost curves and the costs of options add up to what the checker measures."""

import pytest

from shopgap.shop.objectives.costs import lower_costs
from shopgap.shop.objectives.objective import Objective
from support.whole_shops import all_schedules, replanned_shop

SUMS = Objective.of(
    total_tardiness=0.7, tardy_jobs=3, total_flow_time=0.01, total_workload=1.5, moved=2
)


@pytest.mark.parametrize("seed", range(4))
def test_the_costs_of_a_schedule_are_its_value(seed):
    instance = replanned_shop(seed, ["choices", "waits"])
    costs, schedules = lower_costs(instance, SUMS), all_schedules(instance)
    assert len({schedule.criteria["moved"] for schedule in schedules}) > 1
    for schedule in schedules[::9]:
        total = costs.of_completion.at(instance.primitives.completions(schedule.end[0])).sum()
        total += costs.of_start.at(schedule.start[0])[costs.pays_for_start[schedule.option]].sum()
        total += costs.of_option[schedule.option].sum()
        assert total * costs.unit == SUMS.value(schedule.criteria)
