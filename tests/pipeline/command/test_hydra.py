import json
import logging
import os
from pathlib import Path

import pytest
import yaml

from shopgap.pipeline.commands.completion import completions

WATCHER = """
import json, os, pathlib
from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback

class Watcher(Callback):
    def __init__(self, file):
        self.file = file
    def note(self, *what):
        with open(self.file, "a") as file:
            print(json.dumps(what), file=file)
    def on_run_start(self, config, **_):
        self.note("run", config.seed)
    def on_multirun_start(self, config, **_):
        self.note("multirun", config.seed)
    def on_job_start(self, config, **_):
        in_folder = os.path.samefile(".", HydraConfig.get().runtime.output_dir)
        self.note("job", config.seed, in_folder, os.environ.get("SHIFT"))
    def on_job_end(self, config, job_return, **_):
        self.note("job ended", job_return.return_value["status"] != "none")
    def on_run_end(self, config, job_return, **_):
        self.note("run ended", job_return.status.name)
    def on_multirun_end(self, config, **_):
        self.note("multirun ended")
"""


def read(path):
    return yaml.safe_load(Path(path).read_text())


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.fixture
def watched(toy, workplace):
    write("mine/hydra_watcher.py", WATCHER)
    callback = f"{{_target_:hydra_watcher.Watcher,file:'{workplace}/seen'}}"

    def run(*words):
        keys = f"+hydra.callbacks.watcher={callback}", "+hydra.job.env_set.SHIFT=late"
        assert toy("shop.csv", "-cd", "mine", "output=out", *keys, *words).status == 0
        assert Path.cwd() == workplace and "SHIFT" not in os.environ
        return list(map(json.loads, Path("seen").read_text().splitlines()))

    return run


def test_a_run_leaves_its_config_and_a_log(toy):
    handlers = logging.getLogger().handlers[:]
    done = toy("shop.csv", "seed=3", "output=o ${x}")
    assert (done.status, done.err) == (0, "") and "begins with" not in done.out
    assert read("o ${x}/.hydra/config.yaml")["seed"] == 3
    assert "seed=3" in read("o ${x}/.hydra/overrides.yaml")
    assert read("o ${x}/.hydra/hydra.yaml")["hydra"]["job"]["name"] == "shopgap"
    log = Path("o ${x}/shopgap.log").read_text()
    assert "sampler begins with the parameters {" in log and "sampler ends: value" in log
    assert logging.getLogger().handlers == handlers


def test_each_run_of_a_sweep_has_its_own_config_and_log(toy):
    assert toy("-m", "shop.csv", "seed=1,2", "output=out").status == 0
    for seed, folder in enumerate(sorted(Path("out/runs").iterdir()), 1):
        assert f"seed={seed}" in read(folder / ".hydra/overrides.yaml")
        assert (folder / "shopgap.log").read_text().count("begins with") == 1
        assert f"seed {seed}" in (folder / "shopgap.log").read_text()


def test_the_log_and_the_copy_can_be_moved_or_left_out(toy):
    toy("shop.csv", "output=a", "hydra.output_subdir=null", "hydra/job_logging=disabled")
    assert not list(Path("a").glob(".hydra")) + list(Path("a").glob("*.log"))
    done = toy(
        "shop.csv", "output=b", "hydra.output_subdir=c", "hydra.job.name=n", "hydra.verbose=true"
    )
    assert Path("b/c/config.yaml").exists() and Path("b/n.log").exists()
    assert "sampler begins" in done.err


def test_another_programs_config_is_kept(toy):
    write("out/.hydra/config.yaml", "theirs: 1")
    assert toy("shop.csv", "output=out").status == 0 and Path("out/run-2/.hydra").is_dir()
    outside = "hydra.output_subdir=../out/.hydra"
    assert "holds another config" in toy("shop.csv", "output=beside", outside).err
    assert read("out/.hydra/config.yaml") == {"theirs": 1}


