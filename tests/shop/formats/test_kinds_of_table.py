"""Whatever in a table would change the schedule is used or refused."""

from fractions import Fraction

import pytest

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.formats import ReadOptions, read_instance
from shopgap.shop.tables.reading.routes import Routes
from support.tables import HEADER, read, routes, units, workbook

#: Headers, and a row in which 20 pieces take 70 minutes.
LOTS = [
    ("Setup (min),Run time (min/pc)", "10,3"),
    ("Set-up time [h],Time per piece (s)", "0.5,120"),
    ("Setup (min),Teardown (min),Cycle time (min)", "6,4,3"),
    ("Setup (min),Pieces per hour", "10,20"),
    ("Setup (min),Rate (pcs/h)", "10,20"),
    ("Setup (min),PPH", "10,20"),
    ("Setup (min),Minutes per 100 pcs", "10,300"),
    ("Setup,Run time,Base quantity", "10,30,10"),
    ("Setup,Time per piece,Base qty", "10,15,5"),
    ("Setup,Setup unit,Run time,Run unit", "0.5,h,2,min/pc"),
    ("Setup,Time,Unit", "10,3,min/pc"),
    ("Time/unit", "3.5"),
    ("SetupHrs,MinutesEach", "0.5,2"),
    ("Setup,Total time", "10,70"),
    ("Setup,Time per lot", "10,60"),
    ("Rüstzeit (min),Stückzeit (min)", "10,3"),
    ("Temps de réglage,Temps unitaire", "10,3"),
    ("Tiempo de preparación,Minutos por pieza", "10,3"),
    ("准备时间,加工时间(分钟/件)", "10,3"),
]


@pytest.mark.parametrize(("header", "row"), LOTS)
def test_a_lot_takes_its_set_up_and_its_pieces(tmp_path, header, row):
    flat = read(tmp_path, f"job,step,machine,Qty,{header}\nA,1,M,20,{row}", time_unit="min")
    routings = f"product,step,machine,{header}\nP,1,M,{row}"
    ordered = read(tmp_path, "job,product,Qty\nA,P,20", routings=routings, time_unit="min")
    assert routes(flat.instance) == routes(ordered.instance) == {"A": [{"M": 70}]}


DECOMPOSED = "a\u0308"
A_THEN_B = {"J": [{"A": 1}, {"B": 2}], "K": [{"B": 3}, {"A": 4}]}
READ = {
    "a unit per row": (
        HEADER + ",UoM\nJ,1,A,90,min\nJ,2,A,2,h",
        {"J": [{"A": 90}, {"A": 120}]},
    ),
    "a quantity on a job's first row": (
        "job,step,machine,qty,each\nJ,1,A,3,2\nJ,2,B,,0.5",
        {"J": [{"A": 6}, {"B": Fraction(3, 2)}]},
    ),
    "a duration beside a quantity": (HEADER + ",qty\nJ,1,A,5,9", {"J": [{"A": 5}]}),
    "a duration beside a set-up": (HEADER + ",setup\nJ,1,A,5,2", {"J": [{"A": 7}]}),
    "a duration that is the sum": (
        HEADER + ",qty,setup,each\nJ,1,A,11,3,2,3",
        {"J": [{"A": 11}]},
    ),
    "a numeric record key": (
        "Op ID,job,Seq,machine,time\n7,J,2,B,2\n9,J,1,A,1\n3,K,2,A,4\n4,K,1,B,3",
        A_THEN_B,
    ),
    "a textual record key": (
        "operation,job,Sequence No,machine,time\nx7f,J,2,B,2\nq,J,1,A,1\nb3c,K,2,A,4\nz,K,1,B,3",
        A_THEN_B,
    ),
    "named steps and their order": (
        "job,task,order,machine,time\nJ,bend,2,B,2\nJ,cut,1,A,1\nK,cut,2,A,4\nK,bend,1,B,3",
        A_THEN_B,
    ),
    "a record key and an order": (
        "Op ID,job,Routing position,machine,time\n1,J,2,B,2\n2,J,1,A,1\n3,K,2,A,4\n4,K,1,B,3",
        A_THEN_B,
    ),
    "padded headers": (
        "Job, Op, Machine, Qty, Setup (min), Run time (min/pc)\nJ, 1, A, 2, 1, 3",
        {"J": [{"A": 7}]},
    ),
    "padded headers between tabs": (
        " Job \t Op \t Machine \t Qty \t Setup (min) \t Run time (min/pc)\nJ\t1\tA\t2\t1\t3",
        {"J": [{"A": 7}]},
    ),
    "tasks only": ("Task,Hours\nCut,2", {"Cut": [{"Machine": 2}]}),
    "any machine": (HEADER + "\nJ,1,A,1\nJ,2,Any,2", {"J": [{"A": 1}, {"A": 2}]}),
    "no steps": ("job,machine,time\nJ,A,1\nK,B,3\nJ,B,2\nK,A,4", A_THEN_B),
    "named steps as machines": ("job,process,time\nJ,A,1\nJ,B,2\nK,B,3\nK,A,4", A_THEN_B),
    "named and numbered steps as machines": (
        "job,seq,task,time\nJ,2,B,2\nJ,1,A,1\nK,1,B,3\nK,2,A,4",
        A_THEN_B,
    ),
    "jobs only": (
        "job;time\n1;2\n2;3\nTotal;5",
        {"1": [{"Machine": 2}], "2": [{"Machine": 3}]},
    ),
    "French": (
        "N° OF;Opération;Poste de travail;Durée\nJ;1;A;1\nJ;2;B;2\nK;1;B;3\nK;2;A;4",
        A_THEN_B,
    ),
    "accents of both forms": (
        HEADER + "\nTür,1,Säge,1\nTu\u0308r,2,Sa\u0308ge,2",
        {"Tür": [{"Säge": 1}, {"Säge": 2}]},
    ),
    "harmless columns": (
        HEADER + ",Customer,Remark,Tool cost,Machine name,capacity,wait\nJ,1,A,1,X,wait,3,Saw,1,0",
        {"J": [{"A": 1}]},
    ),
}


