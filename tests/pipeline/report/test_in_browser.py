import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from shopgap.pipeline.replanning.replan import Entry, Replan
from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.generate import random_instance
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.job import Job
from shopgap.shop.model.labels import Labels
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.rules.begun import Placement, freeze
from support.browser import PHONE, assert_sound, chromium, hover, picture, place, settle, visiting
from support.scripted_runs import (
    Prover,
    Scripted,
    staffed_shop,
    starting_at,
    stored_run,
    trade_off,
    two_jobs,
    workshop,
)
from support.tiny import every_schedule, tiny_shop

HOSTILE = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "<!--", "$x^$"]
LONG = "Five-axis machining centre with pallet changer in the north hall, cell "
EARLIER = "Earlier plan pushed back"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    shop = workshop()
    search, start = Scripted([starting_at(shop, 7, 11, 0, 0)]), starting_at(shop, 8, 12, 0, 0)
    return stored_run(tmp_path_factory.mktemp("plan"), shop, search, start=start)


@pytest.mark.parametrize(
    ("shop", "objective"),
    [
        (tiny_shop(1, components=3, due=True), Objective.of("agreement")),
        (tiny_shop(1, "flowshop", components=4), Objective.of("gyration")),
        (tiny_shop(4, "flexible"), Objective(front=("makespan", "max_workload", "total_workload"))),
        (tiny_shop(2, due=True, changeovers=True, downtime=True, frozen=True), Objective()),
    ],
    ids=["agreement", "gyration", "front", "rules"],
)
def test_every_kind_of_page_is_sound(browser, tmp_path, shop, objective):
    schedules = every_schedule(shop)[:30]
    assert_sound(browser, stored_run(tmp_path, shop, Scripted(schedules), Prover(), objective))


def test_a_page_without_a_schedule_is_sound(browser, tmp_path):
    assert_sound(browser, stored_run(tmp_path, two_jobs(), Scripted(crash="x" * 300)))


def test_names_stay_text(browser, tmp_path):
    jobs = [Job(name, [{name + "W" * 60: 5}], due=1, steps=[name]) for name in HOSTILE]
    shop = build_instance(jobs, name=HOSTILE[0])
    search = Scripted([starting_at(shop, 0, 0, 0, 0)], details={"note": HOSTILE[1]})
    shop = replace(shop, labels=Labels({HOSTILE[1]: HOSTILE}, {'"' + HOSTILE[0]: HOSTILE}))
    report = stored_run(tmp_path, shop, search, notes=tuple(HOSTILE))
    assert_sound(browser, report)
    with visiting(browser, report) as page:
        assert hover(page, 0.5, 0.3).startswith(f"Job {HOSTILE[0]}, operation {HOSTILE[0]}")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        for name in HOSTILE:
            assert name in page.inner_text("#late")
            assert f"\t{name}\t{name}\t" in page.inner_text("#lists")
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_hover_names_the_operation_in_dates(browser, plan):
    with visiting(browser, plan) as page:
        assert hover(page, 0.7, 0.5).splitlines() == [
            "Job chair, operation 1",
            "On saw",
            "Mon 4 Jan 13:00 to Mon 4 Jan 17:00",
            "After a changeover of 2\N{NO-BREAK SPACE}h",
            "On the critical path",
            "Due Mon 4 Jan 15:00, but complete Mon 4 Jan 19:00",
        ]
        assert hover(page, 0.5, 0.85) is None


def test_zoom_filter_and_choice_of_schedule(browser, plan):
    with visiting(browser, plan) as page:
        whole = picture(page)
        page.click("#zoom-in")
        assert page.inner_text("#status") == "Mon 4 Jan 10:00 to Mon 4 Jan 17:00"
        assert picture(page) != whole
        page.click("#zoom-fit")
        assert picture(page) == whole
        page.fill("#filter", "RU")
        assert page.inner_text("#status") == "1 of 3 jobs"
        assert picture(page) != whole
        page.select_option("#plan", label="Starting schedule")
        assert "14:00 to Mon 4 Jan 18:00" in hover(page, 0.7, 0.5)


def test_a_click_follows_the_job_and_a_drag_moves_the_view(browser, plan):
    with visiting(browser, plan) as page:
        page.click("#zoom-in")
        hover(page, 0.7, 0.5)
        page.mouse.down()
        hover(page, 0.1, 0.5)
        page.mouse.up()
        assert page.inner_text("#status") == "Mon 4 Jan 13:00 to Mon 4 Jan 20:00"
        hover(page, 0.2, 0.5)
        page.mouse.down()
        page.mouse.up()
        assert page.input_value("#filter") == "chair"


