import io
from dataclasses import replace

import matplotlib
import pytest

from shopgap.pipeline.report import plot_gantt
from shopgap.shop.building.builder import build_instance
from shopgap.shop.errors import InputError
from shopgap.shop.model.job import Job
from shopgap.shop.rules.waits import Wait
from support.scripted_runs import staffed_shop, starting_at, two_jobs, workshop
from support.tiny import every_schedule, tiny_shop


def legend_of(figure):
    return [entry.get_text() for entry in figure.legends[0].get_texts()]


def test_bars_lie_at_the_times_of_their_operations():
    shop = two_jobs()
    axes = plot_gantt(shop, starting_at(shop, 0, 3, 3, 7)).axes[0]
    boxes = [path.get_extents() for path in axes.collections[0].get_paths()]
    bars = [(box.x0, box.x1, round(box.y0 + box.y1) / 2) for box in boxes]
    assert bars == [(0, 3, 0), (3, 5, 1), (3, 7, 0), (7, 8, 1)]
    assert [name.get_text() for name in axes.get_yticklabels()] == ["saw", "drill"]


def test_rules_and_spreads_are_drawn():
    shop, fuzzy = workshop(), tiny_shop(1, components=4)
    figure = plot_gantt(shop, starting_at(shop, 7, 11, 0, 0))
    assert legend_of(figure) == ["Critical path", "Changeover", "Downtime", "Due date"]
    assert "Possible end" in legend_of(plot_gantt(fuzzy, every_schedule(fuzzy)[0]))


def test_the_chart_reaches_to_the_end_of_the_last_wait():
    shop = build_instance([Job("A", [{"saw": 2}])], waits=[Wait("A", 1, 30)])
    figure = plot_gantt(shop, starting_at(shop, 0))
    assert "Wait" in legend_of(figure)
    assert figure.axes[0].get_xlim() == (0, 32)


def test_names_are_no_formulas_even_when_the_caller_saves_the_figure():
    settings = dict(matplotlib.rcParams)
    shop = build_instance([Job("$x^$", [{"$y^$": 5}, {"$z^$": 5}])])
    picture = io.BytesIO()
    plot_gantt(shop, starting_at(shop, 0, 5)).savefig(picture, format="png", dpi=30)
    assert picture.getvalue().startswith(b"\x89PNG")
    assert dict(matplotlib.rcParams) == settings


def test_an_infeasible_schedule_is_refused():
    shop = two_jobs()
    schedule = starting_at(shop, 0, 3, 3, 7)
    with pytest.raises(InputError, match="infeasible"):
        plot_gantt(shop, replace(schedule, start=schedule.start * 0))


def test_people_and_the_lanes_of_a_pool_have_rows():
    axes = plot_gantt(*staffed_shop()).axes[0]
    assert [name.get_text() for name in axes.get_yticklabels()] == ["bay (1/2)", "bay (2/2)", "Ann"]
    boxes = [path.get_extents() for path in axes.collections[0].get_paths()]
    bars = [(box.x0, box.x1, round(box.y0 + box.y1) / 2) for box in boxes]
    assert bars == [(0, 5, 0), (2, 6, 1), (5, 8, 0), (0, 2, 2), (2, 4, 2)]
