import os
from pathlib import Path

import pytest

from support import variants


def pytest_addoption(parser):
    parser.addoption("--all-variants", action="store_true", help="compile every kernel variant")


@pytest.fixture(autouse=True)
def few_variants(request):
    if variants.is_further(request.node.nodeid) and not request.config.getoption("--all-variants"):
        pytest.skip("compiles a further variant of a kernel: run make test ARGS=--all-variants")


@pytest.fixture(scope="session")
def benchmarks():
    """The folder of public instances; tests that need it are skipped without one."""
    folder = os.environ.get("SHOPGAP_DATA")
    if not folder or not (Path(folder) / "index.csv").is_file():
        pytest.skip("needs the public instances: point SHOPGAP_DATA at them")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def no_real_downloads(monkeypatch, tmp_path_factory):
    """Keep every test away from the real download host and from the user's own cache."""
    monkeypatch.setenv("SHOPGAP_DOWNLOAD_URL", "file:///no-downloads-in-tests")
    monkeypatch.setenv("SHOPGAP_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))
