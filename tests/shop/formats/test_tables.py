"""Delimited text as people save it."""

from fractions import Fraction
from pathlib import Path

import pytest

from shopgap.shop import limits
from shopgap.shop.errors import InputError
from shopgap.shop.formats import ReadOptions, members, read_instance
from shopgap.shop.objectives.objective import Objective
from support.tables import HEADER, read, routes, units, write
from support.tiny import every_schedule, optimum

CASES = Path(__file__).parents[1] / "cases"
ROWS = ["Tür,10,Säge,1.5", "Tür,20,Mill,2", "Tür,20,Drill,3", "Lid,10,Mill,4"]
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"
SHOP = {"Tür": [{"Säge": 1.5}, {"Mill": 2, "Drill": 3}], "Lid": [{"Mill": 4}]}


@pytest.mark.parametrize(
    ("file", "kind", "makespan"),
    [
        ("decimal_hours.csv", "jobshop", "5.68"),
        ("semicolon_comma_bom.csv", "flexible", "4.5"),
        ("title_row.csv", "jobshop", "11"),
        ("awkward_names.csv", "jobshop", "12"),
        ("late_release_missed_due.csv", "flexible", "109"),
    ],
)
def test_a_known_case_has_its_optimum(file, kind, makespan):
    instance = read_instance(CASES / file).instance
    assert instance.kind == kind
    assert optimum(Objective(), every_schedule(instance)) == Fraction(makespan)


def test_a_duplicate_row_is_refused_with_both_lines():
    with pytest.raises(InputError) as refusal:
        read_instance(CASES / "duplicate_rows.csv")
    assert "duplicate: job Frame, operation 20, machine Drill (lines 3 and 5)" in str(refusal.value)


SAME_SHOP = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "declared separator": "sep=~\r\n" + CLEAN.replace(",", "~"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "title and empty rows": "Job list, by machine\n\n" + CLEAN.replace("\n", "\n,,,\n"),
    "comments": "# job,machine\n" + CLEAN + "# checked, twice\n",
    "repeated header": CLEAN.replace("Lid", HEADER + "\nLid"),
    "total": CLEAN + "Total,60,,10.5\n",
    "row of units": CLEAN.replace("duration", "duration\n,-,,[h]"),
    "pasted from a chat": f"```csv\n{CLEAN}```",
    "full-width digits": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "footer": CLEAN + "\nPrinted on Monday\n",
    "synonyms": CLEAN.replace(HEADER, " Order No. ,STEP,Work_Centre,Processing Time"),
    "padded quotes": CLEAN.replace("Mill", ' "Mill" '),
    "quoted decimal comma": CLEAN.replace("1.5", '"1,5"'),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "rows reversed": "\n".join([HEADER, *reversed(ROWS)]),
    "columns reversed": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "blanks of merged cells": CLEAN.replace("Tür,20,M", ",20,M").replace("Tür,20,D", ",,D"),
    "float noise": CLEAN.replace("1.5", "1.5000000000000002"),
    "steps 9 and 10": CLEAN.replace(",10,", ",9,").replace(",20,", ",10,"),
}


@pytest.mark.parametrize("variant", SAME_SHOP)
def test_a_variant_is_the_same_shop(tmp_path, variant):
    assert routes(read(tmp_path, SAME_SHOP[variant]).instance) == SHOP


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_any_extension(tmp_path, encoding):
    path = write(tmp_path, CLEAN, "shop (1).dat", encoding)
    loaded = read_instance(path)
    assert routes(loaded.instance) == SHOP
    assert bool(loaded.notes) == (encoding == "cp1252")
    assert members(path) == []


def test_keys_name_the_encoding_and_the_columns(tmp_path):
    path = write(tmp_path, "Заказ;op;machine;Дни\nЯ;1;A;2", encoding="cp1251")
    options = ReadOptions(encoding="cp1251", columns={"job": "заказ", "duration": "Дни"})
    assert routes(read_instance(path, options).instance) == {"Я": [{"A": 2}]}


def test_a_table_of_numbers_is_not_taken_for_benchmark_text(tmp_path):
    loaded = read(tmp_path, "job operation machine duration\n1 1 2 3\n1 2 1 4\n")
    assert routes(loaded.instance) == {"1": [{"2": 3}, {"1": 4}]}
    assert loaded.instance.machine_names == ("1", "2")


@pytest.mark.parametrize(
    ("first", "other", "options", "value"),
    [
        ("1,234", "0,5", {}, "1.234"),
        ("1.234", "0,5", {}, "1234"),
        ("1,234", "0.5", {}, "1234"),
        ("1,234", "2", {"decimal": "comma"}, "1.234"),
        ("1,234", "2", {"decimal": "."}, "1234"),
        ("1.234,5", "2", {}, "1234.5"),
        ("1'234.5", "2", {}, "1234.5"),
        ("1\xa0234", "2", {}, "1234"),
        ("1,5E+03", "2", {}, "1500"),
        ("0,333333333333333", "2", {}, "1/3"),
    ],
)
def test_numbers(tmp_path, first, other, options, value):
    text = f"job;step;machine;time\nA;1;M;{first}\nB;1;M;{other}"
    assert routes(read(tmp_path, text, **options).instance)["A"] == [{"M": Fraction(value)}]


def test_terms_of_a_job_may_stand_on_any_of_its_rows(tmp_path):
    text = HEADER + ",Release,Due Date,weight\nA,1,M,1,,9,\nA,2,M,1,2,9.0,\nB,1,M,1,,n/a,2.5"
    instance = read(tmp_path, text).instance
    assert units(instance, instance.release) == [2, 0]
    assert units(instance, instance.due) == [9, None]
    assert instance.job_weights == (1, 2.5)


