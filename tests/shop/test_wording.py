import os
import shutil
import subprocess
from types import SimpleNamespace

import pytest

from shopgap.shop import wording
from shopgap.shop.wording import typed

EVERYWHERE = [
    "instance.ignore=[Labor Skill,Priority]",
    "orders (1).xlsx",
    "seed=range(10)",
    "instance.columns.duration=Rate ($/h)",
    "instance.ignore=[Scrap (%),Cost in $]",
    r"C:\Plans\Jo's & Größe.csv",
    "a,b",
    "",
]
NOT_EVERYWHERE = ['6" pipe', "$HOME", "`id`", "$(id)", "now!x", "%PATH%", r"\\server\a", "a\\"]


@pytest.mark.parametrize("word", ["monday/run-2", "instance.where.Plant=Süd", "C:/plan.xlsx"])
def test_a_plain_word_is_typed_as_it_is(word):
    assert typed(word) == word


@pytest.mark.parametrize("word", EVERYWHERE)
def test_any_other_gets_the_double_quotes_that_all_shells_know(word):
    assert typed(word) == f'"{word}"'


@pytest.mark.skipif(os.name != "posix" or not shutil.which("sh"), reason="needs sh")
def test_sh_passes_on_every_word_unchanged():
    words = [*EVERYWHERE, *NOT_EVERYWHERE]
    line = "printf '%s\\n' " + " ".join(map(typed, words))
    assert subprocess.check_output(["sh", "-c", line], text=True).splitlines() == words


def test_windows_never_gets_single_quotes(monkeypatch):
    monkeypatch.setattr(wording, "os", SimpleNamespace(name="nt"))
    assert typed('6" pipe') == '"6"" pipe"'
    assert typed("\\\\server\\my plans\\") == '"\\\\server\\my plans\\\\"'
