"""What the catalogue's later sets and our later options change, and what they leave alone."""

import pytest
import yaml

import shopgap
from shopgap.pipeline.config.arguments import parse_request
from shopgap.pipeline.config.resolve import resolve

ONE_PASS = {"algorithm": "neh", "exact": None}


def configs(*words):
    return [variant.config for variant in resolve(parse_request(words)).variants]


def names(*words):
    return [config.instance.name for config in configs("-m", *words)]


@pytest.mark.parametrize(
    ("words", "objective"),
    [
        ("instance=ta001_flowtime", "total_flow_time"),
        ("instance=la01_f13", "total_tardiness"),
        ("instance=la01_f13 objective=makespan", "makespan"),
        ("instance=la01_f13 objective.tardy_jobs=2", "2 tardy_jobs"),
        ("instance=ta001", "makespan"),
    ],
)
def test_an_instance_brings_its_objective(words, objective):
    assert str(configs(*words.split())[0].objective) == objective


def test_the_best_known_value_holds_under_that_objective_only():
    shop = shopgap.load("ta001_flowtime")
    own, other = shopgap.solve(shop, **ONE_PASS), shopgap.solve(shop, "makespan", **ONE_PASS)
    assert own.value >= own.task.best_known["upper"] == 14033
    assert not any("beats" in note for note in own.notes)
    assert other.task.best_known is None


def test_a_glob_matches_a_later_set_only_where_that_is_named():
    assert names("instance=glob(ta00*)") == [f"ta00{number}" for number in range(1, 10)]
    assert names("instance=glob(la01*)", "instance.family=jobshop_twt") == [
        f"la01_f{factor}" for factor in (13, 15, 16)
    ]
    assert not any("_" in name for name in names("instance.family=glob(f?)"))
    with pytest.raises(shopgap.InputError, match=r"without instance\.family=flexible_graph"):
        names("instance=glob(dafjs*)")


@pytest.mark.parametrize("way", [["instance=plant"], ["--config-name", "mine"]])
def test_a_file_of_the_users_wins_over_an_option_of_ours(command, workplace, way):
    (workplace / "instance").mkdir()
    (workplace / "instance/plant.yaml").write_text("name: file\npath: shop.csv\n")
    (workplace / "mine.yaml").write_text("defaults: [config, {override instance: plant}, _self_]\n")
    shown = yaml.safe_load(command("-cd", ".", *way, "--cfg", "job").out)
    assert (shown["instance"]["path"], shown["objective"]) == ("shop.csv", {"makespan": 1})


def test_our_lists_of_solvers_keep_meaning_ours(workplace):
    (workplace / "algorithm").mkdir()
    (workplace / "algorithm/memetic.yaml").write_text("first_of: [neh]\n")
    auto, own = configs("-cd", str(workplace), "-m", "algorithm=auto,memetic")
    assert "memetic" in [solver.name for solver in auto.algorithm.solvers]
    assert [solver.name for solver in own.algorithm.solvers] == ["neh"]
