"""Every kind of table: those of orders, steps and schedules, and what the rules add."""

from dataclasses import replace

from shopgap.shop.rules.registry import RULES
from shopgap.shop.tables.cells.columns import (
    COMMON,
    FUZZY_COLUMNS,
    PROGRESS_COLUMNS,
    SETUP_COLUMNS,
    STEP,
    TIME_SUFFIXES,
    Column,
    Dimension,
    common,
)
from shopgap.shop.tables.cells.layout import Layout

STEP_COLUMNS = tuple(column for rule in RULES for column in rule.step_columns)
JOB_COLUMNS = tuple(column for rule in RULES for column in rule.job_columns)
RULE_TABLES = tuple(table for rule in RULES for table in rule.tables)

_WORK = (
    *STEP,
    COMMON["duration"].joined(COMMON["run_time"]),
    *common("duration_each", "rate", *SETUP_COLUMNS, *FUZZY_COLUMNS, "height"),
    *common("quantity", "base_quantity", "time_unit", "setup_unit", "unit"),
    *STEP_COLUMNS,
)
_JOB = (
    *common("item", "product", "job", "quantity", "release", "due", "latest", "weight", "priority"),
    *JOB_COLUMNS,
    *common(*PROGRESS_COLUMNS),
)
_DOUBLES = {"item": "product", "quantity_left": "quantity"}
_FUZZY_EDGES = [edge + part for edge in ("start", "end") for part in TIME_SUFFIXES[4] if part]

OPERATIONS = Layout(
    "operations",
    (*_JOB, *_WORK, COMMON["time_done"]),
    ("job", "operation", "machine", "duration"),
    describes_work=True,
    doubles=_DOUBLES,
    other_names="arbeitsgänge, vorgänge, operaciones, 工序",
)
ORDERS = Layout(
    "orders",
    (*common("job", "routing"), *_JOB, COMMON["unit"]),
    ("job", "product", "quantity"),
    describes_work=True,
    doubles=_DOUBLES | {"routing": "product"},
    other_names="aufträge, commandes, pedidos, órdenes, 订单",
    help=(
        "A row per order. Release, due and weight may stay empty.",
        "A weight of 2 makes an order's lateness count twice.",
    ),
)
JOBS = Layout(
    "jobs",
    (*_JOB, COMMON["unit"]),
    ("job",),
    describes_work=True,
    doubles=_DOUBLES,
    other_names="order, job data, aufträge, travaux, commandes, trabajos, pedidos, 工件, 订单",
)
ROUTINGS = Layout(
    "routings",
    (COMMON["product"].or_else(COMMON["item"]), *common("routing", "status"), *_WORK),
    ("product", "operation", "machine", "duration"),
    describes_work=True,
    doubles={"routing": "product"},
    other_names="route, arbeitsplan, arbeitspläne, gamme, ruta, 工艺路线",
    signs="routing, route, arbeitsplan, gamme, ruta",
    help=(
        "A row per step of a product and machine that can do it.",
        "A step takes duration + quantity x duration_each.",
    ),
)
SETTINGS = Layout(
    "settings",
    common("setting", "value"),
    ("setting", "value"),
    states_shop=False,
    other_names="einstellungen, paramètres, ajustes, 设置",
    help=("When the plan starts, and the unit of all durations.",),
)
SCHEDULE = Layout(
    "schedule",
    (
        *common("job", "actual_start", "actual_end", "resources", "remaining", "progress"),
        *STEP,
        COMMON["start"].joined(COMMON["planned_start"]),
        COMMON["end"].joined(COMMON["planned_end"]),
        *(Column(edge, dimension=Dimension.DATE) for edge in _FUZZY_EDGES),
    ),
    ("job", "operation", "machine", "start"),
    states_shop=False,
    stand_ins={"resources": "machine"},
)
#: An earlier schedule, or only what has been booked of it.
PROGRESS = replace(SCHEDULE, required=("job", "operation"))

MAIN_TABLES = (OPERATIONS, ORDERS)
#: The further tables that have a key, such as ``instance.shifts``.
KEYED_TABLES = (ROUTINGS, *sorted(RULE_TABLES, key=lambda table: table.rank))
FURTHER_TABLES = (SETTINGS, *KEYED_TABLES)

#: The sheet of the template that explains the others.
HELP_SHEET = "help"
