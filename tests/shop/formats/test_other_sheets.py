"""Sheets of time off, holidays, breaks, links and machines, under whatever name."""

from datetime import datetime

import pytest

from shopgap.shop.formats import ReadOptions, read_instance, write_instance
from shopgap.shop.rules.precedences import Precedences
from support.tables import HEADER, read, refusal, routes, units, windows, workbook, write

SETTINGS = ["setting,value", "start,2027-01-04 06:00", "time_unit,hours"]  # a Monday
WORK = [HEADER + ",needs", "J,1,Saw,1,Ann", "K,1,Mill,2,"]
PEOPLE = ["resource,capacity", "Ann,1"]
CLOCK = {"start": "2027-01-04 06:00", "time_unit": "hours"}


def shop_with(folder, sheets, **options):
    path = workbook(
        folder, **{"operations": WORK, "resources": PEOPLE, "settings": SETTINGS} | sheets
    )
    return read_instance(path, ReadOptions(**options)).instance


def time_off(shop, name):
    own = shop.downtime.of(shop.resource_names.index(name))
    return [(*units(shop, window[:2]), window[2]) for window in own]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Work Center Time Off", ["machine,start,end", "Saw,2027-01-04 08:00,2027-01-04 12:00"]),
        ("Planned outages", ["Equipment,From,To,Reason", "Saw,2,6,new blade"]),
        ("Sheet3", ["Machine,Down from,Down until", "Saw,2,6"]),
        ("breakdowns", ["machine_id,start_time,duration_hours", "Saw,2027-01-04 08:00,4"]),
        ("Wartungsplan Stillstand", ["Maschine,Beginn,Dauer (min)", "Saw,2027-01-04 08:00,240"]),
        ("Maintenance", ["machine,date,from,to", "Saw,2027-01-04,08:00,12:00"]),
        ("Repairs", ["machine,start,end,status", "Saw,2,6,planned", "Saw,7,9,cancelled"]),
    ],
)
def test_time_off_of_a_machine(tmp_path, name, rows):
    assert time_off(shop_with(tmp_path, {name: rows}), "Saw") == [(2, 6, False)]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Holiday List", ["Date,Description", "2027-01-05,Works holiday"]),
        ("Public holidays", ["Name,Day,Date", "Feast,Tuesday,2027-01-05 00:00:00"]),
        ("Feiertage", ["Datum", "05.01.2027"]),
        ("Plant closures", ["From,To", "2027-01-05,2027-01-05"]),
        ("Holidays", ["Holiday,Start,Days", "Feast,2027-01-05,1"]),
    ],
)
def test_a_holiday_closes_the_shop_and_work_pauses_over_it(tmp_path, name, rows):
    shop = shop_with(tmp_path, {name: rows})
    assert time_off(shop, "Saw") == time_off(shop, "Mill") == [(18, 42, True)]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Absences", ["operator,start,end", "Ann,2027-01-05,2027-01-06"]),
        ("Annual leave", ["Name,From,To,Type", "Ann,2027-01-05,2027-01-06,paid"]),
        ("Holidays", ["Name,From,To", "Ann,2027-01-05 00:00,2027-01-06 00:00"]),
        ("Urlaub", ["Mitarbeiter,Datum", "Ann,2027-01-05", "Ann,2027-01-06"]),
    ],
)
def test_an_absence_holds_for_its_person_alone(tmp_path, name, rows):
    shop = shop_with(tmp_path, {name: rows})
    assert (time_off(shop, "Ann"), time_off(shop, "Mill")) == ([(18, 66, True)], [])


