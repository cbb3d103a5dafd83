import csv
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from shopgap.shop import catalogue
from shopgap.shop.errors import InputError
from shopgap.shop.formats.text import (
    flexible_text,
    looks_like_text,
    read_text,
    standard_text,
    text_members,
)
from shopgap.shop.model.instance import NO_DUE
from shopgap.shop.tables.options import ReadOptions
from support.tiny import tiny_shop

STANDARD = "2 3\n0 5 1 3 2 4\n2 6 0 2 1 7\n"
FLEXIBLE = "2 2 1.5\n2 1 1 4 2 1 3 2 5\n1 1 2 6\n"
MATRICES = "jobs\n2\nresources\n2\nsequence\n0 1\n1 0\ntimes\n(1,2,3) (4,5,6)\n( 2, 2, 2)(3,4,9)\n"
TAILLARD = "Nb of jobs\n2 3 11 22 19 15\nTimes\n5 3 4\n6 2 7\nMachines\n1 2 3\n3 1 2\n"
LEI = "1 2 3\n2 [5, 9]\n1 1,2,3 2,3,4\n2 3,4,5 4,5,6\n[1.5, 2.5]\n"
PRECEDENCES = "3 1 2\n0 1\n1 0 4\n2 0 3 1 5\n1 1 6\n"
NESTED = '{"machines": 2, "jobs": [[[{"machine": 0, "processing": 2.5}]]]}'
RECORDS = '{"jobs": 1, "data": [{"job": 0, "operation": 0, "machine": 1, "duration": 3}]}'
CHANGEOVERS = "2 1 1\n1 1 1 4\n1 1 1 5\n\n0 2.5\n7 0\n"


def read(text, source="shop.txt", **options):
    return read_text(text, source, ReadOptions(**options))


def content(instance):
    arrays = instance.first_operation, instance.first_option, instance.option_machine
    times = [list(map(instance.in_units, row)) for row in instance.option_time]
    return instance.num_machines, [array.tolist() for array in arrays], times


@pytest.mark.parametrize(
    "text",
    [
        STANDARD.replace("\n", "\r\n"),
        STANDARD.replace("\n", "\r"),
        STANDARD.replace(" ", "\t").replace("\n", "\t\t\n\n"),
        STANDARD.replace(" ", "\xa0"),
        STANDARD.replace(" ", ","),
        STANDARD.replace(" ", ", "),
        STANDARD.replace(" ", ";"),
        "2,3,,,,\n0,5,1,3,2,4\n2,6,0,2,1,7\n,,,,,\n",
        "\ufeff" + STANDARD.rstrip(),
        STANDARD + "\x1a",
        "# 3 4\nA shop of 2 jobs\n" + STANDARD.replace("\n", " // 1 2\n") + "The end\n",
        "2 3\n0 5 1 3\n2 4\n2 6 0 2\n1 7\n",
        "2 3\n0 5 1 3 2 4 2\n6 0 2 1 7\n",
        "2 3\n0 5.0 1 3e0 2 +4\n2 6 0 2 1 7\n",
        "2 3\n1 5 2 3 3 4\n3 6 1 2 2 7\n",
        "2 3\n5 3 4\n6 2 7\n1 2 3\n3 1 2\n",
        TAILLARD,
        "2 3\r\n0 5 1 3 2 4 -1 -1\r\n2 6 0 2 1 7 -1 -1\r\n",
        "2 3\n0 5 1 3\n2 4 -1 -1\n2 6 0 2 1 7\n-1 -1\n",
    ],
)
def test_spellings_of_one_job_shop(text):
    assert looks_like_text(text)
    assert content(read(text).instance) == (
        3,
        [[0, 3, 6], list(range(7)), [0, 1, 2, 2, 0, 1]],
        [[5, 3, 4, 6, 2, 7]],
    )


@pytest.mark.parametrize(
    "text", [FLEXIBLE, "2 2\n2 1 1 4 2\n1 3 2 5 1\n1 2 6", PRECEDENCES, "2 2 1,5" + FLEXIBLE[7:]]
)
def test_spellings_of_one_flexible_shop(text):
    assert content(read(text).instance) == (
        2,
        [[0, 2, 3], [0, 1, 3, 4], [0, 0, 1, 1]],
        [[4, 3, 5, 6]],
    )


@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_of_numbers_is_not_benchmark_text(separator):
    assert not looks_like_text("a b c d\n1 1 1 5\n".replace(" ", separator))


def test_the_end_of_a_wrapped_line_is_no_header():
    text = "3 4\n1 4 0 6 2 3\n  3 7\n0 5 3 2 1 7\n  2 4\n3 2 2 6 1 5\n  0 4\n"
    assert text_members(text) == []
    assert content(read(text).instance)[2] == [[4, 6, 3, 7, 5, 2, 7, 4, 2, 6, 5, 4]]


def test_end_marks_part_uneven_jobs():
    instance = read("2 3\n0 5 1 3\n0 4 2 1 -1 -1\n2 6 0 2 -1 -1\n").instance
    assert np.diff(instance.first_operation).tolist() == [4, 2]