@pytest.mark.parametrize("kind", READ)
def test_a_table_gives_its_routes(tmp_path, kind):
    text, shop = READ[kind]
    assert routes(read(tmp_path, text, encoding="utf-8").instance) == shop


def test_a_name_keeps_its_first_spelling_beside_further_tables(tmp_path):
    saws = [f"Säge{number}" for number in range(20)]
    rows = "".join(f"\nJ,{saw},1\nK,{saw.replace('ä', DECOMPOSED)},1" for saw in saws)
    text = "job,machine,time" + rows
    shop = read(tmp_path, text, encoding="utf-8", downtime="machine,start,end\n*,1,2").instance
    assert set(shop.machine_names) == set(saws)


@pytest.mark.parametrize(
    "cell", ["Saw|Mill", "Saw, Mill", "Saw;Mill", "Saw / Mill", "Saw or Mill", "['Saw', 'Mill']"]
)
def test_a_list_of_machines_is_a_choice(tmp_path, cell):
    text = f'{HEADER}\nJ,1,"{cell}",5\nJ,2,Saw,1\nJ,3,Mill,1'
    assert routes(read(tmp_path, text).instance)["J"][0] == {"Saw": 5, "Mill": 5}


@pytest.mark.parametrize("cell", ["R&D", "Cut/Weld", "Oven, large", "Saw Mill", "C++", "3/4"])
def test_a_name_with_such_a_sign_stays_a_name(tmp_path, cell):
    text = f'{HEADER}\nJ,1,"{cell}",5\nJ,2,Saw,1\nJ,3,Mill,1'
    assert routes(read(tmp_path, text).instance)["J"][0] == {cell: 5}


ORDER, ROUTING = "job,product,quantity\nJ,P,5", "product,step,machine,duration\nP,1,A,1"


