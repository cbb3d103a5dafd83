"""What planning systems export: statuses, progress, items and routings."""

from fractions import Fraction

import pytest

from shopgap.shop.formats import ReadOptions, read_instance
from shopgap.shop.rules.pins import Pins
from shopgap.shop.rules.precedences import Precedences
from support.tables import HEADER, read, refusal, routes, units, workbook, write

ROUTING = "product,step,machine,setup,each\nP,1,A,5,2\nP,2,B,0,1"


@pytest.mark.parametrize(
    ("header", "done", "cancelled", "to_do"),
    [
        ("Status", "Done", "Cancelled", "Ready"),
        ("State", "COMPLETED", "canceled", "In progress"),
        ("Operation status", "finished", "void", ""),
        ("Zustand", "Erledigt", "Storniert", "Freigegeben"),
        ("Statut", "Terminé", "Annulé", "En cours"),
        ("Done", "yes", "x", "no"),
    ],
)
def test_done_and_cancelled_work_is_left_out(tmp_path, header, done, cancelled, to_do):
    rows = f"J,1,A,4,{done}\nJ,2,B,5,{to_do}\nK,1,A,6,{cancelled}\nK,2,C,,{cancelled}"
    loaded = read(tmp_path, f"{HEADER},{header}\n{rows}")
    assert routes(loaded.instance) == {"J": [{"B": 5}]}
    assert any("left out as done or cancelled: K" in note for note in loaded.notes)


def test_what_a_done_step_says_of_its_job_stays(tmp_path):
    text = "job,machine,time,due,weight,Customer,status\nJ,A,1,9,2,North,done\n,A|B,2,,,,\n,B,3,,,,"
    shop = read(tmp_path, text, downtime="machine,start,end\nA,1,2").instance
    assert (routes(shop), shop.step_names) == ({"J": [{"A": 2, "B": 2}, {"B": 3}]}, ("2", "3"))
    assert (units(shop, shop.due), shop.job_weights) == ([9], (2,))
    assert shop.labels.jobs["Customer"] == ["North"]


def test_a_step_is_done_on_any_machine_and_cancelled_on_one(tmp_path):
    rows = "J,1,A,1,done\nJ,1,B,1,\nJ,2,A,2,inactive\nJ,2,B,3,active"
    assert routes(read(tmp_path, f"{HEADER},status\n{rows}").instance) == {"J": [{"B": 3}]}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("J,1,A,1,done\nJ,1,B,1,open", "both open and done"),
        ("J,1,A,1,cancelled\nJ,2,B,1,", "all of J may be cancelled, or only this step"),
        ("J,1,A,1,done", "all of its work is done"),
    ],
)
def test_unclear_statuses_are_refused(tmp_path, rows, message):
    assert message in refusal(read, tmp_path, f"{HEADER},status\n{rows}")


def test_an_unknown_status_is_asked_about(tmp_path):
    text = f"{HEADER},Status\nJ,1,A,1,Ready\nK,1,A,2,On hold\nL,1,A,3,Done"
    message = refusal(read, tmp_path, text)
    assert "instance.where.Status=[Ready,On_hold]" in message and "Status=[Ready]" in message
    for kept, jobs in ((("Ready", "On_hold"), "JK"), (("ready",), "J")):
        assert read(tmp_path, text, where={"Status": kept}).instance.job_names == tuple(jobs)


def test_an_order_is_closed_as_a_whole_and_frees_what_names_it(tmp_path):
    path = workbook(
        tmp_path,
        operations=[
            HEADER + ",Order status,predecessor,parent",
            *("J,1,A,1,Closed,,K", "J,2,A,1,,,", "K,1,B,2,Open,J,L", "L,1,B,3,,,", "M,1,B,4,,,"),
        ],
        jobs=["job,due,status", "J,4,", "K,5,", "M,6,cancelled", "Old,1,shipped"],
        precedences=["before,after", "J,L", "M,K"],
        pins=["job,operation,start", "J,1,0"],
        downtime=["machine,start,end", "A,1,2"],
    )
    shop = read_instance(path).instance
    assert (routes(shop), units(shop, shop.due)) == ({"K": [{"B": 2}], "L": [{"B": 3}]}, [5, None])
    assert (shop.rule(Precedences).before.tolist(), shop.rule(Pins)) == ([0], None)