def test_line_breaks_win_over_the_count():
    instance = read("3 3\n0 4 1 3 0 5 2 6 1 4\n1 7\n2 3 2 4 0 6\n").instance
    assert np.diff(instance.first_operation).tolist() == [5, 1, 3]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("2 3 1.5\n1 2 0 4 1 6\n1 1 2 3\n", "numbered from 0"),
        ("1 3 1\n1 1 2 4\n", "numbered from 1"),
        ("2 2\n0 5 1 3\n0 4 1 6\n", "instance.kind=flowshop"),
        ("3 2\n5 3 4\n6 2 7\n", "flow shop with a row of times per machine"),
        (MATRICES + "due\n(99,99) (99,99)\n", "placeholders"),
        (NESTED.replace("2.5", '2, "setup": 1'), "'setup'"),
    ],
)
def test_guesses_are_noted(text, note):
    assert note in " ".join(read(text).notes)


def test_keys_settle_guesses():
    loaded = read("1 3 1\n1 1 2 4\n", first_machine=0)
    assert (loaded.instance.option_machine.tolist(), loaded.notes) == ([2], ())
    loaded = read("2 2\n0 5 1 3\n0 4 1 6\n", kind="flowshop")
    assert (loaded.instance.kind, loaded.notes) == ("flowshop", ())
    assert content(read("1 2\n0 2,5 1 3\n", decimal=",").instance)[2] == [[Fraction(5, 2), 3]]
    ambiguous = "2 4\n1 1 1 4\n1 1 2 3\n"
    assert read(ambiguous, layout="standard").instance.num_operations == 4
    assert read(ambiguous, "shop.fjs").instance.num_operations == 2


def test_due_dates_are_read_unless_they_are_placeholders():
    instance = read(MATRICES + "due\n(7,9) (8,8)\n").instance
    assert (instance.due.tolist(), instance.latest.tolist()) == ([7, 8], [9, 8])
    assert not read(MATRICES + "due\n(0,0) (0,0)\n").instance.has_due_dates
    assert read(LEI).instance.latest.tolist() == [9]
    weighted = read("1 2\n30 4 0 (1,2,3) 1 (4,5,6)\n").instance
    assert (weighted.due.tolist(), weighted.job_weights) == ([30], (4,))


