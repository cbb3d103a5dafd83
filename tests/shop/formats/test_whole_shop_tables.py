"""People, tools, groups, precedences and pins, as tables state them and as they are written."""

from datetime import date, datetime

import openpyxl
import pytest

from shopgap import (
    Changeover,
    Clock,
    HardDate,
    InputError,
    Job,
    Member,
    Mode,
    NoPause,
    Pin,
    Precedence,
    Resource,
    Shift,
    Window,
    build_instance,
    write_instance,
    write_schedule,
)
from shopgap.pipeline.storage.results import schedule_from_json, schedule_to_json
from shopgap.shop.checking.checker import check
from shopgap.shop.formats import ReadOptions, read_instance, read_schedule, write_template
from shopgap.shop.model.rule import HardRule
from shopgap.shop.rules.needs import Needs
from shopgap.shop.rules.precedences import Precedences
from shopgap.shop.rules.registry import RULES
from support.tables import HEADER, read, workbook, write
from support.whole_shops import RULE_NAMES, all_schedules, some_rules, whole_shop

TABLES = {
    "operations": [
        "job,operation,machine,duration,needs,attended,interruptible,family,capacity,parent,"
        "must_end_by",
        "Leg,1,Saw,2,Staff + Jig + Jig,1,,steel,2,Frame,",
        "Leg,2,Mills,3,,,no,red,,,",
        "Frame,1,Press & Crane,4,Ann,,yes,,,,30",
        "Frame,1,Press & Crane,5,Bob,,,,,,",
        "Lid,1,Mills,1,,,,,,,",
    ],
    "resources": ["resource,capacity", "Jig,2", "Crane,"],
    "groups": ["group,member", "Staff,Ann", ",Bob", "Mills,M1", "Mills,M2"],
    "precedences": ["before,after,before_operation,after_operation,wait", "Leg,Lid,1,,2"],
    "pins": ["job,operation,machine,start", "Lid,1,M2,", "Leg,2,,2027-01-04 11:00"],
    "changeovers": ["machine,from,to,duration", "Mills,red,Lid,1"],
    "downtime": ["machine,start,end", "Jig,0,1"],
    "shifts": [
        "machine,days,start,end,valid_from,valid_until",
        "Staff,Mon-Fri,06:00,14:00,,",
        "Ann,Sat,06:00,10:00,09.01.2027,2027-01-16",
    ],
    "settings": ["setting,value", "start,2027-01-04 06:00", "time_unit,hours"],
}


def stated_in_python():
    leg = [{Mode("Saw", ("Staff", "Jig", "Jig"), 1): 2}, {"Mills": 3}]
    frame = [{Mode("Press", ("Crane", "Ann")): 4, Mode("Press", ("Crane", "Bob")): 5}]
    members = {"Ann": "Staff", "Bob": "Staff", "M1": "Mills", "M2": "Mills"}
    return build_instance(
        [Job("Leg", leg, family=["steel", "red"]), Job("Frame", frame), Job("Lid", [{"Mills": 1}])],
        resources=[Resource("Saw", 2), Resource("Jig", 2), Resource("Crane")],
        groups=[Member(group, member) for member, group in members.items()],
        precedences=[Precedence("Leg", "Frame"), Precedence("Leg", "Lid", 1, wait=2)],
        pins=[Pin("Lid", 1, "M2"), Pin("Leg", 2, start=5)],
        hard_dates=[HardDate("Frame", 30)],
        uninterruptible=[NoPause("Leg", 2)],
        changeovers=[Changeover("red", "Lid", 1, "Mills")],
        downtime=[Window("Jig", 0, 1)],
        shifts=[
            Shift("Staff", "Mon-Fri", "06:00", "14:00"),
            Shift("Ann", "Sat", "06:00", "10:00", date(2027, 1, 9), date(2027, 1, 16)),
        ],
        clock=Clock(datetime(2027, 1, 4, 6), 3600),
    )


def as_files(folder, **changed):
    for name, rows in (TABLES | changed).items():
        write(folder, "\n".join(rows), "shop.csv" if name == "operations" else f"shop.{name}.csv")
    return folder / "shop.csv"


