"""The manual's tables name all that the code has and nothing else, and its links lead somewhere."""

import re
from dataclasses import fields
from itertools import takewhile
from pathlib import Path
from pkgutil import resolve_name

import pytest

import shopgap
from shopgap.pipeline.commands import SUBCOMMANDS
from shopgap.pipeline.config.options import options
from shopgap.pipeline.config.schema import key_types
from shopgap.pipeline.config.solvers import every_choice, keys_of
from shopgap.pipeline.storage.layout import RUN_NAMES, STUDY_NAMES
from shopgap.pipeline.storage.records import Record
from shopgap.shop.tables.layouts import FURTHER_TABLES, MAIN_TABLES, SCHEDULE

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
SOURCE_FOLDERS = ("conf", "exact", "heuristics", "kernels", "pipeline", "shop")
FENCED = re.compile(r"^ *```(\w*)\n(.*?)```", re.DOTALL | re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def declared_columns():
    """Return the columns that shopgap reads, by table."""
    tables = (*MAIN_TABLES, *FURTHER_TABLES, SCHEDULE)
    return {table.name: set(table.columns) for table in tables}


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def prose(page):
    return FENCED.sub("", text_of(page))


def spans(text):
    return re.findall(r"`([^`\n]+)`", text)


def names(text):
    """Return the words in code font."""
    return {word for span in spans(text) for word in re.findall(r"[\w.]+", span)}


def rows(heading, *pages):
    """Return the cells of every table whose first column has this heading."""
    found = []
    for page in pages:
        lines = iter(map(str.strip, prose(page).splitlines()))
        for line in lines:
            if line.startswith(f"| {heading} |"):
                body = list(takewhile(lambda row: row.startswith("|"), lines))[1:]
                found += [re.split(r"(?<!\\)\|", row)[1:-1] for row in body]
    assert found, f"no table begins with {heading}"
    return found


def listed(heading, *pages):
    """Return what the first column of those tables names, without arguments or values."""
    cells = (row[0].partition(" (")[0] for row in rows(heading, *pages))
    return {re.split(r"[ =(]", span)[0].rstrip("/") for cell in cells for span in spans(cell)}


def parameters(group, *chosen):
    choices = [one for one in every_choice(group, ()) if not chosen or one.name in chosen]
    return {key for choice in choices for solver in choice.solvers for key in keys_of(type(solver))}


def is_key(key):
    group, _, rest = key.partition(".")
    if group in ("algorithm", "exact") and rest.split(".")[0] in parameters(group):
        return True
    return key in key_types() or key.startswith(("instance.columns.", "instance.where."))


def test_the_subcommands():
    assert listed("Subcommand", "config.md") == set(SUBCOMMANDS)


def test_every_key_has_a_row():
    assert set(key_types()) <= listed("Key", "config.md", "instances.md")
    assert {f"exact.{key}" for key in parameters("exact")} <= listed("Key", "proofs.md")


def test_every_row_is_a_key():
    assert [key for key in listed("Key", *PAGES) if not is_key(key)] == []


@each_page
def test_the_commands_shown_use_keys_that_exist(page):
    blocks = [body for language, body in FENCED.findall(text_of(page)) if language == "sh"]
    shown = [*spans(prose(page)), *"".join(blocks).splitlines()]
    for command in (line.split() for line in shown if line.startswith("shopgap ")):
        own = ""
        if command[1] in SUBCOMMANDS:
            own = resolve_name(f"shopgap.pipeline.commands.{command[1]}").__doc__
        keys = re.findall(r"(?<!-sc) \"?([\w.]+)=", " ".join(command))
        assert [key for key in keys if not is_key(key) and f" {key}=" not in own] == []


def test_every_column_is_shown():
    shown = names(prose("tables.md") + prose("planning.md"))
    assert set().union(*declared_columns().values()) - shown == set()


def test_every_column_shown_is_read():
    declared = declared_columns()
    assert listed("Column", "tables.md", "planning.md") <= set().union(*declared.values())
    further = rows("Table", "tables.md")
    for tables, shown, *_ in further:
        assert all(names(shown) <= declared[table] for table in names(tables)), tables
    assert listed("Table", "tables.md") == {
        table for table in declared if f"instance.{table}" in key_types()
    }


def test_the_files_and_fields_of_a_result():
    hydras = {"shopgap.log", ".hydra"}
    assert listed("File", "results.md") == RUN_NAMES | STUDY_NAMES | hydras
    assert listed("Field", "results.md") == set(Record.__annotations__) - {"folder"}


def test_the_options_of_each_group():
    assert listed("`exact`", "proofs.md") == set(options("exact")) - {"none"}
    engines = listed("Engine", "engines.md") | {"auto", "none"}
    assert listed("`algorithm`", "methods/README.md") | engines == set(options("algorithm"))
    experiments = set(options("experiment"))
    assert listed("Experiment", "studies.md", "benchmarks.md") <= experiments
    assert experiments <= names(prose("studies.md") + prose("benchmarks.md"))


@pytest.mark.parametrize("method", sorted(listed("`algorithm`", "methods/README.md")))
def test_a_methods_page_has_its_parameters(method):
    own = DOCS / "methods" / f"{method}.md"
    page = own if own.exists() else "methods/baselines.md"
    assert parameters("algorithm", method) <= names(prose(page))
    if "| Parameter |" in prose(page):
        assert listed("Parameter", page) == parameters("algorithm", method)


def test_the_python_names():
    assert set(shopgap.__all__) <= names(prose("python.md"))
    assert listed("Name", "python.md") <= set(shopgap.__all__)
    assert listed("Option", "python.md") == set(shopgap.Options.__annotations__)
    members = {*dir(shopgap.Result), *(field.name for field in fields(shopgap.Result))}
    assert listed("Member of `Result`", "python.md") <= members
    assert listed("Method", "python.md") <= set(dir(shopgap.Neighbourhood))


@pytest.mark.parametrize("page", ["instances.md", "proofs.md"])
def test_the_examples_with_deep_imports_run(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    (example,) = [body for language, body in FENCED.findall(text_of(page)) if language == "python"]
    exec(example, defined := {})
    assert Path("kacem.mps").exists() if page == "proofs.md" else defined["fuzzy"].is_fuzzy


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, origin):
    path, _, anchor = link.partition("#")
    target = origin.parent / path if path else origin
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_the_links_and_files_that_a_page_cites(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(link, page)] == []
    source = re.compile(rf"({'|'.join(SOURCE_FOLDERS)}|tests|docs)/[\w./]*")
    cited = filter(source.fullmatch, spans(prose(page)))
    assert [path for path in cited if not (ROOT / path).exists()] == []


def test_every_page_is_linked_from_a_table_of_contents():
    contents = (ROOT / "README.md", DOCS / "methods" / "README.md")
    links = ((page, re.findall(r"\]\(([^)#]+\.md)", prose(page))) for page in contents)
    linked = {(page.parent / link).resolve() for page, found in links for link in found}
    assert {page.resolve() for page in PAGES[1:]} <= linked


def test_the_pages_that_the_source_cites():
    files = [*ROOT.glob("*.py"), *(f for name in SOURCE_FOLDERS for f in (ROOT / name).rglob("*"))]
    cited = {
        (file.relative_to(ROOT), link)
        for file in files
        if file.suffix in (".py", ".yaml", ".toml", ".html")
        for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", file.read_text(encoding="utf-8"))
    }
    assert cited
    assert [pair for pair in cited if not leads_somewhere(pair[1], ROOT / "README.md")] == []
