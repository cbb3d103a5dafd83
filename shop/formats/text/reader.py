"""Recognising benchmark text: every layout tries the file, and the best fit reads it."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import PurePath

from shopgap.shop.errors import InputError, located
from shopgap.shop.formats import json_format
from shopgap.shop.formats.text import fixed_routes, flexible
from shopgap.shop.formats.text.draft import Draft, Fit
from shopgap.shop.formats.text.foreign_json import read_foreign_json
from shopgap.shop.formats.text.rows import Block, blocks_of, rows_of, split_lines
from shopgap.shop.model.instance import Kind
from shopgap.shop.tables.options import Loaded, ReadOptions

#: A layout that the user has chosen (the flag) also accepts what is unusual for it.
LAYOUTS: dict[str, Callable[[Block, bool], Draft]] = {
    "standard": fixed_routes.read_standard,
    "matrices": fixed_routes.read_matrices,
    "machine_rows": fixed_routes.read_machine_rows,
    "quadruples": fixed_routes.read_quadruples,
    "flexible": flexible.read_flexible,
    "precedences": flexible.read_precedences,
    "operation_rows": flexible.read_operation_rows,
}

_JSON = re.compile(r'\ufeff?\s*(\{\s*["}]|\[\s*[\[{])')
_LAYOUT_COMMENT = re.compile(r"^# layout: (\w+)\s*$", re.MULTILINE)
_ABOUT_A_BENCHMARK = re.compile(r"^\s*[#/%]|jobs|instance|\bn\b", re.IGNORECASE)
_SNIFFED_CHARACTERS, _SNIFFED_ROWS = 200_000, 100


def looks_like_text(text: str) -> bool:
    """Tell benchmark text and JSON from a table with named columns."""
    if _JSON.match(text):
        return True
    lines = split_lines(text[:_SNIFFED_CHARACTERS])
    if not (rows := list(islice(rows_of(lines), _SNIFFED_ROWS))):
        return False
    numbers, above = lines[rows[0].line - 1], rows[0].caption.splitlines()
    if above and not _ABOUT_A_BENCHMARK.search(above[-1]):
        # The first row of a matrix under its names could pass for the size of a shop.
        names = re.split("[,;\t]" if re.search("[,;\t]", numbers) else " +", above[-1].strip())
        if {len(names)} == set(map(len, rows)):
            return False
    return not any(
        line.count(separator) == numbers.count(separator) >= 3
        for line in above
        for separator in ",;\t|"
    )


def text_members(text: str) -> list[str]:
    """Return the names of the instances in a file that holds many, and else nothing."""
    blocks = [] if _JSON.match(text) else blocks_of(text, _is_instance)
    return [block.name for block in blocks] if len(blocks) > 1 else []


def read_text(text: str, source: str, options: ReadOptions | None = None) -> Loaded:
    """Read benchmark text or JSON. `source` is the file's path, for the name and for messages."""
    options = options or ReadOptions()
    with located(source):
        _check_options(options)
        read = _read_json if _JSON.match(text) else _read_numbers
        return read(text.lstrip("\ufeff"), PurePath(source), options)


def _check_options(options: ReadOptions) -> None:
    for key, choices in ("layout", LAYOUTS), ("first_machine", (0, 1)), ("kind", Kind):
        if getattr(options, key) not in (None, *choices):
            raise InputError(f"instance.{key} must be one of {', '.join(map(str, choices))}")


def _read_json(text: str, path: PurePath, options: ReadOptions) -> Loaded:
    document = json_format.parse_json(text)
    if not json_format.is_ours(document):
        return read_foreign_json(document, path.name, options)
    instance = json_format.from_document(document)
    return Loaded(replace(instance, name=path.name, kind=Kind(options.kind or instance.kind)))


def _read_numbers(text: str, path: PurePath, options: ReadOptions) -> Loaded:
    blocks = blocks_of(text, _is_instance, decimal_comma=options.decimal == ",")
    block = _member(blocks, options.member)
    comment = _LAYOUT_COMMENT.search(block.header.caption)
    layout = options.layout or (comment and comment[1])
    draft = LAYOUTS[layout](block, True) if layout in LAYOUTS else _best_fit(block, path, options)
    if options.kind:
        draft.notes = [note for note in draft.notes if "instance.kind" not in note]
    return draft.finish(path.name if len(blocks) == 1 else f"{path.name}:{block.name}", options)


def _member(blocks: list[Block], wanted: str | None) -> Block:
    if not blocks:
        raise InputError("the file has no line of numbers")
    if wanted is None and len(blocks) == 1:
        return blocks[0]
    by_number = {str(number): block for number, block in enumerate(blocks, 1)}
    by_name = by_number | {block.name.casefold(): block for block in blocks}
    if wanted is not None and str(wanted).casefold() in by_name:
        return by_name[str(wanted).casefold()]
    names = [block.name for block in blocks]
    shown = ", ".join(names if len(names) <= 6 else [*names[:4], "...", names[-1]])
    cause = "holds several instances" if wanted is None else f"has no instance {wanted!r}"
    raise InputError(f"the file {cause}: set instance.member to one of {shown}")


def _readings(block: Block) -> tuple[dict[str, Draft], dict[str, InputError]]:
    """Return the block as each layout reads it, and the faults of those that cannot."""
    drafts, faults = {}, {}
    for layout, read in LAYOUTS.items():
        try:
            drafts[layout] = read(block, False)
        except InputError as fault:
            faults[layout] = fault
    return drafts, faults


def _is_instance(block: Block) -> bool:
    return bool(_readings(block)[0])


def _best_fit(block: Block, path: PurePath, options: ReadOptions) -> Draft:
    drafts, faults = _readings(block)
    expected = "flexible" if path.suffix.lower() == ".fjs" else None
    if expected and "standard" in drafts and drafts["standard"].fit != Fit.TYPICAL:
        del drafts["standard"]  # A damaged .fjs file can pass for a shop of uneven jobs.
    if not drafts:
        layout = _likeliest(block, expected)
        raise InputError(f"{faults[layout]} (read as instance.layout={layout})")
    if expected in drafts:
        return drafts[expected]

    best_fit = max(draft.fit for draft in drafts.values())
    best = {layout: draft for layout, draft in drafts.items() if draft.fit == best_fit}
    if options.kind:
        best = {key: d for key, d in best.items() if options.kind == (d.kind or "jobshop")} or best
    first, *others = best.values()
    if any(other.jobs != first.jobs for other in others):
        raise InputError(
            f"line {block.header.line}: the numbers fit more than one layout: "
            f"set instance.layout to {' or '.join(best)}"
        )
    return first


def _likeliest(block: Block, expected: str | None) -> str:
    """Judge by its outline which layout a damaged file was meant to have."""
    header, lengths = block.header, [len(row) for row in block.body[:2]]
    jobs, machines = [*header.cells, ""][:2]
    if flexible.has_operation_rows(block):
        return "operation_rows"
    if len(header) > 6 and len(header) % 4 == 0:
        return "quadruples"
    if len(header) == 3 and not flexible.starts_with_job_line(block) and lengths[:1] in ([2], [3]):
        return "precedences"
    if len(header) == 3 or flexible.starts_with_job_line(block):
        return "flexible"
    if len(header) in (1, 6) or set(map(str, lengths)) == {machines} != {"2"}:
        return "machine_rows" if len(header) == 5 else "matrices"
    pairs = {str(length // 2) for length in lengths} == {machines}
    if len(header) == 5 or (set(map(str, lengths)) == {jobs} and not pairs):
        return "machine_rows"
    return expected or "standard"
