"""What a planner reads off the page of a shop with shifts, people, parts, waits and notes."""

import re
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import pytest
from openpyxl import load_workbook

from shopgap import Job, Mode, Precedence, Resource, Wait, build_instance
from shopgap.shop.formats.schedules.writer import write_schedule
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.labels import Labels
from shopgap.shop.rules.downtime import Window
from support.browser import PHONE, assert_sound, chromium, picture, settle, visiting
from support.scripted_runs import Scripted, starting_at, stored_run

CLOCK = Clock(datetime(2027, 1, 4, 6), 3600)
NOTE = "Pack each piece in oiled paper, twelve to a crate, and call goods-in a day ahead. " * 3
OVERDUE, WAIT = "#c2372e", "#1f8a70"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def fortnight(tmp_path_factory):
    """Ann is full on Monday and Tuesday. The press has more work, but never a full day."""
    saw = Mode("saw", ("Ann",))
    starts = [
        (Job("leg", [{saw: 8}]), 0),
        (Job("top", [{saw: 7}]), 24),
        (Job("hinge", [{saw: 1}], due=20), 31),
        (Job("table", [{"bench": 1}], due=24), 31),
        (Job("cured", [{"bench": 1}], due=60), 48),
        (Job("import", [{"bench": 2}], release=318, due=319), 318),
        *((Job(f"stock {day}", [{"press": 2}]), 24 * day) for day in range(14)),
    ]
    shop = build_instance(
        [job for job, _ in starts],
        resources=[Resource("Ann", 1)],
        precedences=[Precedence("leg", "table"), Precedence("top", "table")],
        waits=[Wait("cured", 1, 300)],
        downtime=[
            Window(name, 24 * day + 8, 24 * day + 24, pause=True)
            for day in range(15)
            for name in ("*", "Ann")
        ],
        clock=CLOCK,
    )
    schedule = starting_at(shop, *(start for _, start in starts))
    return stored_run(tmp_path_factory.mktemp("fortnight"), shop, Scripted([schedule]))


def drawn(page, method):
    """Draw the chart again, and return each call of a method as ``[colour, *arguments]``."""
    page.evaluate(
        """(method) => {
            window.calls = [];
            CanvasRenderingContext2D.prototype[method] = function (...given) {
                calls.push([String(this.fillStyle), ...given]);
            };
        }""",
        method,
    )
    settle(page)
    page.evaluate("calls.length = 0; dispatchEvent(new Event('resize'))")
    settle(page)
    return page.evaluate("calls")


def test_the_page_is_sound(browser, fortnight):
    assert_sound(browser, fortnight)


def test_each_late_order_is_headed_by_what_holds_it_up(browser, fortnight):
    with visiting(browser, fortnight) as page:
        headings = [
            " ".join(text.split()) for text in page.locator("#why summary").all_inner_texts()
        ]
    assert headings == [
        "cured · 1 wk 5 d 1 h late Stated waits: 1 wk 5 d 12 h",
        "hinge · 12 h late Waiting for saw: 1 d 7 h",
        "table · 8 h late Waiting for top: 1 d 7 h",
        "import · 1 h late Released too late: 1 h",
    ]


def test_a_person_who_is_full_for_two_days_reads_as_such(browser, fortnight):
    with visiting(browser, fortnight) as page:
        assert "full from Mon 4 Jan to Tue 5 Jan" in " ".join(page.inner_text(".tiles").split())
        assert page.inner_text("#loads thead").split()[4:9] == ["Mon", "4", "Jan", "Tue", "5"]
        ann = page.locator("#loads tr", has_text="Ann")
        assert ann.locator(".period").all_inner_texts()[:3] == ["100", "100", ""]
        assert (ann.locator(".full").count(), ann.inner_text().split()[-1]) == (2, "14%")
        assert "press" not in page.inner_text("#loads .best")


def test_a_wait_is_drawn_to_its_end_and_in_red_once_past_due(browser, fortnight):
    with visiting(browser, fortnight) as page:
        page.fill("#filter", "cured")
        lines = {
            colour: (x, x + width, y)
            for colour, x, y, width, height in drawn(page, "fillRect")
            if height == 2 and width > 100
        }
        (start, end, y), (due, late_until, _) = lines[WAIT], lines[OVERDUE]
        assert (due - start) / (end - start) == pytest.approx(11 / 300)
        assert late_until == pytest.approx(end)
        assert end <= page.locator("#gantt").bounding_box()["width"]
        page.hover("#gantt", position={"x": (start + end) / 2, "y": y + 1})
        assert "Then a wait of 300\xa0h, until Mon 18 Jan 19:00" in page.inner_text("#tooltip")


def test_the_filter_finds_a_person_or_a_machine(browser, fortnight):
    with visiting(browser, fortnight) as page:
        whole = picture(page)
        for text, status in (("ann", "Ann · 3"), ("PRES", "press · 14"), ("nobody", "0")):
            page.fill("#filter", text)
            assert page.inner_text("#status") == f"{status} of 20 jobs"
            assert picture(page) != whole
        page.click("#gantt", position={"x": 20, "y": 60})
        assert page.input_value("#filter") == "saw"


@pytest.mark.parametrize("name", ["leg", "import"])
def test_zoom_keeps_the_order_that_is_followed(browser, fortnight, name):
    with visiting(browser, fortnight) as page:
        page.fill("#filter", name)
        for _ in range(7):
            page.click("#zoom-in")
        assert name in [text for _, text, *_ in drawn(page, "fillText")]
        page.fill("#filter", "cured")
        assert "cured" in [text for _, text, *_ in drawn(page, "fillText")]


def test_on_a_phone_two_weeks_have_dates_that_do_not_overlap(browser, fortnight):
    with visiting(browser, fortnight, PHONE) as page:
        labels = [(x, text) for _, text, x, y in drawn(page, "fillText") if y < 30]
    assert [text for _, text in labels] == ["Jan", "4", "6", "8", "10", "12", "14", "16", "18"]
    days = [x for x, _ in labels[1:]]
    assert min(b - a for a, b in pairwise(days)) > 20


def test_long_notes_leave_room_for_rows_on_paper(browser, tmp_path):
    jobs = [Job(f"WO-{1000 + n}", [{Mode("saw", ("Ann",)): 1}], due=99) for n in range(45)]
    shop = build_instance(jobs, resources=[Resource("Ann", 1)], clock=CLOCK)
    own = {"product": "Bracket", "customer": "Acme Hydraulics", "note": NOTE}
    shop = replace(shop, labels=Labels({key: [text] * 45 for key, text in own.items()}, {}))
    report = stored_run(tmp_path, shop, Scripted([starting_at(shop, *range(45))]))
    assert_sound(browser, report)
    with visiting(browser, report) as page:
        assert page.inner_text("#orders").count(NOTE.strip()) == 45
        page.evaluate("window.print = () => {}")
        page.click("#lists summary >> nth=0")
        page.click("#print-lists")
        assert page.inner_text("#lists").count(NOTE.strip()) == 45
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 3


def test_a_long_note_is_wrapped_in_a_workbooks_lists(tmp_path):
    shop = build_instance([Job("A", [{"saw": 1}])])
    shop = replace(shop, labels=Labels({"note": [NOTE]}, {}))
    write_schedule(shop, starting_at(shop, 0), tmp_path / "schedule.xlsx")
    sheet = load_workbook(tmp_path / "schedule.xlsx")["saw"]
    (cell,) = (cell for cell in sheet[2] if cell.value == NOTE)
    assert cell.alignment.wrap_text
    assert sheet.column_dimensions[cell.column_letter].width <= 60