def test_several_sheets_of_stops_add_up(tmp_path):
    sheets = {
        "downtime": ["machine,start,end", "Saw,1,2"],
        "Service": ["machine,start,end", "Saw,3,4"],
    }
    assert time_off(shop_with(tmp_path, sheets), "Saw") == [(1, 2, False), (3, 4, False)]


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("Availability", ["machine,start,end", "Saw,2,6"], "`instance.downtime=Availability`"),
        ("Overtime service", ["machine,start,end", "Saw,2,6"], "'Overtime service' is not known"),
        ("Holidays", ["date,type", "2027-01-05,half day"], "half day may be no time off"),
        ("Holidays", ["date,hours", "2027-01-05,4"], "needs the time at which it starts"),
        ("downtime", ["machine,start,end,Repeat", "Saw,2,6,daily"], "'Repeat' (daily)"),
        ("downtime", ["machine,start,end,duration", "Saw,2,6,1"], "1 is not the time from its"),
        ("Rush", ["job", "J"], "the sheet 'Rush' is not known (job; J)"),
        ("BOM", ["parent,child", "Cart,Wheel"], "the sheet 'BOM' is not known"),
        ("Products", ["product,family", "P,red"], "the sheet 'Products' is not known"),
        ("machines", ["machine,status", "Saw,down"], "Saw has the status down"),
        ("machines", ["machine,speed", "Saw,2"], "'speed' (2)"),
    ],
)
def test_what_may_mean_something_else_is_asked_about(tmp_path, name, rows, message):
    assert message in refusal(shop_with, tmp_path, {name: rows})
    shop = shop_with(tmp_path, {name: rows}, ignore=(name,))
    assert (shop.downtime, shop.labels.ignored) == (None, (name,))


def test_a_key_may_name_a_sheet(tmp_path):
    shop = shop_with(tmp_path, {"Blad 2": ["machine,start,end", "Saw,2,6"]}, downtime="Blad_2")
    assert time_off(shop, "Saw") == [(2, 6, False)]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Notes": ["Ask the operator"], "Payroll": ["name,salary", "Ann,1"], "Empty": []},
        {"Products": ["product,description,price", "P,Frame,3"]},
        {"machines": ["machine,model,status", "Saw,X1,running", "Spare,X2,down"]},
    ],
)
def test_harmless_sheets_need_no_question(tmp_path, sheets):
    assert routes(shop_with(tmp_path, sheets)) == {"J": [{"Saw": 1}], "K": [{"Mill": 2}]}


DAY_SHIFT = ["machine,days,start,end", "*,Mon-Fri,07:00,16:00"]


@pytest.mark.parametrize(
    "sheets",
    [
        {"shifts": [DAY_SHIFT[0] + ",type", DAY_SHIFT[1] + ",work", "*,Mon-Fri,12:00,13:00,break"]},
        {
            "Calendar": [
                "name," + DAY_SHIFT[0],
                "Day," + DAY_SHIFT[1],
                "Monday Lunch,*,Mon-Fri,12,13",
            ]
        },
        {"shifts": DAY_SHIFT, "Breaks": ["start,end", "12:00,13:00"]},
        {"shifts": DAY_SHIFT, "Lunch times": [DAY_SHIFT[0], "Saw,Mon-Fri,12:00,13:00"]},
    ],
)
def test_a_break_is_no_working_time(tmp_path, sheets):
    expected = [(0, 1, True), (6, 7, True), (10, 25, True), (30, 31, True)]
    assert time_off(shop_with(tmp_path, sheets), "Saw")[:4] == expected


def test_without_shifts_a_machine_works_but_for_its_breaks(tmp_path):
    shop = shop_with(tmp_path, {"breaks": ["start,end", "12:00,13:00"]})
    assert time_off(shop, "Saw")[:2] == [(6, 7, True), (30, 31, True)]


def test_an_unknown_type_of_shift_is_asked_about(tmp_path):
    sheets = {"shifts": [DAY_SHIFT[0] + ",type", DAY_SHIFT[1] + ",cleaning"]}
    assert "cleaning may be work or a break" in refusal(shop_with, tmp_path, sheets)


def test_overtime_alone_takes_no_other_hours_away(tmp_path):
    def shifts(*rows):
        return {"shifts": ["machine,days,start,end,valid_from,valid_until,type", *rows]}

    evening = "Fri,14:00,18:00,2027-01-08,2027-01-08"
    for rows in (["*,Mon-Fri,6,18", f"Ann,{evening}"], [f"Ann,{evening}"]):
        assert "Ann would work only in these" in refusal(shop_with, tmp_path, shifts(*rows))
    for rows in ([f"Ann,{evening},temporary"], [f"Ann,{evening}", f"*,{evening}"]):
        assert time_off(shop_with(tmp_path, shifts(*rows)), "Ann")[0] == (0, 104, True)
    assert shop_with(tmp_path, shifts("*,Mon-Fri,6,14", f"Saw,{evening}")).downtime