def test_a_predecessor_may_be_a_step_that_is_done(tmp_path):
    text = f"{HEADER},predecessor,status\nJ,10,A,1,,done\nJ,20,A,2,10,\nJ,30,A,3,20,"
    shop = read(tmp_path, text).instance
    assert (routes(shop), shop.has_rules) == ({"J": [{"A": 2}, {"A": 3}]}, False)


def test_links_may_name_a_job_of_an_earlier_plan(tmp_path):
    path = write(tmp_path, f"{HEADER},predecessor\nK,1,A,1,J")
    assert "no job J" in refusal(read_instance, path)
    assert not read_instance(path, gone=["J", "K"]).instance.has_rules


@pytest.mark.parametrize(
    ("columns", "cells", "time"),
    [
        ("Qty,Qty done,Setup,Time per piece", "40,25,5,2", 35),
        ("Qty,Remaining qty,Setup,Time per piece", "40,15,5,2", 35),
        ("Open qty,Time per piece", "15,2", 30),
        ("Qty,Qty produced,Duration", "40,10,80", 60),
        ("Qty,Qty produced,Setup,Total time", "40,10,8,88", 68),
        ("Qty,Qty produced,Duration", "3,1,10", Fraction(20, 3)),
        ("Qty,Qty done,Planned hours,Actual hours", "4,1,8,5", 6),
        ("Duration,time_done", "30,10", 20),
        ("Qty,Each,time_done", "10,3,10", 20),
    ],
)
def test_only_the_rest_is_planned(tmp_path, columns, cells, time):
    shop = read(tmp_path, f"job,step,machine,{columns}\nJ,1,A,{cells}").instance
    assert routes(shop) == {"J": [{"A": time}]}


def test_a_step_or_an_order_with_all_its_pieces_is_done(tmp_path):
    text = "job,step,machine,qty,qty done,each\nJ,1,A,4,5,1\nJ,2,B,,,1"
    assert routes(read(tmp_path, text).instance) == {"J": [{"B": 4}]}
    orders = "job,product,qty,qty done,status\nJ,P,10,4,\nK,P,3,3,\nL,Q,,,cancelled"
    assert routes(read(tmp_path, orders, routings=ROUTING).instance) == {"J": [{"A": 17}, {"B": 6}]}


def test_time_that_is_booked_on_open_work_is_asked_about(tmp_path):
    text = "job,step,machine,Planned hours,Actual hours,Status\nJ,1,A,3,4,done\nJ,2,A,5,"
    assert routes(read(tmp_path, text + "0,open").instance) == {"J": [{"A": 5}]}
    assert "columns.time_done=Actual_hours" in refusal(read, tmp_path, text + "2,started")


TWO_ITEMS = "S,Frame,10,Saw,3\nS,Frame,20,Mill,6\nS,Door,10,Laser,5\nT,Frame,10,Saw,2"
SPLIT = {"S/Frame": [{"Saw": 3}, {"Mill": 6}], "S/Door": [{"Laser": 5}], "T": [{"Saw": 2}]}


@pytest.mark.parametrize("header", ["Item", "Item no.", "Part", "Product", "Article", "Order line"])
def test_each_item_of_an_order_is_a_job(tmp_path, header):
    assert routes(read(tmp_path, f"Order,{header},Op,Machine,Hours\n{TWO_ITEMS}").instance) == SPLIT


