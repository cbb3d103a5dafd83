"""A header counts only if all of it is understood, and any other column is asked about."""

from fractions import Fraction

import pytest

from shopgap.shop.formats import read_instance
from shopgap.shop.tables.layouts import OPERATIONS
from support.tables import HEADER, read, refusal, routes, units, workbook

CLOCK = {"start": "2027-01-04 06:00", "time_unit": "minutes"}


def listed(text):
    return [header.strip() for header in text.split(";")]


KNOWN = {
    "duration": """Time (min); time_h; Hours; Machine hours; Expected Duration; Planned time [h];
        Duration (planned); Est. hours; Sollzeit; Durée prévue; Duration (mm:ss); Time (per lot);
        Dauer (Duration); Hours (total); Length (min); Duration in minutes""",
    "duration_each": "Run (min/pc); Minutes per piece; Time (s) per piece; Hours per 100 pcs",
    "rate": "Pieces per hour; Rate (pcs/h); Speed (units/min); Output/h; PPH",
    "setup": "Setup (min); SetupHrs; Planned setup; Setup (per lot); Setup hours",
    "wait": "Wait (h); Wait (minimum); Cooling (min); Wait (calendar days)",
    "quantity": "Qty (pcs); Quantity [Stk]; Lot size; Planned qty",
    "quantity_done": "Quantity completed; Qty Produced; Gutmenge; Done qty (pcs)",
    "due": "Due (dd.mm.yyyy); Due date (optional); Due (h)",
    "job": "Job (Auftrag); Order #; Work order (ID)",
    "interruptible": "Interruptible (y/n); Interruptible?",
    "weight": "Weight; Job weight",
}


@pytest.mark.parametrize(
    ("header", "column"), [(header, c) for c in KNOWN for header in listed(KNOWN[c])]
)
def test_a_header_that_is_understood_names_its_column(header, column):
    assert OPERATIONS.column(header) == column


UNKNOWN = """Weight (kg); Weight [lb]; Weight kg; Gewicht (t); Net weight; Wait (max); Wait max;
    Max wait (h); Wait (≤ h); Wait <; Wait (at most); Wait (before); Wait (working days);
    Wait business days; Lag (work days); Curing (°C); Curing °C; Drying (°F); Cooling (K);
    % attended; Attended %; Attended (share); Attended (pct); Capacity (%); Capacity %;
    Capacity (kg); Capacity (h/day); Capacity (pcs); Setup %; Setup (min/pc); Length (mm);
    Length (m); Rate (/h); Max pieces per hour; Labor hours per piece; Cooling min/pc;
    Quantity (kg); Machine (backup); Operator hours; Release (max); CQT; Crew;
    Inspection time; Late cost; Safety margin; Margin (h); Setter name; Customer priority;
    Batch size; Overlap %; Blocking; Successor; Tamaño de lote máximo; Max. Wartezeit; 紧前工序"""


@pytest.mark.parametrize("header", listed(UNKNOWN))
def test_any_other_is_asked_about_and_can_be_settled(tmp_path, header):
    text = f"{HEADER},{header}\nJ,1,A,1,2\nJ,2,A,2,3"
    assert f"{header!r} (2, 3)" in refusal(read, tmp_path, text)
    ignored, labelled = (read(tmp_path, text, **{key: (header,)}) for key in ("ignore", "labels"))
    assert routes(ignored.instance) == routes(labelled.instance) == {"J": [{"A": 1}, {"A": 2}]}
    assert not ignored.instance.has_rules and not labelled.instance.has_rules
    assert (ignored.instance.labels.ignored, ignored.instance.labels.operations) == ((header,), {})
    assert labelled.instance.labels.operations == {header: ["2", "3"]}


DESCRIPTIONS = """Customer; Customer PO; Customer name; Customer order no.; Description;
    Part description; Drawing; Drawing rev; Delay reason; Reason for delay; Remark; Notes;
    Setup notes; Comment 2; Bemerkung; Kunde; Project; Created by; 备注"""
MONEY = """Price; Unit price; Price each; Tool cost; Cost per hour; Rate ($/h); Rate (EUR/h);
    Setup ($); Wage; Margin; Margin %; Order value; Stückpreis; Prix de vente; Value (€); 单价"""


@pytest.mark.parametrize("header", listed(f"{DESCRIPTIONS};{MONEY}"))
def test_a_description_is_carried_along_unless_it_is_money(tmp_path, header):
    loaded = read(tmp_path, f"{HEADER},{header}\nJ,1,A,1,2\nJ,2,A,2,3")
    assert routes(loaded.instance) == {"J": [{"A": 1}, {"A": 2}]}
    labels = loaded.instance.labels
    assert (labels and labels.operations) == (None if header in MONEY else {header: ["2", "3"]})