def test_changeover_matrices_become_changeovers():
    instance = read(CHANGEOVERS).instance
    times = [instance.changeovers.between(0, *pair) for pair in [(0, 1), (1, 0)]]
    assert list(map(instance.in_units, [*times, *instance.option_time[0]])) == [2.5, 7, 4, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2\n0 5 1 3\n1 -4 0 6\n", "line 3: negative duration -4"),
        (
            "2 2 1.5\n2  1 1 4  2 1 3 2 5\n2  1 2 6  2 1 9 2",
            "line 3: the file ends early, in operation 2 of the second job",
        ),
        (STANDARD[:-5], "line 3: the file seems to end early.*instance.layout=standard"),
        (STANDARD.replace("6", "6x"), "line 3: '6x' is not a number"),
        (STANDARD.replace("6", "nan"), "line 3: nan is not a finite number"),
        (STANDARD.replace("6", "9" * 5000), "line 3: .* too long"),
        (STANDARD.replace("6", "1e999999999"), "line 3: .* out of range"),
        (STANDARD.replace("6", "6,5"), "line 3: .*instance.decimal"),
        (STANDARD.replace("2 6", "7 6"), "line 3: a machine number must be .* not 7"),
        (STANDARD.replace("2 6", "3 6"), "line 2 has machine 0 and line 3 machine 3"),
        (STANDARD + "0 1 1 1 2 1\n", "line 1: the header announces 2 jobs, but 3 follow"),
        ("4 2\n0 5 1 3\n1 4 0 6\n", "line 1: the header announces 4 jobs, but 2 follow"),
        ("2 4\n1 1 1 4\n1 1 2 3\n", "set instance.layout to standard or flexible"),
        ("1000000000 1000000000\n0 1\n", "line 1: the number of jobs must be"),
        ("4000000 90000\n0 1\n", "announces 4,000,000 jobs"),
        ("1 1 1\n999999999999 1 1 1\n", "line 2: a job's number of operations"),
        ("1 2 1\n1 2 1 4 1 5\n", "line 2: an operation lists machine 1 twice"),
        (CHANGEOVERS[:-4], "line 5: .* changeover matrices would have 4"),
        (MATRICES.replace("4,5,6", "5,6,3"), r"line 9: the fuzzy time \(5,6,3\)"),
        (PRECEDENCES.replace("3 1 2\n", "3 4 2\n0 2\n1 2\n2 0\n"), "circle|cycle"),
        (PRECEDENCES.replace("3 1 2\n", "3 2 2\n1 0\n"), "circle"),
        (LEI.replace("2 [", "3 ["), "line 2: .* 3 operations, but 2 follow"),
        (STANDARD * 2, "set instance.member to one of 1, 2"),
        ("Nothing here\n", "no line of numbers"),
        ("[" * 100_000, "nested deeper"),
        (RECORDS[:-9], "line 1: broken JSON"),
        (RECORDS.replace("3", "NaN"), "not a finite number"),
        (RECORDS.replace('"jobs": 1', '"jobs": 2'), "announces 2 jobs"),
        (NESTED.replace(": 2,", ": 1000000000,"), "limit"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=rf"^shop\.txt: .*{message}"):
        read(text)


def test_members_are_chosen_by_name_or_number():
    text = f"About these.\n instance first\n{STANDARD} instance Second\n1 1\n0 9\n"
    assert (text_members(text), text_members(STANDARD)) == (["first", "Second"], [])
    assert read(text, member="2").instance.name == read(text, member="second").instance.name
    assert read(text, member="2").instance.option_time.tolist() == [[9]]
    assert text_members(TAILLARD * 3) == ["1", "2", "3"]


@pytest.mark.parametrize("components", [1, 3, 4])
@pytest.mark.parametrize(
    ("kind", "write"),
    [
        ("jobshop", standard_text),
        ("flowshop", standard_text),
        ("jobshop", flexible_text),
        ("flexible", flexible_text),
    ],
)
def test_round_trips(kind, write, components):
    for seed in range(40):
        shop = tiny_shop(seed, kind, components)
        shop = replace(shop, release=0 * shop.release)
        assert content(read(write(shop)).instance) == content(shop)


def test_writers_refuse_to_lose_anything():
    with pytest.raises(InputError, match=r"due dates.*changeovers, downtime"):
        standard_text(tiny_shop(0, due=True, changeovers=True, downtime=True))
    with pytest.raises(InputError, match="choice of machines"):
        standard_text(read(FLEXIBLE).instance)


def damaged(rng, text):
    scraps = [*'0123456789 \n,.-/()[]{}#":e', "", "", "1e30", "²", "٣", "null", "9" * 25, "\0"]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(scraps) + text[at + rng.choice([0, 1, 1, 2, 9]) :]
    return text


SAMPLES = [STANDARD, FLEXIBLE, MATRICES, TAILLARD, LEI, PRECEDENCES, NESTED, RECORDS, CHANGEOVERS]


@pytest.mark.parametrize("sample", range(len(SAMPLES)))
def test_damage_ends_in_an_instance_or_a_clear_error(sample):
    rng = random.Random(sample)
    for _ in range(300):
        try:
            instance = read(damaged(rng, SAMPLES[sample])).instance
        except InputError as error:
            assert str(error).startswith("shop.txt: ")
        else:
            assert 0 <= instance.option_time.min() <= instance.horizon < NO_DUE


@pytest.mark.parametrize("name", ["ft06", "la01", "mk01"])
def test_a_file_cut_anywhere_before_its_last_number_is_refused(benchmarks, name):
    text = next(benchmarks.glob(f"**/{name}.*")).read_text().rstrip()
    for length in range(text.rindex(" ")):
        with pytest.raises(InputError):
            read(text[:length])


FAULTY = {"fuzzy_misordered": r"line 1: .*\(5,6,3\)", "fuzzy_missing_job": "6 jobs, but 5 follow"}
TWINS = {
    "ft06": ["jsplib_ft06", "json_ft06.json", "two_matrices_ft06.txt"],
    "ta01": ["taillard_jobshop_tai15_15.txt"],
    "ta001": ["machine_rows_ta001.txt", "seed_header_ta001.txt", "taillard_flowshop_tai20_5.txt"],
    "abz5": ["orlib_jobshop1.txt"],
    "dmu45": ["demirkol_cscmax_20_15_1.txt"],
    "mk01": ["zero_based_mk01.txt"],
    "mk02": ["crlf_Mk02.fjs", "fractional_header_Mk02.fjs"],
    "kacem1": ["json_k1.json", "zero_based_k1.txt"],
    "fattahi1": ["precedence_list_fattahi1.txt"],
    "LD1": ["fuzzy_slashes_lei1.txt"],
}


def test_every_dialect_loads_with_its_size(benchmarks):
    rows = csv.DictReader((benchmarks / "index.csv").read_text().splitlines())
    for row in (row for row in rows if row["family"] == "dialect"):
        text = (benchmarks / row["file"]).read_bytes().decode()
        if cause := next((FAULTY[key] for key in FAULTY if key in row["name"]), None):
            with pytest.raises(InputError, match=cause):
                read(text)
            continue
        instance = read(text, member="1").instance
        size = str(instance.num_jobs), str(instance.num_machines)
        assert size == (row["jobs"] or "10", row["machines"] or "10"), row["name"]
        assert instance.is_fuzzy == ("fuzzy" in row["kind"])
        assert (instance.changeovers is not None) == ("setup" in row["kind"])


@pytest.mark.parametrize("name", TWINS)
def test_dialects_equal_their_catalogue_twins(benchmarks, name):
    for file in TWINS[name]:
        instance = read((benchmarks / "dialects" / file).read_text(), member="1").instance
        assert content(instance) == content(catalogue.load(name).instance), file
