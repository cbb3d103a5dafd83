"""The people, tools and groups that a shop's tables name."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from shopgap.shop.model.job import EVERY_MACHINE
from shopgap.shop.tables.cells.columns import COMMON, Column, Dimension
from shopgap.shop.tables.cells.headers import plain_key, word_keys
from shopgap.shop.tables.cells.layout import Layout
from shopgap.shop.tables.cells.shop_tables import ANSWERS, ShopTables, names_in
from shopgap.shop.tables.cells.table import Table

OPERATOR = Column(
    "operator",
    "worker, skill, bediener, werker, opérateur, operario, operador, trabajador, 操作员, 操作工, "
    "工人; labor skill, labour skill, required skill, operator skill, qualification",
)
#: Each name in it is one person.
EMPLOYEE = Column(
    "employee",
    "person, assigned to, assignee, staff member, technician, mitarbeiter, employé, salarié, "
    "empleado, 员工, who, 姓名",
)
TOOL = Column(
    "tool",
    "tooling, mold, mould, werkzeug, outil, outillage, moule, herramienta, molde, 刀具, 工具, 模具",
)
FIXTURE = Column("fixture", "jig, vorrichtung, gabarit, utillaje, 夹具")
CAPACITY = Column(
    "capacity",
    "identical machines, parallel machines, machines available, available machines, "
    "units available, kapazität, capacité, capacidad, 设备台数, 并行机器数",
    Dimension.NUMBER,
)
_HOW_MANY = Column(
    "how_many",
    "; count, quantity, qty, number, anzahl, quantité, cantidad, 数量, 台数, 人数",
    Dimension.NUMBER,
)
_RESOURCE = Column(
    "resource",
    "ressource, recurso, 资源; machine, maschine, máquina, 设备, 机器;; name, nom, nombre, 名称",
)
_GROUP = Column(
    "group",
    "work center, work centre, skill, team, gruppe, qualifikation, groupe, compétence, grupo, "
    "centro de trabajo, 组, 工作中心, 技能",
)
_MEMBER = Column(
    "member",
    "mitglied, membre, miembro, 成员; machine, resource, person, operator, maschine, ressource, "
    "mitarbeiter, máquina, recurso, 设备, 机器, 人员",
)
NEED_COLUMNS = ("needs", "operator", "employee", "tool", "fixture")
#: A machine, or else a person or a tool.
ANY_RESOURCE = COMMON["machine"].or_else(OPERATOR, EMPLOYEE, TOOL)

RESOURCES = Layout(
    "resources",
    (
        _RESOURCE.or_else(COMMON["machine"], OPERATOR, EMPLOYEE, TOOL),
        CAPACITY.joined(_HOW_MANY),
        COMMON["status"],
    ),
    ("resource",),
    by_name_alone=False,
    other_names="machines, machine list, equipment, work center, work centre, workstation, "
    "employee, operator, worker, staff, people, tool, ressourcen, maschinen, mitarbeiter, "
    "ressource, recurso, 资源",
    signs="capacity, capacities, kapazität, capacité, capacidad",
    descriptions="kind, type, group, class, role, skill, team, work center, work centre, model, "
    "make, manufacturer, year, area, room, typ, art, gruppe, hersteller, code, oee target",
    help=("How many there are of a person, a tool or a kind of machine.",),
    example=(
        ("resource", "capacity"),
        *(("Operator", 2), ("Ann", 1), ("Bob", 1), ("Jig", 1), ("Crane", 1), ("Welding bay", 2)),
    ),
)
GROUPS = Layout(
    "groups",
    (_GROUP, _MEMBER.or_else(EMPLOYEE, TOOL)),
    ("group", "member"),
    by_name_alone=False,
    rank=1,
    other_names="machine group, work center, work centre, skill, gruppen, groupe, grupo, 组, "
    "工作中心",
    signs="group, skill, team, qualification, gruppe, groupe, grupo",
    help=("Work centres and skills. Where a step names the group, any member will do.",),
    example=(
        ("group", "member"),
        *(("Mills", "Mill 1"), ("Mills", "Mill 2"), ("Painters", "Bob"), ("Painters", "Cem")),
    ),
)

ALL_AT_ONCE = re.compile("[+&\uff0b]")
_DECLARING = (RESOURCES, "resource"), (GROUPS, "group"), (GROUPS, "member")


def declared_names(tables: Sequence[Table]) -> Collection[str]:
    return names_in(tables, *_DECLARING) | dict.fromkeys(individuals(tables))


def group_column(table: Table) -> list[str]:
    groups = table.optional_names("group")
    if None in groups[1:]:
        table.note("a blank group continues the one above it")
    for row in range(1, len(groups)):
        groups[row] = groups[row] or groups[row - 1]
    return table.complete("group", groups)


def individuals(tables: Sequence[Table]) -> Iterator[str]:
    """Yield the people and tools that no table lists, but that a column names one by one."""
    listed = names_in(tables, *_DECLARING)
    for table in (table for table in tables if table.layout.describes_work):
        for column in filter(table.__contains__, NEED_COLUMNS[1:]):
            cells = dict.fromkeys(filter(None, table.optional(column, table.name)))
            names = [part.strip() for cell in cells for part in ALL_AT_ONCE.split(cell)]
            is_meant = table.is_mapped(column) or (column == "employee" and are_names(names))
            if is_meant and not any(name in listed for name in (*cells, *names)):
                yield from (name for name in names if not re.search("[|,;/]", name))


def are_names(texts: Iterable[str]) -> bool:
    """Whether the texts may each name a person or a tool, and are no counts, answers or choices."""
    vague = {*ANSWERS, *word_keys("any"), *word_keys("nobody")}
    return not any(text[:1].isdigit() or plain_key(text) in vague for text in texts)


def covering(tables: ShopTables, name: str) -> set[str]:
    """Return the other names whose rows in a calendar hold for this one, or for its members."""
    pairs = {
        (group, member)
        for table in tables.of(GROUPS)
        for group, member in zip(group_column(table), table.names("member"), strict=True)
    }
    related = {a for a, b in pairs if b == name} | {b for a, b in pairs if a == name}
    return related | ({EVERY_MACHINE} if {name, *related} & {*tables.machines} else set())