@pytest.mark.parametrize(
    ("header", "idle", "other"),
    [
        ("Scrap %", "0", "5"),
        ("Scrap factor", "0.00", "0.1"),
        ("Scrap (%)", "0%", "2%"),
        ("Efficiency", "100%", "80%"),
        ("Efficiency (%)", "100", "1"),
        ("Time efficiency", "1.0", "0.9"),
        ("Overlap", "no", "yes"),
        ("Queue time (h)", "0", "4"),
        ("Real Duration", "0", "1"),
        ("Actual hours", "0:00", "0:30"),
        ("Istzeit", "0", "1"),
        ("Batch size", "1", "4"),
        ("Plant", "North", "South"),
        ("Priority", "3", "1"),
    ],
)
def test_a_known_column_passes_while_it_asks_for_nothing(tmp_path, header, idle, other):
    text = f"{HEADER},{header}\nJ,1,A,1,{idle}\nK,1,A,2,"
    assert routes(read(tmp_path, text + idle).instance) == {"J": [{"A": 1}], "K": [{"A": 2}]}
    assert header in refusal(read, tmp_path, text + other)


def test_a_longest_wait_of_nothing_asks_for_much(tmp_path):
    assert "Max wait" in refusal(read, tmp_path, f"{HEADER},Max wait\nJ,1,A,1,0")


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("Duration (mm:ss)", "12:30", "12.5"),
        ("Time [min:sec]", "75:15", "75.25"),
        ("Duration mm:ss", "0:12:30", "12.5"),
        ("Duration (hh:mm)", "12:30", "750"),
        ("Duration (hh:mm:ss)", "1:00:30", "60.5"),
    ],
)
def test_a_format_in_the_header_is_honoured(tmp_path, header, cell, minutes):
    shop = read(tmp_path, f"job,machine,{header}\nJ,A,{cell}", time_unit="min").instance
    assert routes(shop) == {"J": [{"A": Fraction(minutes)}]}


@pytest.mark.parametrize("cell", ["12.5", "25:30:00"])
def test_a_cell_in_another_format_than_its_header_is_refused(tmp_path, cell):
    assert "not written as mm:ss" in refusal(read, tmp_path, f"job,Time (mm:ss)\nJ,{cell}")


@pytest.mark.parametrize(("order", "day"), [("dd/mm/yyyy", 28), ("MM/DD/YY", -2)])
def test_the_order_of_a_date_in_the_header_is_honoured(tmp_path, order, day):
    shop = read(tmp_path, f"{HEADER},Due ({order})\nJ,1,A,1,01/02/2027 06:00", **CLOCK).instance
    assert units(shop, shop.due) == [day * 1440]


def test_a_share_in_a_workbook_is_no_number_of_minutes(tmp_path):
    def as_share(book):
        book["data"]["E2"].number_format = "0%"

    path = workbook(tmp_path, as_share, data=[HEADER + ",wait", ["J", 1, "A", 1, 0.5]])
    assert "'50%' is not a number" in refusal(read_instance, path)
    path = workbook(tmp_path, as_share, data=[HEADER + ",weight", ["J", 1, "A", 1, 0.5]])
    assert read_instance(path).instance.job_weights == (Fraction(1, 2),)


def test_columns_without_a_header_of_their_own_are_asked_about(tmp_path):
    message = refusal(read, tmp_path, f"{HEADER},,CQT,CQT\nJ,1,A,1,x,,7")
    assert "'column E' (x)" in message and "'CQT column G' (7)" in message
    assert read(tmp_path, f",{HEADER}\n0,J,1,A,1\n1,J,1,B,2").instance.num_options == 2


@pytest.mark.parametrize(
    ("headers", "rows", "passes"),
    [
        ("Machine name", ["Saw", "Saw", "Mill"], True),
        ("Work center", ["Cut", "Cut", "Cut"], True),
        ("Machine name", ["Saw 1", "Saw 2", "Mill"], False),
        ("Resource", ["Ann", "Ann", "Ann"], False),
        ("Time", ["1", "2", "3"], True),
        ("Time", ["1", "2", "4"], False),
    ],
)
def test_a_second_header_for_a_column_passes_if_it_says_the_same(tmp_path, headers, rows, passes):
    text = "{},{}\nJ,1,A,1,{}\nK,1,A,2,{}\nL,1,B,3,{}".format(HEADER, headers, *rows)
    if passes:
        assert read(tmp_path, text).instance.machine_names == ("A", "B")
    else:
        assert f"{headers!r}" in refusal(read, tmp_path, text)


@pytest.mark.parametrize(("meaning", "weights"), [("first", (3, 1, 2)), ("least", (1, 3, 2))])
def test_a_priority_is_asked_about(tmp_path, meaning, weights):
    text = f"{HEADER},Priority\nJ,1,A,1,1\nK,1,A,1,3\nL,1,A,1,2"
    assert f"`instance.priority={meaning}`" in refusal(read, tmp_path, text)
    assert read(tmp_path, text, priority=meaning).instance.job_weights == weights


def test_a_column_that_would_have_no_effect_is_asked_about(tmp_path):
    text = f"{HEADER},due,Latest date\nJ,1,A,1,3,5"
    assert "'Latest date'" in refusal(read, tmp_path, text)
    routings = "product,step,machine,time,Lot size\nP,1,A,60,100"
    assert "'Lot size'" in refusal(read, tmp_path, "job,product,qty\nJ,P,5", routings=routings)