def meaning(shop):
    """Return the primitives by name and in the user's units, however things are numbered."""
    primitives, names, unit = shop.primitives, shop.resource_names, shop.in_units
    capacity, arcs = primitives.resources.capacity, primitives.arcs
    options, used = set(), set(shop.option_machine)
    for option, machine in enumerate(shop.option_machine):
        held = [r for r in primitives.holds.needs[option] if r >= 0]
        rows = primitives.calendar_rows[:, option] if primitives.calendar else ()
        windows = [(unit(a), unit(b), p) for r in rows for a, b, p in primitives.calendar.of(r)]
        times = shop.option_time[0, option], primitives.holds.attended[option]
        holds = sorted((names[r], capacity[r]) for r in held)
        head = shop.operation_of[option], names[machine], capacity[machine]
        options.add((*head, primitives.allowed[option], *holds, *map(unit, times), *windows))
    operations = range(shop.num_operations)
    changeovers = shop.changeovers and {
        (names[m], a, b, unit(shop.changeovers.between(m, a, b)))
        for m in used
        for a in operations
        for b in operations
    }
    return (
        options,
        changeovers,
        set(zip(arcs.before, arcs.after, map(unit, arcs.lag), strict=True)),
        list(map(unit, primitives.completion_lag)),
        {text for r in shop.rules if isinstance(r, HardRule) for text in r.conditions(shop)},
    )


def test_sheets_files_beside_and_keys_all_give_the_shop_that_python_states(tmp_path):
    further = {name: "\n".join(TABLES[name]) for name in list(TABLES)[1:-1]}
    main = "\n".join(TABLES["operations"])
    keyed = read(tmp_path, main, start="2027-01-04 06:00", time_unit="hours", **further)
    others = map(read_instance, (workbook(tmp_path, **TABLES), as_files(tmp_path)))
    prints = {loaded.instance.fingerprint for loaded in (keyed, *others)}
    assert prints == {stated_in_python().fingerprint}


def test_step_numbers_may_have_gained_a_decimal(tmp_path):
    changed = {n: [r.replace(",1,", ",1.0,") for r in TABLES[n]] for n in ("pins", "precedences")}
    shop = read_instance(as_files(tmp_path, **changed)).instance
    assert shop.fingerprint == stated_in_python().fingerprint


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_converting_keeps_every_rule(tmp_path, suffix):
    shop = stated_in_python()
    write_instance(shop, tmp_path / f"copy{suffix}")
    assert meaning(read_instance(tmp_path / f"copy{suffix}").instance) == meaning(shop)


@pytest.mark.parametrize("seed", range(40))
def test_converting_keeps_any_combination_of_rules(tmp_path, seed):
    shop = whole_shop(seed, some_rules(seed, RULE_NAMES[:-1]))
    needs, crane = shop.rule(Needs), shop.machine_names.index("C")
    if shop.changeovers and needs and crane in needs.resource and crane not in shop.option_machine:
        with pytest.raises(InputError, match="cannot hold changeovers of C"):
            write_instance(shop, tmp_path / "copy.csv")
    else:
        write_instance(shop, tmp_path / "copy.csv")
        assert meaning(read_instance(tmp_path / "copy.csv").instance) == meaning(shop)