@pytest.mark.parametrize("sheets", [{}, {"shifts": DAY_SHIFT}])
@pytest.mark.parametrize("end", ["9999-12-31", "2099-12-31 23:00"])
def test_a_machine_may_be_down_for_good(tmp_path, sheets, end):
    work = [HEADER, "J,1,Saw,6", "J,1,Mill,4"]
    stop = ["machine,start,end", f"Mill,2027-01-04 08:00,{end}"]
    shop = shop_with(tmp_path, {"operations": work, "downtime": stop, **sheets})
    assert time_off(shop, "Mill")[-1][:2] == (2, shop.downtime.known_until)
    assert shop.primitives.time_bounds.latest_end.max() == shop.downtime.known_until < 24 * 100


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("order_links", ["parent_order_id,child_order_id", "J,K"]),
        ("Tabelle2", ["Predecessor,Successor", "K,J"]),
        ("Structure", ["Child,Parent", "K,J"]),
        ("Assemblies", ["order,parent", "K,J"]),
    ],
)
def test_links_between_orders(tmp_path, name, rows):
    links = shop_with(tmp_path, {name: rows}).rule(Precedences)
    assert (links.before.tolist(), links.after.tolist()) == ([1], [0])


def test_a_list_of_machines_is_read_by_the_names_that_the_steps_use(tmp_path):
    rows = ["machine_id,name,work center,capacity", "1,Saw,Cutting,2", "2,M1,Mill,1", "3,M2,Mill,1"]
    shop = shop_with(tmp_path, {"machines": rows})
    assert routes(shop)["K"] == [{"M1": 2, "M2": 2}]
    assert shop.primitives.resources.capacity[shop.machine_names.index("Saw")] == 2


def test_holidays_may_lie_beside_a_text_file(tmp_path):
    write(tmp_path, "date\n2027-01-05", "shop.holidays.csv")
    shop = read(tmp_path, HEADER + "\nJ,1,Saw,1", **CLOCK).instance
    assert windows(shop, "Saw") == [(18, 42, True)]


@pytest.mark.parametrize(
    ("dates", "hours"),
    [
        (("2027-01-04 00:00:00", "2027-01-05T00:00:00"), [18, 42]),
        (("1/4/2027 12:00 AM", "1/13/2027 0:00"), [18, 234]),
        (("2027-01-04 00:00:00.000", "9999-12-31 23:59:59"), [18, None]),
        (("2027-01-05 00:00", "2027-01-05 12:00"), [18, 30]),
        (("2027-01-04 24:00", "2027-01-05 24:00"), [18, 42]),
    ],
)
def test_due_dates_that_all_lie_at_midnight_are_days(tmp_path, dates, hours):
    shop = read(tmp_path, "{},due\nJ,1,A,1,{}\nK,1,A,1,{}".format(HEADER, *dates), **CLOCK).instance
    assert units(shop, shop.due) == hours


@pytest.mark.parametrize("number_format", ["[$-en-US]d-mmm-yy", '"ship "yyyy-mm-dd', 31, 58])
def test_a_date_cell_is_a_day_in_any_format(tmp_path, number_format):
    def formatted(book):
        cell = book["data"]["E2"]
        if isinstance(number_format, str):
            cell.number_format = number_format
        else:
            cell.value, cell._style.numFmtId = 46391, number_format

    rows = [["J", 1, "A", 1, datetime(2027, 1, 4)], ["K", 1, "A", 1, datetime(2027, 1, 4, 12)]]
    path = workbook(tmp_path, formatted, data=[HEADER + ",due", *rows], settings=SETTINGS)
    shop = read_instance(path).instance
    assert units(shop, shop.due) == [18, 6]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_converted_due_dates_at_midnight_keep_their_meaning(tmp_path, stored_shops, suffix):
    before = read_instance(stored_shops / f"converted{suffix}").instance
    write_instance(before, tmp_path / f"again{suffix}")
    again = read_instance(tmp_path / f"again{suffix}").instance
    for shop in (before, again):
        assert units(shop, shop.due) == [18, 42]
        assert units(shop, shop.primitives.time_bounds.latest_end)[0] == 66