def test_what_is_said_of_an_order_holds_for_its_items(tmp_path):
    path = workbook(
        tmp_path,
        operations=["Order,Item,Op,Machine,Hours", *TWO_ITEMS.split("\n")],
        jobs=["order,due,predecessor", "S,9,", "T,12,S"],
    )
    shop = read_instance(path).instance
    assert units(shop, shop.due) == [9, 9, 12]
    assert shop.rule(Precedences).before.tolist() == [1, 2]


def test_an_item_keeps_its_name_when_the_others_have_left(tmp_path):
    path = write(tmp_path, "Order,Item,Op,Machine,Hours\nS,Door,10,Laser,5")
    assert read_instance(path, gone=list(SPLIT)).instance.job_names == ("S/Door",)


def test_an_order_may_list_several_products(tmp_path):
    routings = ROUTING + "\nQ,1,A,0,1"
    shop = read(tmp_path, "order,product,qty\nS,P,1\nS,Q,2", routings=routings).instance
    assert routes(shop) == {"S/P": [{"A": 7}, {"B": 1}], "S/Q": [{"A": 2}]}
    orders = "order,item,product,qty\nS,10,Q,1\nS,20,Q,2"
    assert read(tmp_path, orders, routings=routings).instance.job_names == ("S/10", "S/20")


def test_a_material_for_each_step_is_no_item(tmp_path):
    text = "job,Material,op,machine,time\nJ,Steel,1,A,1\nJ,Paint,2,B,2"
    assert "if they are steps of one" in refusal(read, tmp_path, text)
    assert routes(read(tmp_path, text, labels=("Material",)).instance) == {
        "J": [{"A": 1}, {"B": 2}]
    }


@pytest.mark.parametrize("header", ["Pos", "Komponente", "Drawing", "Task name", "Qty", "Remark"])
def test_rows_that_differ_in_more_than_machine_and_time_are_no_choice(tmp_path, header):
    message = refusal(read, tmp_path, f"{HEADER},{header}\nJ,1,A,1,7\nJ,1,B,2,8\nJ,2,B,2,9")
    assert f"both 7 and 8 as its {header!r} (lines 2 and 3)" in message
    assert "add them" not in message


@pytest.mark.parametrize("header", ["Cost", "Machine name", "Row", "Setup"])
def test_rows_of_a_choice_may_differ_in_what_goes_with_the_machine(tmp_path, header):
    assert read(tmp_path, f"{HEADER},{header}\nJ,1,A,1,7\nJ,1,B,2,8").instance.num_operations == 1


ROUTINGS = "product,routing,step,machine,time\nP,R1,1,A,1\nP,R1,2,B,2\nP,R2,1,C,3\nQ,R1,1,A,4"


def test_each_order_takes_its_routing(tmp_path):
    orders = "job,product,routing,qty\nJ,P,R2,1\nK,P,R1,1\nL,Q,,1"
    expected = {"J": [{"C": 3}], "K": [{"A": 1}, {"B": 2}], "L": [{"A": 4}]}
    assert routes(read(tmp_path, orders, routings=ROUTINGS).instance) == expected
    shared = "routing,step,machine,time\nR1,1,A,1\nR2,1,C,3"
    shop = read(tmp_path, "job,product,routing,qty\nJ,P,R2,1", routings=shared).instance
    assert routes(shop) == {"J": [{"C": 3}]}


def test_a_routing_that_is_not_named_is_asked_for(tmp_path):
    orders = "job,product,qty\nJ,P,1"
    assert "has the routings R1, R2" in refusal(read, tmp_path, orders, routings=ROUTINGS)
    shop = read(tmp_path, orders, routings=ROUTINGS, where={"routing": ("R2",)}).instance
    assert routes(shop) == {"J": [{"C": 3}]}
    versions = "product,Version,step,machine,time\nP,1,1,A,1\nP,2,1,C,3"
    assert "columns.routing=Version" in refusal(read, tmp_path, orders, routings=versions)


