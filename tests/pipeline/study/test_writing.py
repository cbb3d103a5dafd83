import csv
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest

from shopgap.pipeline.study.contents import Study
from shopgap.pipeline.study.plots import comparison_plots
from shopgap.pipeline.study.runs import load_sweep
from shopgap.pipeline.study.writing import write_study
from shopgap.shop.errors import InputError
from support import browser
from support.stored import noisy_sweep, record, store, unsolved

COLUMNS = "instance,algorithm,seed,status,value,bound,gap,heuristic_value,heuristic_gap,exact_value,seconds,error,evaluations"  # noqa: E501
MARKUP = "=</template><script>alert(1)</script> $x_$ {{ 1 }}"


def read_runs(folder):
    with (folder / "runs.csv").open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a sweep #1")
    failed = unsolved("failed", MARKUP, error=MARKUP + "\udce9")
    store(folder, [*noisy_sweep(20, ["auto", "cga", MARKUP], seeds=5), failed])
    (folder / "notes.txt").write_text("mine")
    write_study([folder], folder)
    return folder


def test_runs_csv_has_a_row_per_run(sweep):
    runs = read_runs(sweep)
    assert len(runs) == 301 and ",".join(runs[0]) == COLUMNS
    assert (runs[0]["instance"], runs[0]["status"], runs[0]["value"]) == (
        "'" + MARKUP,
        "failed",
        "",
    )
    assert (sweep / "notes.txt").read_text() == "mine"


def test_every_link_leads_to_a_file_or_a_section(sweep):
    page = (sweep / "report.html").read_text("utf-8")
    links = set(re.findall(r'<a href="([^"]*)"', page))
    assert sum(link.endswith("result.json") for link in links) == 301
    for link in links:
        assert f'id="{link[1:]}"' in page if link[0] == "#" else (sweep / unquote(link)).is_file()
    drawings = [ElementTree.parse(path) for path in (sweep / "plots").iterdir()]
    assert len(drawings) == 4


def test_the_page_in_a_browser(sweep):
    with browser.chromium() as chromium:
        browser.assert_sound(chromium, sweep / "report.html")
        with browser.visiting(chromium, sweep / "report.html") as page:
            assert page.inner_text("h1").startswith("auto is best")
            assert page.get_by_role("cell", name=MARKUP, exact=True).count() > 0
            page.click("#runs summary")
            shown = page.locator("#runs details tbody tr")
            assert shown.count() == 25
            page.click("#runs details button")
            assert shown.count() == 225
            page.fill("#runs details input", "SHOP19 cga")
            assert shown.count() == 5
            # The prover has closed shop19, but no schedule of cga's is optimal.
            for row in shown.all():
                cells = row.locator("td").all_inner_texts()
                assert cells[4].lower() == "feasible" and float(cells[8].rstrip("%")) > 1


def test_a_contradiction_leads_the_page(tmp_path):
    store(tmp_path, [record(value=90), record(exact={"milp": (95, 95)})])
    write_study([tmp_path], tmp_path, plot_format="pdf")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("milp claims the bound 95") < page.index("<h1>")
    assert {path.read_bytes()[:4] for path in (tmp_path / "plots").iterdir()} == {b"%PDF"}


def test_a_sweep_in_which_everything_failed_still_has_a_report(tmp_path):
    store(tmp_path, [unsolved("failed", error="unreadable")])
    assert write_study([tmp_path], tmp_path).headline == "No run has a result."
    assert "unreadable" in (tmp_path / "report.html").read_text("utf-8")


def test_merged_folders_share_their_bounds_and_show_how_they_differ(tmp_path):
    first = store(tmp_path / "first", [record(value=110, parameters={"size": 3})])
    second = store(tmp_path / "second", [record(algorithm="cga", bound=100, budget=9)])
    frame = load_sweep(first, second)
    assert list(frame.columns[:15]) == [*COLUMNS.split(","), "algorithm.size", "budget.seconds"]
    assert frame["bound"].tolist() == [50, 100] and frame["best_bound"].tolist() == [100, 100]
    assert frame["deviation"].tolist() == pytest.approx([0.1, 0])


def test_limiting_to_some_instances(sweep):
    assert set(load_sweep(sweep, instances=["shop[12]", "shop3"])["instance"]) == {
        "shop1",
        "shop2",
        "shop3",
    }
    assert load_sweep(sweep, instances=["family0"])["instance"].nunique() == 10
    with pytest.raises(InputError, match="matches 'ta\\*'"):
        load_sweep(sweep, instances=["shop1", "ta*"])


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no stored run"):
        write_study([tmp_path], tmp_path)


def test_the_plots_draw_the_right_figures():
    values = {("a", "auto"): 100, ("a", "cga"): 110, ("b", "auto"): 100, ("b", "cga"): 100}
    study = Study([record(*key, value) for key, value in values.items()])
    (comparison,) = study.comparisons.values()
    lines = {plot.name: plot.figure.axes[0].lines for plot in comparison_plots(comparison)}
    assert lines["convergence"][1].get_ydata()[[0, -1]] == pytest.approx([0.26, 0.05])
    assert np.allclose(lines["profile"][1].get_xydata()[:2], [[0, 0.5], [0.1, 1]])
    assert [line.get_ydata()[-1] for line in lines["time-to-target"]] == [1, 1]
