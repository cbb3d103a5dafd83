import json

import pytest


@pytest.fixture(scope="session")
def published(benchmarks):
    """By id, the printed results that a schedule, proof or bound settles, with their verdicts."""
    path = benchmarks.parent / "papers" / "published.json"
    if not path.is_file():
        pytest.skip("needs papers/published.json beside the public instances")
    results = json.loads(path.read_text("utf-8"))["results"]
    return {
        row["id"]: row for row in results if row["verdict"] not in ("cannot be checked", "correct")
    }