def test_where_keeps_rows_in_every_table(tmp_path):
    path = workbook(
        tmp_path,
        operations=[
            HEADER + ",Plant",
            "J,1,A,1,North",
            "J,2,A,2,",
            "J,1,B,3,South",
            "K,1,C,?,South",
        ],
        downtime=["machine,start,end,Plant", "A,1,2,South", "A,3,4,", "C,1,2,"],
    )
    assert "'Plant'" in refusal(read_instance, path)
    shop = read_instance(path, ReadOptions(where={"plant": ("north",)})).instance
    assert (routes(shop), shop.downtime.start.tolist()) == ({"J": [{"A": 1}, {"A": 2}]}, [3])
    for where, message in (({"Plant": ("Nord",)}, "holds North, South"), ({"X": ("1",)}, "'X'")):
        assert message in refusal(read_instance, path, ReadOptions(where=where))


def test_each_name_in_a_column_of_employees_is_one_person(tmp_path):
    shop = read(tmp_path, f"{HEADER},Assigned to\nJ,1,A,1,Ann\nK,1,B,1,Ann + Bob").instance
    assert shop.resource_names == ("A", "B", "Ann", "Bob")
    assert "2 is not listed" in refusal(read, tmp_path, f"{HEADER},Employees\nJ,1,A,1,2")


@pytest.mark.parametrize("space", ["\xa0", "\u202f", "\u200b "])
def test_a_space_that_cannot_be_seen_makes_no_second_machine(tmp_path, space):
    text = f"{HEADER}\nJ,1,Mill{space}1,1\nK,1,Mill 1,1"
    assert read(tmp_path, text, encoding="utf-8").instance.machine_names == ("Mill 1",)


@pytest.mark.parametrize("other", ["mill 1", "Mill  1", "Mill1", "MILL 1."])
def test_two_spellings_of_a_machine_are_asked_about(tmp_path, other):
    text = f"{HEADER}\nJ,1,Mill 1,1\nK,1,{other},1"
    assert f"'Mill 1' and {other!r} may be one machine" in refusal(read, tmp_path, text)
    assert read(tmp_path, text, ignore=(other,)).instance.num_machines == 2


@pytest.mark.parametrize(
    ("families", "changes"), [("Black,White", "Blak,White"), ("Blakc,Black", "Black,White")]
)
def test_a_misspelt_family_is_asked_about(tmp_path, families, changes):
    text = "{},family\nJ,1,A,1,{}\nK,1,A,1,{}".format(HEADER, *families.split(","))
    message = refusal(read, tmp_path, text, changeovers=f"from,to,time\n{changes},9")
    assert "may be one" in message and "Blak" in message


def test_the_column_that_the_changeovers_speak_of_is_proposed_as_the_family(tmp_path):
    text = f"{HEADER},Colour\nJ,1,A,1,red\nK,1,A,1,blue"
    message = refusal(read, tmp_path, text, changeovers="from,to,time\nred,blue,9")
    assert message.endswith("instance.columns.family=Colour")


@pytest.mark.parametrize(
    ("header", "done", "to_do"),
    [
        ("System Status", "CNF REL", "REL PCNF PRT"),
        ("Status", "90 - Completed", "20 - Released"),
        ("Work Order Status", "Finished", "Waiting for another WO"),
        ("工序状态", "已完工", "未开工"),
        ("Closed", "TRUE", "FALSE"),
    ],
)
def test_statuses_as_planning_systems_write_them(tmp_path, header, done, to_do):
    text = f"{HEADER},{header}\nJ,1,A,4,{done}\nJ,2,B,5,{to_do}"
    assert routes(read(tmp_path, text, encoding="utf-8").instance) == {"J": [{"B": 5}]}


def test_a_job_that_is_both_open_and_done_is_refused(tmp_path):
    text = f"{HEADER},status,Order status\nJ,1,A,4,open,closed\nJ,2,B,5,open,released"
    assert "job J is both open and done (lines 2 and 3)" in refusal(read, tmp_path, text)


