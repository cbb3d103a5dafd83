import csv
import subprocess
import sys

import pytest

from shopgap.shop import catalogue
from shopgap.shop.errors import InputError
from shopgap.shop.formats.text import read_text
from shopgap.shop.tables.options import ReadOptions


def test_shipped_and_generated_instances_need_no_data(monkeypatch):
    monkeypatch.delenv("SHOPGAP_DATA", raising=False)
    shipped = [name for name, entry in catalogue.entries().items() if entry.origin == "shipped"]
    assert len(shipped) == 6
    for name in [*shipped, "ta01", "ta001"]:
        entry, shop = catalogue.find(name), catalogue.load(name).instance
        assert (shop.name, shop.kind, shop.is_fuzzy) == (name, entry.kind, entry.fuzzy)
        assert (shop.num_jobs, shop.num_machines) == (entry.jobs, entry.machines)
    assert catalogue.load("kacem_8x8").instance.shortest_time.sum() == 73
    assert catalogue.load("ta01").instance.option_time[0, :3].tolist() == [94, 66, 10]


def test_every_public_instance_loads_with_its_size_and_bounds(benchmarks):
    rows = csv.DictReader((benchmarks / "index.csv").read_text().splitlines())
    rows = [row for row in rows if row["family"] != "dialect"]
    assert len(rows) == 853
    for row in rows:
        entry, shop = catalogue.find(row["name"]), catalogue.load(row["name"]).instance
        assert "fuzzy_" * shop.is_fuzzy + shop.kind == row["kind"]
        assert (shop.num_jobs, shop.num_machines) == (int(row["jobs"]), int(row["machines"]))
        assert [entry.lower, entry.upper] == [
            float(row[key]) if row[key] else None for key in ("lower_bound", "upper_bound")
        ]
        if entry.origin == "generated":
            text = (benchmarks / row["file"]).read_text()
            published = read_text(text, row["file"], ReadOptions(entry.kind)).instance
            assert shop.fingerprint == published.fingerprint


def test_variants_add_release_dates(benchmarks):
    assert (
        catalogue.load("kacem_10x7").instance.fingerprint
        == catalogue.load("kacem2").instance.fingerprint
    )
    for name in "kacem_4x5_release", "kacem_10x7_release", "kacem_15x10_release":
        shop = catalogue.load(name).instance
        assert len(shop.release) == shop.num_jobs
        assert shop.release.any()


@pytest.mark.parametrize(("typed", "meant"), [("FT06", "ft06"), ("kacem-8x8", "kacem_8x8")])
def test_an_unknown_name_gets_the_nearest(typed, meant):
    with pytest.raises(InputError, match=f"did you mean {meant}"):
        catalogue.load(typed)


def test_listing_imports_nothing_heavy():
    code = "import sys, shopgap.shop.catalogue as c; c.entries(); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