@pytest.mark.parametrize("chdir", [False, True])
def test_callbacks_see_a_run(watched, chdir):
    job = [["job", 4, chdir, "late"], ["job ended", True]]
    seen = watched("seed=4", f"hydra.job.chdir={chdir}")
    assert seen == [["run", 4], *job, ["run ended", "COMPLETED"]]
    assert Path("out/result.json").exists()


@pytest.mark.parametrize("launcher", ["basic", "joblib"])
def test_callbacks_see_each_run_of_a_sweep(watched, launcher):
    if launcher == "joblib":
        pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    keys = f"hydra/launcher={launcher}", "workers=1", "hydra.job.chdir=true"
    jobs = [one for seed in (1, 2) for one in (["job", seed, True, "late"], ["job ended", True])]
    assert watched("-m", "seed=1,2", *keys) == [["multirun", 1], *jobs, ["multirun ended"]]
    assert len(list(Path("out/runs").glob("*/result.json"))) == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("hydra.sweep.subdir=x", "hydra.sweep.subdir: a sweep names"),
        ("hydra.sweeper.max_batch_size=2", "hydra.sweeper.max_batch_size"),
        ("hydra.job.num=2", "hydra.job.num cannot be set"),
        ("hydra.help.header=x", "hydra.help.header cannot be set"),
        ("hydra.jbo.dir=x", "hydra.jbo.dir"),
        ("hydra.verbose=3", "hydra.verbose must be"),
        ("hydra.callbacks.a._target_=no.Such", "no.Such"),
        ("--experimental-rerun x", "shopgap rerun"),
        ("algorithm@a=cga", "group@package"),
        ("-sc install=cmd", "bash, zsh or fish"),
    ],
)
def test_what_cannot_work_is_refused_by_name(toy, words, message):
    done = toy("shop.csv", "output=out", *words.split())
    assert done.status == 2 and message in done.err and not Path("out").exists()


def test_info_shows_the_options_and_keys_of_the_command(command):
    shown = command("instance=ft06", "algorithm=dispatch", "budget.seconds=3", "--info").out
    assert "algorithm: dispatch" in shown and "seconds: 3" in shown and "BasicLauncher" in shown
    assert "hydra/launcher" in command("--hydra-help").out


def test_a_group_of_ones_own_sets_keys_and_is_swept(toy):
    for name, seed in (("north", 5), ("south", 6)):
        write(f"mine/site/{name}.yaml", f"# @package _global_\nseed: {seed}\n")
    assert yaml.safe_load(toy("-cd", "mine", "+site=south", "-c", "job").out)["seed"] == 6
    assert toy("shop.csv", "-cd", "mine", "-m", "+site=glob(*)", "output=out").status == 0
    records = map(read, Path("out/runs").glob("*/result.json"))
    assert {one["swept"]["site"]: one["seed"] for one in records} == {"north": 5, "south": 6}
    assert "did you mean north?" in toy("-cd", "mine", "site=nort").err


def test_a_config_refers_to_a_group_of_ones_own(command):
    write("mine/site/north.yaml", "cores: 2")
    config = "defaults: [config, {site: '???'}, _self_]\nbudget: {threads: '${site.cores}'}\n"
    write("mine/plant.yaml", config + "output: ${hydra:runtime.choices.site}-${hydra.job.name}")
    words = "-cd", "mine", "-cn", "plant", "site=north", "-c", "job"
    shown = yaml.safe_load(command(*words, "site.cores=3").out)
    assert (shown["budget"]["threads"], shown["output"]) == (3, "north-shopgap")
    assert "did you mean site.cores?" in command(*words, "site.core=3").err


def test_completion_knows_names_and_keys(command, monkeypatch):
    assert "complete -o nospace" in command("-sc", "install=bash").out
    monkeypatch.setenv("COMP_LINE", "shopgap -m algorithm=cga,disp")
    assert command("-sc", "query=bash").out.split() == ["algorithm=cga,dispatch"]
    assert completions("shopgap rer") == ["rerun"]
    assert "instance=ft06" in completions("shopgap instance=ft0")
    assert completions("shopgap algorithm=dispatch algorithm.ru") == ["algorithm.rule="]
    assert completions("shopgap --config-dir ") == completions("shopgap shop.c") == []