@pytest.fixture
def stored_shops(request):
    """Holds what `convert` of version 0.2 wrote for the days 4 and 5 January."""
    return request.config.rootpath / "tests" / "pipeline" / "stored" / "0.2.0" / "shops"


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        (
            "Maintenance plan",
            [
                "Machine,Start date,Start time,End date,End time",
                "Saw,2027-01-04,08:00,2027-01-04 00:00,12:00",
            ],
        ),
        ("Wartung", ["Maschine,Datum,Uhrzeit,Dauer (h)", "Saw,04.01.2027,08:00,4"]),
        ("Machine stops", ["Workstation,From Time,Downtime (h)", "Saw,2027-01-04 08:00,4"]),
        ("Paradas", ["Máquina,Fecha inicio,Fecha fin", "Saw,2,6"]),
    ],
)
def test_a_stop_however_its_edges_are_written(tmp_path, name, rows):
    assert time_off(shop_with(tmp_path, {name: rows}), "Saw") == [(2, 6, False)]


@pytest.mark.parametrize("name", ["Time Off", "Leave Application"])
def test_work_pauses_over_the_time_off_of_a_person(tmp_path, name):
    rows = ["Employee,Leave Type,From Date,To Date", "Ann,Sick,2027-01-05,2027-01-06"]
    assert time_off(shop_with(tmp_path, {name: rows}), "Ann") == [(18, 66, True)]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Non-working days", ["Day", "2027-01-05"]),
        ("Holidays", ["Name,From,To", "Christmas,2027-01-05,2027-01-05"]),
    ],
)
def test_days_off_for_all(tmp_path, name, rows):
    assert time_off(shop_with(tmp_path, {name: rows}), "Mill") == [(18, 42, True)]


STOP = ["machine,start,end", "Saw,2,6"]


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("Service hours", STOP, "is not known"),
        ("Notes", STOP, "is not known"),
        ("Availability", ["machine,start,stop", "Saw,2,6"], "is not known"),
        ("Closed orders", ["Date,Customer", "2027-01-05,North"], "is not known"),
        ("Calendar exceptions", DAY_SHIFT, "is not known"),
        ("downtime", [STOP[0] + ",type", STOP[1] + ",available"], "may be no time off"),
        ("Holidays", ["Date,Description", "2027-01-05,Half day"], "may be no whole day"),
        ("Holidays", ["Date,Department", "2027-01-05,Paint"], "'Department' (Paint)"),
        ("Holidays", ["Name,From,To", "Bob,2027-01-05,2027-01-06"], "names no one"),
        ("Holidays", ["Name,Date", "Anne,2027-01-05"], "names no one"),
        ("Days off", ["Date", "2027-01-05"], "instance.holidays=Days_off"),
        ("shifts", [DAY_SHIFT[0] + ",Name", DAY_SHIFT[1] + ",A", "*,Mon,12,13,Cleaning"], "within"),
    ],
)
def test_a_sheet_that_only_resembles_time_off_is_asked_about(tmp_path, name, rows, message):
    assert message in refusal(shop_with, tmp_path, {name: rows})


def test_no_line_proposes_a_plan_without_the_holidays(tmp_path):
    message = refusal(shop_with, tmp_path, {"Holidays": ["2027-01-05,Feast"]})
    assert "needs a header for start" in message and "add them" not in message


def test_a_break_may_have_a_length(tmp_path):
    shop = shop_with(tmp_path, {"Pausen": ["Beginn,Dauer (min)", "12:00,60"]})
    assert time_off(shop, "Saw")[:2] == [(6, 7, True), (30, 31, True)]
