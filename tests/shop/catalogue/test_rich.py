import csv
import hashlib
import zipfile

import pytest

import shopgap
from shopgap.shop import catalogue
from shopgap.shop.catalogue import loading, rich
from shopgap.shop.formats.text import read_text

SETS = {entry.family for entry in catalogue.entries().values() if not entry.is_classic}


def test_the_entries_are_those_of_the_published_index(benchmarks):
    rows = csv.DictReader((benchmarks / "rich/index.csv").read_text().splitlines())
    rows = [row for row in rows if row["set"] in SETS]
    assert len(rows) == 531
    for row in rows:
        entry = catalogue.find(row["name"])
        assert (entry.family, entry.criterion) == (
            row["set"],
            row["objective"].replace("_weighted", ""),
        )
        assert entry.lower == (int(row["lower_bound"]) if row["lower_bound"] else None)
        assert entry.upper == int(row["upper_bound"])


@pytest.mark.parametrize(
    ("name", "operations"),
    [
        ("la16_f15", 100),
        ("sdst10_ta001", 100),
        ("vrm_t02_r02_50x10_1", 500),
        ("dct-long-100-10000-1", 10_000),
        ("dafjs01", 26),
        ("kacem3_w", 30),
        ("ft10_op5", 100),
    ],
)
def test_a_case_of_each_set_loads(benchmarks, name, operations):
    shop = catalogue.load(name).instance
    assert (shop.name, shop.num_operations) == (name, operations)
    assert shop.num_machines == catalogue.find(name).machines


def test_due_dates_are_rounded_down_in_whole_numbers():
    shop = read_text("10 2\n" + "0 4 1 6\n" * 9 + "1 3 0 4\n", "shop").instance
    dated = rich.with_due_dates(shop, "1.3")
    assert dated.due.tolist() == [13] * 9 + [9]
    assert dated.job_weights == (4, 4, 2, 2, 2, 2, 2, 2, 1, 1)


def test_operators_are_one_pool():
    primitives = catalogue.load("ta01_op7").instance.primitives
    assert primitives.resources.capacity.tolist() == [1] * 15 + [7]
    assert (primitives.holds.needs == 15).all()
    assert (primitives.holds.attended == shopgap.load("ta01").option_time[0]).all()


def test_a_setup_matrix_has_a_row_for_the_job_before():
    shop = rich.read_setups("2\n2\n1 2\n3 4\n0 5\n6 0\n0 7\n8 0\n")
    assert (shop.kind, shop.option_time.tolist()) == ("flowshop", [[1, 2, 3, 4]])
    between = shop.changeovers.between
    assert [between(0, 0, 2), between(0, 2, 0), between(1, 1, 3), between(1, 3, 1)] == [5, 6, 7, 8]


def test_due_dates_come_before_the_times():
    shop = rich.read_due_dates("2\n3\n10 20\n1 2 3\n4 5 6\n")
    assert (shop.due.tolist(), shop.option_time.tolist()) == ([10, 20], [[1, 2, 3, 4, 5, 6]])


def test_a_time_belongs_to_a_machine_and_a_worker():
    shop = rich.read_workers("1 2 3\n1 2 2 1 3 9 1 2 1 7 2 8\n")
    held = zip(shop.option_machine, shop.primitives.holds.needs[:, 0], strict=True)
    names = [(shop.resource_names[m], shop.resource_names[w]) for m, w in held]
    assert names == [("1", "W1"), ("1", "W2"), ("2", "W3")]
    assert shop.option_time.tolist() == [[7, 8, 9]]


def test_a_graph_keeps_every_arc_and_no_other():
    arcs = {(0, 1), (0, 2), (1, 3), (2, 3), (4, 2)}
    lines = ["5 5 1", *(f"{a} {b}" for a, b in sorted(arcs)), *(f"1 0 {t}" for t in range(5))]
    shop = read_text("\n".join(lines) + "\n", "graph").instance
    number, found = shop.option_time[0], shop.primitives.arcs
    assert set(zip(number[found.before], number[found.after], strict=True)) == arcs


def test_an_archive_is_unpacked(tmp_path, monkeypatch):
    row = loading._rows("downloads")["tai_100_100_1"]
    (path := tmp_path / row["file"]).parent.mkdir(parents=True)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("shop", "2 2\r\n0 5 1 3 0 1 -1 -1\r\n1 4 -1 -1\r\n")
    monkeypatch.setitem(row, "sha256", hashlib.sha256(path.read_bytes()).hexdigest())
    monkeypatch.setenv("SHOPGAP_DATA", str(tmp_path))
    assert catalogue.load("tai_100_100_1").instance.option_time.tolist() == [[5, 3, 1, 4]]