@pytest.mark.parametrize(
    ("header", "cells", "column", "times"),
    [
        ("Stage", ("Done", "To do"), "status", [{"B": 20}]),
        ("Remark", ("cancelled", "open"), "status", [{"B": 20}]),
        ("Completed", (4, 0), "quantity_done", [{"A": 6}, {"B": 20}]),
        ("duration_expected", (7, 8), "duration", None),
    ],
)
def test_no_line_proposes_to_ignore_what_may_say_how_much_is_left(
    tmp_path, header, cells, column, times
):
    text = f"{HEADER},qty,{header}\nJ,1,A,10,10,{cells[0]}\nJ,2,B,20,10,{cells[1]}"
    message = refusal(read, tmp_path, text)
    assert f"instance.columns.{column}={header}" in message and "add them" not in message
    if times:
        assert routes(read(tmp_path, text, columns={column: header}).instance) == {"J": times}


def test_time_that_is_booked_without_pieces_is_asked_about(tmp_path):
    text = f"{HEADER},Actual hours,qty,qty done\nJ,1,A,10,6,1,0"
    assert "time_done=Actual_hours" in refusal(read, tmp_path, text)
    shop = read(tmp_path, text, columns={"time_done": "Actual hours"}, time_unit="hours").instance
    assert routes(shop) == {"J": [{"A": 4}]}


def test_pieces_that_are_done_shorten_a_fuzzy_time(tmp_path):
    text = "job,op,machine,optimistic,likely,pessimistic,setup,qty,qty done\nJ,1,A,4,8,12,2,4,1"
    assert routes(read(tmp_path, text).instance) == {"J": [{"A": (5, 8, 11)}]}


@pytest.mark.parametrize("second", ["Cut", "Saw up"])
def test_the_work_orders_of_a_manufacturing_order_are_its_steps(tmp_path, second):
    rows = f"MO1,Cut,A,Table,6\nMO1,Drill,B,Table,3\nMO2,{second},A,Chair,2"
    text = f"Manufacturing Order,Work Order,Work Center,Product,Expected Duration\n{rows}"
    assert routes(read(tmp_path, text).instance) == {"MO1": [{"A": 6}, {"B": 3}], "MO2": [{"A": 2}]}


def test_a_key_that_repeats_does_not_number_the_rows(tmp_path):
    text = "Order,ID,Op,Machine,Time\nS,a,1,A,1\nS,a,2,B,2\nS,b,1,B,3\nS,b,2,A,4"
    assert "instance.columns.item=ID" in refusal(read, tmp_path, text)


def test_the_revisions_of_a_routing_are_not_run_one_after_another(tmp_path):
    routings = "product,Revision,op,machine,each\nP,A,10,Saw,1\nP,B,20,Mill,2"
    orders = "job,product,qty,Revision\nJ,P,1,B"
    assert "columns.routing=Revision" in refusal(read, tmp_path, orders, routings=routings)
    shop = read(tmp_path, orders, routings=routings, columns={"routing": "Revision"}).instance
    assert routes(shop) == {"J": [{"Mill": 2}]}


@pytest.mark.parametrize(("header", "step"), [("Plant", 2), ("Season", 1)])
def test_a_job_takes_nothing_from_its_namesake_that_is_left_out(tmp_path, header, step):
    text = f"{HEADER},{header},due,Customer\n7,{step},C,3,South,9,Hidden\n7,1,A,1,North,,"
    shop = read(tmp_path, text, where={header: ("North",)}).instance
    assert (routes(shop), units(shop, shop.due)) == ({"7": [{"A": 1}]}, [None])
    assert "Customer" not in shop.labels.jobs


def test_a_job_that_its_sheet_leaves_out_is_not_planned(tmp_path):
    jobs = ["job,Plant,due", "J,North,5", "K,South,9"]
    path = workbook(tmp_path, operations=[HEADER, "J,1,A,1", "K,1,B,2"], jobs=jobs)
    shop = read_instance(path, ReadOptions(where={"Plant": ("North",)})).instance
    assert routes(shop) == {"J": [{"A": 1}]}
