import csv
import json
from pathlib import Path

import pytest


@pytest.fixture
def stored():
    """Read what a run has stored: its record, and its schedule's rows by job and operation."""

    def read(folder):
        with open(Path(folder, "schedule.csv"), encoding="utf-8-sig") as lines:
            rows = {(row["job"], row["operation"]): row for row in csv.DictReader(lines)}
        return json.loads(Path(folder, "result.json").read_text()), rows

    return read