def test_a_header_is_ignored_in_one_table_alone_where_another_reads_it(tmp_path):
    orders, routings = "job,product,qty,due\nJ,P,5,9", "product,step,machine,time,due\nP,1,A,1,3"
    assert "ignore=[routings_due]" in refusal(read, tmp_path, orders, routings=routings)
    shop = read(tmp_path, orders, routings=routings, ignore=("routings.due",)).instance
    assert (units(shop, shop.due), shop.labels.ignored) == ([9], ("due in routings",))


@pytest.mark.parametrize(
    ("header", "column"),
    [("计划工时", "duration"), ("Sollmenge", "quantity"), ("产品编码", "product")],
)
def test_a_compound_is_understood_by_its_parts(header, column):
    assert OPERATIONS.column(header) == column


@pytest.mark.parametrize("header", listed("Nom du client; Descripción del artículo; 客户名称"))
def test_a_description_may_be_of_something_in_any_language(tmp_path, header):
    shop = read(tmp_path, f"{HEADER},{header}\nJ,1,A,1,x", encoding="utf-8").instance
    assert shop.labels.jobs == {header: ["x"]}


@pytest.mark.parametrize(("header", "value"), [("Active", "FALSE"), ("Efficiency", "-1")])
def test_one_value_throughout_may_still_ask_for_something(tmp_path, header, value):
    assert f"{header!r} ({value})" in refusal(read, tmp_path, f"{HEADER},{header}\nJ,1,A,1,{value}")


def test_a_weight_beside_a_unit_of_mass_is_asked_about(tmp_path):
    text = f"{HEADER},Weight,Unit\nJ,1,A,1,40,kg"
    assert "'Weight' (40) may be a mass" in refusal(read, tmp_path, text)
    assert read(tmp_path, text, labels=("Weight",)).instance.job_weights == (1,)


def test_a_row_of_units_is_part_of_the_headers(tmp_path):
    text = f"{HEADER},Weight,Price\n,,,h,kg,EUR\nJ,1,A,2,40,9"
    assert "ignore=[Weight_kg]" in refusal(read, tmp_path, text)
    shop = read(tmp_path, text, ignore=("Weight_kg",), **CLOCK).instance
    assert (routes(shop), shop.job_weights, shop.labels.jobs) == ({"J": [{"A": 120}]}, (1,), {})


def test_a_colon_under_minutes_needs_its_format(tmp_path):
    text = "job,op,machine,{}\nJ,1,A,25:30"
    assert "put (hh:mm) or (mm:ss)" in refusal(read, tmp_path, text.format("Time (min)"))
    for header in ("Time (min) (mm:ss)", "Time (minutes:seconds)"):
        assert routes(read(tmp_path, text.format(header)).instance) == {"J": [{"A": 25.5}]}


@pytest.mark.parametrize(
    ("headers", "cells", "due"),
    [("Due date,Due time", "2027-01-04,12:00", 360), ("Due", "2027年1月4日", 1080)],
)
def test_a_date_in_two_columns_or_in_chinese(tmp_path, headers, cells, due):
    shop = read(
        tmp_path, f"{HEADER},{headers}\nJ,1,A,1,{cells}", encoding="utf-8", **CLOCK
    ).instance
    assert units(shop, shop.due) == [due]


def test_an_amount_that_no_time_needs_is_not_carried_along(tmp_path):
    assert read(tmp_path, f"{HEADER},Amount,Customer\nJ,1,A,1,950,N").instance.labels.jobs == {
        "Customer": ["N"]
    }


def test_a_property_is_no_machine_of_a_matrix(tmp_path):
    text = "Job,Saw,Mill,Temperature\nJ,1,2,180"
    assert "'Temperature' (180)" in refusal(read, tmp_path, text)
    loaded = read(tmp_path, text, ignore=("Temperature",))
    assert routes(loaded.instance) == {"J": [{"Saw": 1}, {"Mill": 2}]}
    assert any("(Saw, Mill)" in note for note in loaded.notes)


def test_a_missing_key_hides_no_other_open_point(tmp_path):
    rows = "J,1,A,1,03/04/2027,2,Hold\nK,1,A,1,03/05/2027,4,Open"
    message = refusal(read, tmp_path, f"{HEADER},due,CQT,Status\n{rows}")
    for key in ("where.Status=[Open]", "start", "day_first", "time_unit", "ignore=[CQT]"):
        assert f"instance.{key}" in message


def test_each_column_that_may_be_the_machine_is_offered(tmp_path):
    text = "job,op,Type,No.,time,Status,Routing Status\nJ,1,Center,100,2,Released,Planned"
    assert "instance.columns.machine=No" in refusal(read, tmp_path, text)
    shop = read(tmp_path, text, columns={"machine": "No"}, ignore=("Type",)).instance
    assert routes(shop) == {"J": [{"100": 2}]}
