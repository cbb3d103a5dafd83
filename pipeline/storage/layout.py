"""The names of the files and folders that runs and studies write."""

from pathlib import Path

#: Every name that a run, or a study, writes or reads in its folder. Neither settles in a folder
#: where one of its names is taken, so it can overwrite and believe whatever it finds under them.
RUN_NAMES: set[str] = set()
STUDY_NAMES: set[str] = set()


def _reserved(name: str, *owners: set[str]) -> str:
    for names in owners:
        names.add(name)
    return name


RESULT_FILE = _reserved("result.json", RUN_NAMES, STUDY_NAMES)
REPORT_FILE = _reserved("report.html", RUN_NAMES, STUDY_NAMES)
SWEEP_FILE = _reserved("sweep.json", RUN_NAMES, STUDY_NAMES)

INSTANCE_FILE = _reserved("instance.json", RUN_NAMES)
SCHEDULES_FILE = _reserved("schedules.json", RUN_NAMES)
CERTIFICATE_FILE = _reserved("certificate.json", RUN_NAMES)
SCHEDULE_TABLE = _reserved("schedule.csv", RUN_NAMES)
HEURISTIC_TABLE = _reserved("heuristic_schedule.csv", RUN_NAMES)
SCHEDULE_WORKBOOK = _reserved("schedule.xlsx", RUN_NAMES)
ORDER_TABLE = _reserved("order_dates.csv", RUN_NAMES)
FRONT_TABLE = _reserved("front.csv", RUN_NAMES)
FRONT_FOLDER = _reserved("front", RUN_NAMES)
INPUT_FOLDER = _reserved("input", RUN_NAMES)

RUNS_TABLE = _reserved("runs.csv", STUDY_NAMES)
VERDICTS_TABLE = _reserved("verdicts.csv", STUDY_NAMES)
RUNS_FOLDER = _reserved("runs", STUDY_NAMES)
PROOFS_FOLDER = _reserved("exact", STUDY_NAMES)
TABLES_FOLDER = _reserved("tables", STUDY_NAMES)
PLOTS_FOLDER = _reserved("plots", STUDY_NAMES)
WORK_FOLDER = _reserved(".work", STUDY_NAMES)


def front_schedule_path(source: str, number: int) -> str:
    """Return where a front's point, counted from 1, has its schedule within the run's folder."""
    return f"{FRONT_FOLDER}/{source}-{number}.csv"


def has_schedules(folder: str | Path) -> bool:
    """Whether a run's folder is meant to hold more than its record, which alone serves a report."""
    return any(Path(folder, name).exists() for name in (INSTANCE_FILE, SCHEDULES_FILE))