def test_text_refuses_to_lose_a_rule(tmp_path):
    shop = build_instance([Job("J", [{"M": 1}])], hard_dates=[HardDate("J", 3)])
    with pytest.raises(InputError, match="cannot hold hard dates"):
        write_instance(shop, tmp_path / "shop.txt")


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("operations", "Lid,2,Saw,1,Staf", "shop.csv, line 7: .*did you mean Staff"),
        ("operations", "Lid,2,Saw,1,Ann|Bob", "line 7: .*a choice takes a group"),
        ("operations", "Lid,2,Saw+Crne,1", "line 7: .*did you mean Crane"),
        ("operations", "Lid,2,Saw|M1+Crane,1", "line 7: .*a choice or all at once"),
        ("operations", "Lid,2,Saw,1,Crane+Crane", "line 7: .*too few"),
        ("operations", "Lid,2,Saw,1,,,,,3", "line 7: Saw has two capacities, 2 and 3"),
        ("operations", "Lid,2,Mills,1,,,,,2", "line 7: a capacity beside a choice"),
        ("operations", "Top,1,Saw,1,,,,,,Fram", "line 7: .*did you mean Frame"),
        ("operations", "Frame,1,Press+Ann,6,Crane", r"duplicate.*lines 4 and 7"),
        ("resources", "Pres,2", "resources.csv, line 4: .*did you mean Press"),
        ("resources", "Oven,1.5", "resources.csv, line 4: .*whole number"),
        ("resources", "Staff,2", "groups.csv, line 2: Staff is both"),
        ("groups", "Ann,Staff", r"groups.csv, line \d: .*circle"),
        ("groups", "Staff,Cy|Di", "groups.csv, line 6: .*one member in each row"),
        ("groups", "Staff,crane", "groups.csv, line 6: .*did you mean Crane"),
        ("precedences", "Frame,Leg", "precedences.csv, line 3: .*cycle"),
        ("precedences", "Leg,Lid,7", "precedences.csv, line 3: job Leg has no operation 7"),
        ("pins", "Leg,1,M1", "pins.csv, line 4: .*cannot run on M1, only on Saw"),
        ("pins", "Leg,1", "pins.csv, line 4: .*needs a machine or a start"),
        ("changeovers", "Ann,red,Lid,1", "changeovers.csv, line 3: Ann is no machine"),
        ("downtime", "Bobb,0,1", "downtime.csv, line 3: .*did you mean Bob"),
        ("shifts", "Bob,Sun,6,7,2027-02-02,2027-02-01", "shifts.csv, line 4: .*valid until"),
        ("shifts", "Bob,Sun,6,7,2027-02-02 10:00", "shifts.csv, line 4: .*whole day"),
    ],
)
def test_a_wrong_row_is_refused_with_its_place(tmp_path, table, row, message):
    with pytest.raises(InputError, match=message):
        read_instance(as_files(tmp_path, **{table: [*TABLES[table], row]}))


@pytest.mark.parametrize(
    ("table", "header", "cell"),
    [
        ("operations", "max_wait", "0"),
        ("operations", "Capacity (kg)", "200"),
        ("operations", "Operator hours", "2"),
        ("operations", "Successor", "Lid"),
        ("resources", "shift", "early"),
        ("groups", "efficiency", "0.8"),
        ("precedences", "max_wait", "4"),
        ("precedences", "type", "SS"),
        ("pins", "duration", "4"),
        ("pins", "end", "4"),
        ("shifts", "date", "2027-01-05"),
    ],
)
def test_what_is_not_modelled_is_asked_about_until_it_is_ignored(tmp_path, table, header, cell):
    top, first, *rest = TABLES[table]
    path = as_files(tmp_path, **{table: [f"{top},{header}", f"{first},{cell}", *rest]})
    with pytest.raises(InputError):
        read_instance(path)
    read_anyway = read_instance(path, ReadOptions(ignore=(f"{table}.{header}",))).instance
    assert read_anyway.fingerprint == stated_in_python().fingerprint


def links(instance):
    rule = instance.rule(Precedences)
    return [] if rule is None else list(zip(rule.before, rule.after, strict=True))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("A,1,|A,2,|B,1,A|B,2,A|C,1,A;B", [(1, 2), (1, 4), (3, 4)]),
        ("A,1,|B,1,|B,2,A", [(0, 1)]),
        ("1,1,0|2,1,1|2,2,1", [(0, 1)]),
        ("1,1,|1,2,1|2,1,|2,2,1|2,3,2", []),
        ("1,1,|2,1,1.0", [(0, 1)]),
        ("NA,1,n/a|B,1,NA", [(0, 1)]),
        ("A,10,|A,20,10|A,30,10", "10 may be a step"),
        ("1,1,|2,1,|2,2,1", "1 may be a step"),
        ("A,1,|B,1,|C,1,A|C,2,B", "job C has both A and B"),
        ("A,1,T0", "no job T0"),
    ],
)
def test_a_predecessor_is_a_job_or_the_step_before_or_refused(tmp_path, rows, expected):
    text = "job,step,Predecessors,machine,time\n" + rows.replace("|", ",M,1\n") + ",M,1"
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read(tmp_path, text)
    else:
        assert links(read(tmp_path, text).instance) == expected


def test_a_sheet_of_jobs_may_give_each_predecessor_a_row(tmp_path):
    steps = [HEADER, "A,1,M,1", "B,1,M,1", "C,1,M,1"]
    path = workbook(tmp_path, Work=steps, Precedences=["job,predecessor", "C,A", "C,B"])
    assert links(read_instance(path).instance) == [(0, 2), (1, 2)]