def test_fuzzy_times_widen_to_the_richest_shape(tmp_path):
    instance = read(
        tmp_path,
        HEADER + ",optimistic,likely,likely_low,likely_high,pessimistic,height,due,latest\n"
        "A,1,M,5,,,,,,,8,12\nA,2,M,,1,2,,,4,0.9\nA,3,M,,1,,2,3,4,0.8",
    ).instance
    assert routes(instance)["A"] == [{"M": (5,) * 4}, {"M": (1, 2, 2, 4)}, {"M": (1, 2, 3, 4)}]
    assert (instance.height, instance.due[0], instance.latest[0]) == (Fraction(4, 5), 8, 12)


@pytest.mark.parametrize("header", ["time (min)", "time_min", "Time in minutes", "time\n,,,min"])
def test_a_unit_in_the_header_is_converted(tmp_path, header):
    instance = read(tmp_path, f"job,step,machine,{header}\nA,1,M,90", time_unit="h").instance
    assert routes(instance)["A"] == [{"M": 1.5}]


def test_a_named_machine_overrides_the_star(tmp_path):
    instance = read(tmp_path, HEADER + "\nA,1,*,5\nA,1,M,3\nB,1,N,1").instance
    assert routes(instance)["A"] == [{"M": 3, "N": 5}]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (HEADER + "\nA,cut,M,1\nA,bend,M,1", "in the order of their rows"),
        (HEADER + "\nA,1,M,1\n,2,M,1", "a blank job continues"),
        (HEADER + "\nA,1,M,1:30", "counted time in minutes"),
        (HEADER + "\nA,1,M,1\nSum,,,1", "skipped line 3"),
    ],
)
def test_each_guess_is_noted(tmp_path, text, note):
    (only,) = read(tmp_path, text).notes
    assert only.startswith("shop.csv: ") and note in only


FUZZY = "job,operation,machine,optimistic,likely,pessimistic\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("\0\1\2\3 binary", "neither text nor"),
        ("a,b\nc,d", "found no header.* among a, b"),
        (HEADER, "no rows below the header"),
        (
            "job,operation,machine,Czas\nA,1,M,1",
            "line 1: no column for duration.*\n.*\n.*columns.duration=Czas",
        ),
        ("job,step,machine,time,hours\nA,1,M,1,2", "both 'time' and 'hours'.*\n.*columns.duration"),
        (HEADER + "\nA,1,M,1\nA,2,M", "line 3: the duration is missing"),
        (HEADER + "\nA,1,M,1\nA", "line 3: the operation is missing"),
        (HEADER + "\nA,1,M,1,5", "line 2: more cells than the header"),
        (HEADER + ',note\nA,1,M,1,"open\nB,1,M,1,', "line 2: a quote is not closed"),
        (HEADER + "\nA,1,M,-4", "line 2: negative duration -4"),
        (HEADER + "\nA,1,M,inf", "line 2: duration: 'inf' is not a number"),
        (HEADER + "\nA,1,M,1e999", "line 2: .*out of range"),
        (HEADER + "\nA,1,M,1e16", "more than 2e\\+15"),
        (HEADER + ",weight\nA,1,M,1,0.1234567890123", "line 2: .*9 decimal places"),
        (HEADER + '\nA,1,M,"1,234"', "line 2: .*1,234 may be.*instance.decimal"),
        (HEADER.replace(",", ";") + "\nA;1;M;1.234", "line 2: .*1.234 may be.*instance.decimal"),
        (HEADER + "\nA,1,M,1:30\nA,2,M,2", "line 3: .*instance.time_unit"),
        (HEADER + "\nA,10,M,1\nA,2O,M,1", "line 3: '2O' is no step number"),
        (HEADER + "\nA,1.1,M,1\nA,1.10,N,1", "same number \\(lines 2 and 3\\)"),
        (HEADER + "\nA,1,*,1", "line 2: .*none is named"),
        (HEADER + ",due\nA,1,M,1,5\nA,2,M,1,6", "both 5 and 6 as its due \\(lines 2 and 3\\)"),
        (HEADER + ",due,latest\nA,1,M,1,5,4", "line 2: .*no later than latest"),
        (HEADER + ",due\nA,1,M,1,#N/A", "line 2: due: '#N/A' is not a number"),
        (HEADER + ",weight\nA,1,M,1,-1", "line 2: weight: -1 is negative"),
        (FUZZY + "A,1,M,3,2,4", "line 2: optimistic 3 is above likely 2"),
        (FUZZY + "A,1,M,3,,4", "line 2: a fuzzy time needs"),
        ("job,product,quantity\nA,P,1", "orders need routings"),
    ],
)
def test_a_refusal_names_the_file_the_place_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"shop.csv.*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"jbo": "x"}}, "did you mean job"),
        ({"columns": {"due": "Termin"}}, "no header 'Termin'"),
        ({"encoding": "ascii"}, "not ascii text"),
        ({"encoding": "base64"}, "unknown encoding"),
        ({"separator": "ab"}, "instance.separator"),
        ({"decimal": "dot"}, "instance.decimal"),
        ({"sheet": "orders"}, "no workbook"),
        ({"time_unit": "ages"}, "instance.time_unit: unknown"),
        ({"kind": "flowshop"}, "not a flow shop"),
        ({"downtime": "absent.csv"}, "absent.csv: no such file"),
    ],
)
def test_a_wrong_key_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, CLEAN, **options)


def test_a_rule_table_is_never_dropped_for_benchmark_text(tmp_path):
    with pytest.raises(InputError, match=r"instance\.downtime applies to tables"):
        read(tmp_path, "1 1\n0 5\n", downtime="machine,start,end\n0,1,2")


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match="the limit of"):
        read(tmp_path, CLEAN)
