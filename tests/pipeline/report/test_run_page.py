import html
import json
import re
import subprocess
import sys

import pytest

from shopgap.pipeline.replanning.replan import Entry, Replan
from shopgap.pipeline.report import plots, run_page, write_report
from shopgap.pipeline.report.figures import new_figure
from shopgap.pipeline.report.planner import Gain
from shopgap.shop.building.builder import build_instance
from shopgap.shop.model.job import Job
from shopgap.shop.objectives.objective import Objective
from support.scripted_runs import (
    Prover,
    Scripted,
    starting_at,
    stored_run,
    trade_off,
    two_jobs,
    workshop,
)
from support.tiny import every_schedule, tiny_shop

SHOP = two_jobs()
BEST, POOR = starting_at(SHOP, 0, 3, 3, 7), starting_at(SHOP, 0, 3, 5, 9)


def words(path, element="body"):
    """Return the text of the page, of a tag, or of the section with this id."""
    page = re.sub(r"<(script|style)\b.*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    pattern = rf'<{element}>(.*?)</{element}>|<section id="{element}">(.*?)</section>'
    part = "".join(re.findall(pattern, page, flags=re.DOTALL)[0])
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", part)).split())


@pytest.mark.parametrize(
    ("schedules", "sentence"),
    [
        ([BEST], "This schedule is proved optimal, with makespan 8."),
        ([POOR], "This schedule has makespan 10; the optimum is at least 8, a gap of 20.00%."),
        ([], "No schedule was found; the makespan of any is at least 8."),
    ],
)
def test_verdict(tmp_path, schedules, sentence):
    assert words(stored_run(tmp_path, SHOP, Scripted(schedules)), "h1") == sentence


def test_the_second_criterion_stands_beside_the_objective(command, workplace):
    # A must come first to be on time. After it, C and B take 1 + 5 + 1 more.
    (workplace / "dated.csv").write_text(
        "job,operation,machine,duration,due\n"
        "A,1,saw,4,4\nB,1,saw,1,30\nB,2,mill,1,30\nC,1,saw,1,40\nC,2,mill,5,40\n"
    )
    command("dated.csv", "algorithm=dispatch", "budget.seconds=1e6", "output=run")
    header = words(workplace / "run" / "report.html", "header")
    assert "minimise total_tardiness, then makespan" in header
    assert re.search("Then makespan 11 (down from 12; )?proved the least for such a plan", header)

    result = workplace / "run" / "result.json"
    record = json.loads(result.read_text())
    record["then"] |= {"before": 12, "bound": 7}
    result.write_text(json.dumps(record))
    header = words(write_report(result.parent), "header")
    assert "Then makespan 11 down from 12; no such plan has less than 7" in header


def test_a_run_with_one_criterion_shows_no_second(tmp_path):
    assert "then" not in words(stored_run(tmp_path, SHOP, Scripted([BEST])), "header").lower()


def test_an_interruption_opens_the_verdict(tmp_path):
    report = stored_run(tmp_path, SHOP, Scripted([POOR]), interrupted=True)
    assert words(report, "h1").startswith("The run was interrupted: this schedule has makespan 10")


def test_a_maximised_objective_has_an_upper_bound_and_its_fuzzy_makespan(tmp_path):
    route = [{"saw": (1, 2, 3)}]
    shop = build_instance([Job("A", route, due=9), Job("B", route, due=4)])
    search = Scripted([starting_at(shop, (0, 0, 0), (1, 2, 3))])
    report = stored_run(tmp_path, shop, search, objective=Objective.of("agreement"))
    assert words(report, "h1") == (
        "This schedule has least agreement index 0.5 and fuzzy makespan (2, 4, 6); "
        "the optimum is at most 1, a gap of 50.00%."
    )
    assert "Proved upper bound 1" in words(report, "header")
    assert "B 0.5 (2, 4, 6) (4, 4) A 1 (1, 2, 3) (9, 9)" in words(report, "agreement")


def test_a_contradiction_leads_the_page_and_nothing_is_called_optimal(tmp_path):
    report = stored_run(tmp_path, SHOP, Scripted([BEST]), Prover(bound=9))
    assert words(report).startswith("The results contradict each other.")
    assert "proved optimal" not in words(report)
    assert "Proved lower bound" not in words(report)


def test_a_crash_leads_the_page_and_the_other_result_stands(tmp_path):
    report = stored_run(tmp_path, SHOP, Scripted([BEST]), Prover(crash="out of <memory>"))
    assert re.match(r"Part of this run failed\..* prover: .*out of <memory>", words(report))
    assert "proved optimal" in words(report, "h1")


def test_notes_deviation_and_gain(tmp_path):
    known = {"lower": 5, "upper": 5, "source": "a book", "date": "1999"}
    notes = ("machines count from 0",)
    report = stored_run(tmp_path, SHOP, Scripted([BEST]), start=POOR, best_known=known, notes=notes)
    assert "Known optimum 5 deviation 60.00%" in words(report, "header")
    assert "machines count from 0" in words(report, "header")
    assert "Makespan 10 8 -20.0%" in words(report, "criteria")


def test_late_jobs_come_first_and_tell_which_no_plan_saves(tmp_path):
    shop = workshop()
    search = Scripted([starting_at(shop, 7, 11, 0, 0)])
    report = stored_run(tmp_path, shop, search, objective=Objective.of("total_tardiness"))
    assert words(report, "main").startswith("Late jobs 2 of 2 jobs")
    assert words(report, "late").endswith(
        "chair 4 h 2027-01-04 15:00 2027-01-04 19:00 "
        "rush late in every plan 1 h 2027-01-04 08:00 2027-01-04 09:00"
    )
    assert "Bottleneck saw busy 82%" in words(report, "header")
    assert words(report).startswith("0 of 2 orders on time Not counted: 1 without a due date.")
    why = words(report, "why")
    assert "Waiting for saw behind rush (3 h) 4 h 31% Work 6 h 46%" in why
    assert "From 2027-01-04 06:00 to 2027-01-04 19:00 13 h" in why
    assert "2027-01-04 12:00 at the earliest: in time" in why
    assert "2027-01-04 09:00 at the earliest: still 1 h late" in why


def test_what_moved_after_replanning(tmp_path):
    earlier = {0: Entry("saw", 0, 3), 1: Entry("lathe", 3, 5), 2: Entry("saw", 5, 9)}
    plan = Replan(SHOP, POOR, earlier)
    moved = words(stored_run(tmp_path, SHOP, Scripted([BEST]), start=POOR, replan=plan), "moved")
    assert "Moved: 2 operations. New: 1. Unchanged: 1." in moved
    assert "A 2 lathe → drill 3 3" in moved
    assert "B 1 saw 5 3 2 earlier" in moved
    assert moved.endswith("7 new")


def test_series_are_plotted(tmp_path):
    series = {
        "curves": {"alpha": [[0, 1], [5, 2]], "beta": [[0, 3]]},
        "surface": {"x_label": "trail", "y_label": "sight", "z_label": "appeal"}
        | {"x": [0, 0.5, 1], "y": [0, 1], "z": [[0, 1, 2], [1, 2, 3]]},
    }
    report = stored_run(tmp_path, SHOP, Scripted([BEST], details={"series": series}))
    assert "alpha and beta over the run" in words(report, "solvers")
    assert "appeal" in words(report, "solvers")


@pytest.mark.parametrize("complete", [True, False])
def test_a_front_is_called_exact_only_when_proved(tmp_path, complete):
    shop, quick, smooth = trade_off()
    objective = Objective(front=("makespan", "total_flow_time"))
    prover = Prover([quick, smooth], details={"front_complete": complete})
    report = stored_run(tmp_path, shop, Scripted([quick]), prover, objective)
    front = words(report, "front")
    assert ("Exact points found 1 of 2" in front) == complete
    assert ("not proved complete" in words(report, "h1")) != complete
    assert "Hypervolume ratio 0.5238" in front  # 0.11 of 0.21
    links = re.findall(r'href="(front/[^"]*)"', report.read_text("utf-8"))
    assert len(set(links)) == 3
    assert all((report.parent / link).is_file() for link in links)


def test_a_heuristic_front_is_not_judged_against_itself(tmp_path):
    objective = Objective(front=("makespan", "max_workload", "total_workload"))
    report = stored_run(tmp_path, SHOP, Scripted([BEST]), objective=objective)
    assert "Hypervolume" not in words(report)


def test_a_cut_table_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(run_page, "MOST_ROWS", 1)
    assert "The first 1 row of 2." in words(stored_run(tmp_path, SHOP, Scripted([BEST])), "loads")


@pytest.mark.parametrize("components", [1, 3, 4])
def test_a_shop_without_any_length_has_a_report(tmp_path, components):
    shop = build_instance([Job("A", [{"saw": (0,) * components}], due=0)])
    report = stored_run(tmp_path, shop, Scripted([starting_at(shop, (0,) * components)]))
    assert "This schedule is proved optimal" in words(report, "header")


def test_rebuilding_gives_the_same_page_and_loads_no_solver(tmp_path):
    shop = tiny_shop(2, "flexible", due=True, changeovers=True, downtime=True, frozen=True)
    report = stored_run(tmp_path, shop, Scripted(every_schedule(shop)[:1]))
    first = report.read_bytes()
    assert write_report(report.parent).read_bytes() == first
    program = (
        "import sys; from shopgap.pipeline.report import write_report; write_report(sys.argv[1]);"
        "print(*{'numba', 'ortools', 'pulp', 'hydra', 'matplotlib.pyplot'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", program, report.parent]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "\n"


def test_a_value_of_zero_throughout_gets_a_plain_axis():
    _, axes = new_figure()
    axes.plot([1, 2], [0, -1e-17])
    plots._focus_on(axes, [0])
    assert axes.get_ylim() == (-1, 1)


@pytest.mark.parametrize(
    ("criterion", "tone"), [(None, "good"), ("makespan", "good"), ("agreement", "bad")]
)
def test_a_fall_is_good_unless_the_criterion_is_maximised(criterion, tone):
    assert Gain("any", criterion, before=2, after=1).tone == tone