def test_a_point_of_the_front_opens_in_the_chart(browser, tmp_path):
    shop, quick, smooth = trade_off()
    objective = Objective(front=("makespan", "total_flow_time"))
    report = stored_run(tmp_path, shop, Scripted([quick, smooth]), objective=objective)
    with visiting(browser, report) as page:
        assert hover(page, 0.1, 0.4).startswith("Job A")
        page.click("#front button >> nth=1")
        assert hover(page, 0.11, 0.4).startswith("Job B")
        assert page.get_attribute(".files a", "href") == "front/heuristic-2.csv"
        assert "Makespan\t8" in page.inner_text("#criteria")


def test_each_work_list_prints_on_its_own_page(browser, plan):
    def pages(pdf):
        return len(re.findall(rb"/Type /Page\b", pdf))

    with visiting(browser, plan) as page:
        page.evaluate("window.print = () => {}")
        page.click("#print-lists")
        assert pages(page.pdf()) == 2
        page.click("#lists summary >> nth=0")
        page.click("#print-lists")
        rows = page.locator("#lists details[open] tbody tr").all_inner_texts()
        assert [row.split("\t")[1] for row in rows] == ["rush", "chair"]
        assert pages(page.pdf()) == 1


def test_a_large_shop_makes_no_large_page(browser, tmp_path):
    shop = random_instance("flowshop", jobs=1000, machines=20)
    in_waves = 100 * np.add.outer(np.arange(1000), np.arange(20))
    report = stored_run(tmp_path, shop, Scripted([starting_at(shop, *in_waves.ravel())]))
    assert report.stat().st_size < 40 * shop.num_operations
    with visiting(browser, report) as page:
        assert page.locator("*").count() < shop.num_operations / 10
        assert hover(page, 0.5, 0.5).startswith("Job ")


@pytest.fixture(scope="module")
def replanned(tmp_path_factory):
    """At 10, order 5 is sawn. The best schedule lets 15 overtake it, and so meets both dates."""
    route = [{LONG + "1": 8}, {LONG + "2": 8}]
    jobs = [Job("5", route, due=42), Job("15", [{LONG + "2": 6}], due=18)]
    shop = build_instance(jobs, clock=Clock(datetime(2027, 1, 4, 6), 3600))
    labels = Labels({"customer": ["Acme " * 9, "007"]}, {"drawing": ["D-1", "D-2", "D-3"]})
    shop = freeze(replace(shop, labels=labels), [Placement(0, 0, 0, 8, 8)], 10)
    start, best = starting_at(shop, 0, 10, 18), starting_at(shop, 0, 16, 10)
    earlier = {0: Entry(LONG + "1", 0, 8), 1: Entry(LONG + "2", 10, 18)}
    return stored_run(
        tmp_path_factory.mktemp("replan"), shop, Scripted([best]),
        objective=Objective.of("total_tardiness"), start=start, replan=Replan(shop, start, earlier),
    )  # fmt: skip


def work_lists(page):
    """Return the cells of each list's rows, by its caption."""
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    return page.evaluate("""Object.fromEntries([...document.querySelectorAll("#lists table")].map(
        (table) => [table.caption.textContent, [...table.tBodies[0].rows].map(
            (row) => [...row.cells].map((cell) => cell.textContent).filter(Boolean).join("|"),
        )]))""")


def test_a_person_has_a_row_and_a_list_for_the_attended_time(browser, tmp_path):
    shop, schedule = staffed_shop()
    with visiting(browser, stored_run(tmp_path, shop, Scripted([schedule]))) as page:
        assert hover(page, 0.45, 0.9).splitlines()[:4] == [
            "Job B, operation 1",
            "On bay, with Ann",
            "2 to 6",
            "Attended until 4",
        ]
        assert hover(page, 0.65, 0.9) is None
        assert work_lists(page) == {
            "bay · work list for shop": [
                "1|A|1|Ann|0|5|5",
                "2|B|1|Ann|2|6|4|5|job late",
                "3|C|1|5|8|3|20",
            ],
            "Ann · work list for shop": ["1|A|1|bay|Ann|0|2|2", "2|B|1|bay|Ann|2|4|2|5|job late"],
        }