@pytest.mark.parametrize(
    ("text", "further", "message"),
    [
        (HEADER + "\nJ,1,A & B,1\nJ,2,A,1", {}, "A & B: B is not listed"),
        (HEADER + "\nJ,1,A/B,1\nJ,2,A,1", {}, "A/B may be a list"),
        (HEADER + "\nJ,1,A|B,1\nJ,1,A,2\nJ,2,B,1", {}, "duplicate: job J, operation 1, machine A"),
        (HEADER + ",description\nJ,1,A,1,Face\nJ,1,B,1,Bore", {}, "two steps have one number"),
        (HEADER + ",sequence\nJ,x,A,1,b\nJ,y,B,1,a", {}, "'sequence' holds no step numbers"),
        (HEADER + ",seq\nJ,2,A,1,1\nJ,1,B,1,2\nK,1,B,1,3", {}, "different orders"),
        ("job,step,machine,qty,run time\nJ,1,A,5,2", {}, "one piece or of the whole quantity"),
        ("job,step,machine,Anz,each\nJ,1,A,5,2", {}, "no column for quantity, unless it is 'Anz'"),
        ("job,step,Maszyna,time\nJ,1,A,2", {}, "no column for machine, unless it is 'Maszyna'"),
        ("job,Krok,machine,time\nJ,2,A,2\nJ,1,B,2", {}, "operation, unless it is 'Krok'"),
        (HEADER + ",Einh.\nJ,1,A,1,h", {}, "'Einh.' .h. is not known"),
        (HEADER + ",Rate\nJ,1,A,1,50", {}, "give 'Rate' a unit"),
        (HEADER + ",PPH\nJ,1,A,1,50", {}, "may or may not include the time that 'PPH' gives"),
        (HEADER + ",time unit\nJ,1,A,1,kg", {}, "'kg' is no unit of time"),
        ("job,product,quantity,after\nJ,P,5,K", {"routings": ROUTING}, "'after' .* is not known"),
        (ORDER, {"routings": "product,step,machine,time,due\nP,1,A,1,3"}, "'due' .* is not known"),
        (ORDER, {"routings": "product,step,machine,setup,Czas\nP,1,A,1,3"}, "unless it is 'Czas'"),
        (
            HEADER + "\nJ,1,A,1",
            {"downtime": "machine,start,end,repeat\nA,1,2,daily"},
            "downtime.csv, line 1: the column 'repeat' .* is not known",
        ),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, text, further, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **further)


STEPS = ["job,step,machine,each", "J,1,A,2", "K,1,A,3"]


def test_sheets_of_jobs_are_joined(tmp_path):
    path = workbook(
        tmp_path,
        Orders=["Order,Item,Qty,Release", "K,P,10,4", "J,P,2,"],
        Work=STEPS,
        Dates=["Promised to customers", "Job,Due", "J,9"],
        Notes=["Ask the operator"],
    )
    instance = read_instance(path).instance
    assert routes(instance) == {"J": [{"A": 4}], "K": [{"A": 30}]}
    assert units(instance, [*instance.release, *instance.due]) == [0, 4, 9, None]


@pytest.mark.parametrize(
    ("sheet", "rows", "message"),
    [
        ("Jobs", ["job,due", "j,3"], "job j has no operations; did you mean J"),
        ("Jobs", ["job,due", "J,3", "J,4"], "job J has both 3 and 4"),
        ("Links", ["job,successor", "J,K"], "sheet 'Links' is not known"),
        ("Machines", ["machine,speed", "A,2"], "'speed' .* is not known"),
        ("Holidays", ["day", "2027-01-01"], "needs a plan start"),
    ],
)
def test_a_further_sheet_is_not_passed_over(tmp_path, sheet, rows, message):
    path = workbook(tmp_path, Work=STEPS, **{sheet: rows})
    with pytest.raises(InputError, match=message):
        read_instance(path)
    assert read_instance(path, ReadOptions(ignore=(sheet,))).instance.job_names == ("J", "K")


def test_changeovers_between_products_apply_to_a_flat_table(tmp_path):
    text = HEADER + ",product\nJ,1,A,1,P\nK,1,A,1,Q"
    instance = read(tmp_path, text, changeovers="from product,to product,setup\nP,Q,7").instance
    assert instance.changeovers.between(0, 0, 1) == 7


@pytest.mark.parametrize("cell", ["*", "A|B|C"])
def test_pairs_are_counted_before_they_are_made(tmp_path, monkeypatch, cell):
    monkeypatch.setattr(limits, "MAX_OPTIONS", 8)
    monkeypatch.delattr(Routes, "operations")
    text = f"{HEADER}\nJ,1,A,1\nJ,2,B,1\nJ,3,C,1\nK,1,{cell},1\nK,2,{cell},1"
    with pytest.raises(InputError, match=r"9 pairs .* limit of 8"):
        read(tmp_path, text)