def test_a_sheet_is_a_table_only_with_its_columns(tmp_path):
    others = {"Groups": ["name,phone", "Sales,12"], "Resources": ["link", "intranet"]}
    path = workbook(tmp_path, **others, Pins=[HEADER, "A,1,M,1"])
    with pytest.raises(InputError, match=r"(?s)'Groups' is not known.*'Resources' is not known"):
        read_instance(path)
    assert not read_instance(path, ReadOptions(ignore=tuple(others))).instance.has_rules
    with pytest.raises(InputError, match="the sheet 'Pins' is not known"):
        read_instance(workbook(tmp_path, Work=[HEADER, "A,1,M,1"], Pins=["job,start", "A,3"]))


def test_columns_of_operators_and_tools_add_up_and_name_no_machines(tmp_path):
    text = "Auftrag,Vorgang,Maschine,Dauer,Bediener,Werkzeug\nA,1,2,5,Ann,R&D"
    shop = read(tmp_path, text, resources="Ressource,Anzahl\nAnn,1\nR&D,1").instance
    assert shop.rule(Needs).names(shop, 0) == ["Ann", "R&D"]
    with pytest.raises(InputError, match="2 is not listed in resources"):
        read(tmp_path, HEADER + ",operators\nA,1,1,5,2\nA,2,2,5,1")


def test_a_routing_gives_a_step_its_own_family(tmp_path):
    routings = "product,step,machine,time,family\nP,1,M,1,\nP,2,M,1,red"
    changeovers = "from,to,time\nP,red,3"
    orders = "job,product,quantity\nJ,P,1"
    shop = read(tmp_path, orders, routings=routings, changeovers=changeovers).instance
    assert shop.changeovers.between(0, 0, 1) == 3


@pytest.fixture(scope="module")
def planned():
    shop = stated_in_python()
    return shop, min(all_schedules(shop), key=lambda schedule: schedule.criteria["makespan"])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_schedule_comes_back_with_who_does_what(tmp_path, planned, suffix):
    shop, schedule = planned
    write_schedule(shop, schedule, tmp_path / f"plan{suffix}")
    back = read_schedule(shop, tmp_path / f"plan{suffix}")
    stored = schedule_from_json(shop, schedule_to_json(schedule))
    checked = check(back.instance, back.schedule, stated_end=back.stated_end).schedule
    assert checked.option.tolist() == stored.option.tolist() == schedule.option.tolist()


def test_each_person_and_tool_has_a_work_list_that_ends_when_it_is_let_go(tmp_path, planned):
    write_schedule(*planned, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {"Saw", "Jig", "Crane", "Ann"} <= {*book.sheetnames}
    header, cells = book["Jig"].values
    row = dict(zip(header, cells, strict=True))
    assert (row["machine"], row["resources"], row["work (hours)"]) == ("Saw", "Ann + Jig + Jig", 1)
    assert (row["start"].hour, row["end"].hour) == (7, 8)


def test_the_resources_of_a_schedule_must_settle_a_choice(tmp_path):
    jobs = [Job("J", [{Mode("M", ("Ann",)): 1, Mode("M", ("Bob",)): 2}])]
    shop = build_instance(jobs, resources=[Resource("Ann"), Resource("Bob")])

    def verdict(held):
        text = f"job,operation,machine,start,resources\nJ,1,M,0,{held}"
        return check(shop, read_schedule(shop, write(tmp_path, text)).schedule)

    assert verdict("Bob").schedule.criteria["makespan"] == 2
    assert "does not hold what it needs" in verdict("Ann + Bob").violations[0].message
    for held, message in [("", "has a choice of needs"), ("Anne", "did you mean Ann")]:
        with pytest.raises(InputError, match=f"line 2: .*{message}"):
            verdict(held)


def test_without_a_machine_column_the_resources_are_the_machines(tmp_path):
    shop = build_instance([Job("J", [{"M": 1, "N": 2}])])
    path = write(tmp_path, "job,operation,resources,start\nJ,1,N,0")
    assert read_schedule(shop, path).schedule.machine.tolist() == [1]


def test_the_full_template_shows_every_rule_and_reads_without_a_guess(tmp_path):
    write_template(tmp_path / "full.xlsx", full=True)
    loaded = read_instance(tmp_path / "full.xlsx")
    assert not loaded.notes
    stored = {rule.name for rule in RULES} - {"groups", "shifts", "frozen", "commitments"}
    assert {rule.name for rule in loaded.instance.rules} == stored