def test_work_lists_have_what_is_left_with_the_users_columns_and_due_days(browser, replanned):
    with visiting(browser, replanned) as page:
        (rows,) = work_lists(page).values()
        assert rows[0] == "1|15|1|Mon 4 Jan 16:00|Mon 4 Jan 22:00|6\xa0h|Mon 4 Jan|D-3"
        assert rows[1] == "007"
        assert "15\t6\xa0h\t2027-01-04\t2027-01-04 22:00" in page.inner_text("#orders")
        assert hover(page, 0.7, 0.7).endswith("Due Tue 5 Jan")


def test_tables_downloads_and_print_follow_the_chosen_schedule(browser, replanned):
    with visiting(browser, replanned) as page:
        assert page.inner_text(".files").split() == ["schedule.csv", "order_dates.csv"]
        assert "Moved: 1 operation. New: 1." in page.inner_text("#moved")
        assert page.locator("#why").count() == 0
        page.select_option("#plan", label=EARLIER)
        assert "1 of 2 jobs with a due date ends late" in page.inner_text("#late")
        assert "behind Job 5 (8 h)" in page.inner_text("#why")
        assert "Moved: 0 operations. New: 1." in page.inner_text("#moved")
        assert "Total tardiness\t6\xa0h" in page.inner_text("#criteria")
        for name, row in (("schedule", "00:00,2027-01-05 06:00"), ("order_dates", "06:00,6,6,007")):
            with page.expect_download() as download:
                page.click(f"text=earlier_{name}.csv")
            assert row in download.value.path().read_text()
        page.emulate_media(media="print")
        assert page.inner_text("body").startswith(f"This print shows: {EARLIER}, with 1 of 2")
        assert all(caption.endswith(EARLIER) for caption in work_lists(page))


def test_back_keeps_chooser_and_chart_in_step(browser, replanned):
    def shown():
        return page.input_value("#plan"), picture(page), page.inner_text("#loads h2")

    with visiting(browser, replanned) as page:
        best = shown()
        page.select_option("#plan", label=EARLIER)
        earlier = shown()
        assert all(a != b for a, b in zip(best, earlier, strict=True))
        page.goto("data:,elsewhere")
        page.go_back()
        assert shown() == earlier
        page.go_back()
        assert shown() == best


def test_the_filter_finds_a_job_as_the_chart_labels_it_or_by_a_column(browser, replanned):
    with visiting(browser, replanned) as page:
        page.fill("#filter", "5")
        five = picture(page)
        for text in ("Job 5", " job  5 ", "acme"):
            page.fill("#filter", text)
            assert (page.inner_text("#status"), picture(page)) == ("1 of 2 jobs", five)


def test_on_a_phone_a_tap_keeps_the_filter_and_tables_fit(browser, replanned):
    with visiting(browser, replanned, PHONE, has_touch=True) as page:
        page.fill("#filter", "5")
        for across, down in ((0.7, 0.8), (0.9, 0.5), (0.55, 0.8)):
            page.tap("#gantt", position=place(page, across, down))
            assert page.input_value("#filter") == "5"
        assert page.inner_text("#tooltip").startswith("Job 15")
        work_lists(page)
        for name in (EARLIER, "Best schedule"):
            page.select_option("#plan", label=name)
            settle(page)
            too_wide = "boxes => boxes.filter((box) => box.scrollWidth > box.clientWidth).length"
            assert page.eval_on_selector_all("html, .scroll, .tiles dd", too_wide) == 0


def test_long_names_keep_their_beginning_and_end(browser, replanned):
    with visiting(browser, replanned, PHONE) as page:
        page.evaluate("""() => {
            window.written = [];
            CanvasRenderingContext2D.prototype.fillText = (text) => written.push(text);
        }""")
        page.click("#zoom-fit")
        settle(page)
        written = page.evaluate("written")
        assert sum(text.startswith("Five-axis") for text in written) == 2
        assert [text[-6:] for text in written if "cell" in text] == ["cell 1", "cell 2"]
        assert hover(page, 0.1, 0.8) == LONG + "2"


def test_fuzzy_times_of_a_dated_shop_are_dates(browser, tmp_path):
    jobs = [Job("A", [{"saw": (1, 2, 3)}], due=2, latest=18)]
    shop = build_instance(jobs, clock=Clock(datetime(2027, 1, 4, 6), 3600))
    report = stored_run(tmp_path, shop, Scripted([starting_at(shop, (0, 0, 0))]))
    with visiting(browser, report) as page:
        assert " ".join(page.inner_text("#agreement").split()).endswith(
            "(2027-01-04 07:00, 2027-01-04 08:00, 2027-01-04 09:00) (2027-01-04 08:00, 2027-01-04)"
        )
