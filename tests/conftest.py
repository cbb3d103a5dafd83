import os
from pathlib import Path

import pytest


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
