"""Our own JSON: the whole instance in its flat arrays and whole ticks, so that nothing is lost."""

import json
import re
from dataclasses import fields, is_dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from shopgap.shop import limits
from shopgap.shop.errors import InputError, located
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.clock import Clock
from shopgap.shop.model.fuzzy import EXPECTED_WEIGHTS
from shopgap.shop.model.instance import NO_DUE, Instance, Kind
from shopgap.shop.model.labels import Labels
from shopgap.shop.numbers import exact
from shopgap.shop.rules.registry import RULES
from shopgap.shop.rules.section import Section, follows_in_group

FORMAT = 1
MAX_NESTING = 32

_OWN_FIELDS = [field.name for field in fields(Instance) if field.name != "rules"]
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')


def to_json(instance: Instance) -> str:
    """Write the instance with one field per line."""
    own = {name: getattr(instance, name) for name in _OWN_FIELDS}
    if instance.labels is None:
        del own["labels"]
    rules = {rule.name: rule for rule in instance.rules}
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, default=_plain, separators=(',', ':'))}"
        for key, value in {"format": FORMAT, **own, **rules}.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def from_json(text: str, source: str) -> Instance:
    """Read what `to_json` wrote. `source` names the file in messages."""
    with located(source):
        return from_document(parse_json(text))


def parse_json(text: str) -> Any:
    """Parse JSON of limited depth, with exact decimals and no key given twice."""
    codes = np.frombuffer(_STRING.sub("", text).encode(errors="surrogatepass"), np.uint8)
    brackets = codes[np.isin(codes, list(b"[]{}"))]
    if np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0) > MAX_NESTING:
        raise InputError(f"the JSON is nested deeper than the limit of {MAX_NESTING} levels")
    try:
        return json.loads(text, parse_float=exact, parse_constant=exact, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: broken JSON: {error.msg.lower()}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None


def is_ours(document: Any) -> bool:
    """Tell our own format from other JSON."""
    return isinstance(document, dict) and "format" in document and "first_option" in document


def from_document(document: Any) -> Instance:
    """Turn parsed JSON into an instance."""
    if not is_ours(document):
        raise InputError("this is not an instance in shopgap's JSON format")
    if document["format"] != FORMAT:
        raise InputError(f"format {document['format']!r} is unknown: this release reads {FORMAT}")
    shop = Section(document, ["format", *_OWN_FIELDS, *(rule.name for rule in RULES)])
    job_names, machine_names = shop.names("job_names"), shop.names("machine_names")
    step_names = shop.names("step_names", distinct=False)
    jobs, machines, operations = len(job_names), len(machine_names), len(step_names)
    shop.require(machines <= limits.MAX_MACHINES, "machine_names", "is longer than the limit")
    shop.require(operations <= limits.MAX_OPERATIONS, "step_names", "is longer than the limit")
    shop.require(shop.text("kind") in list(Kind), "kind", f"must be one of {', '.join(Kind)}")

    first_operation = shop.offsets("first_operation", jobs, least_step=1)
    distinct = (len(set(step_names[a:b])) == b - a for a, b in pairwise(first_operation.tolist()))
    shop.require(
        first_operation[-1] == operations and all(distinct),
        "step_names",
        "must hold one label per operation, distinct within each job",
    )
    first_option, option_machine, option_time = _options(shop, operations, machines)
    due, latest = _due_dates(shop, jobs)
    weights = shop.fractions("job_weights", shop.names("job_weights", distinct=False))
    shop.require(len(weights) == jobs, "job_weights", "must hold one weight per job")
    (height,) = shop.fractions("height", (shop.text("height"),))
    shop.require(0 < height <= 1, "height", "must be above 0 and at most 1")

    clock, labels = shop.part("clock", Clock), shop.part("labels", Labels)
    instance = Instance(
        name=shop.text("name"),
        kind=Kind(shop.text("kind")),
        job_names=job_names,
        machine_names=machine_names,
        step_names=step_names,
        first_operation=first_operation,
        first_option=first_option,
        option_machine=option_machine,
        option_time=option_time,
        release=shop.array("release", (jobs,)),
        due=due,
        latest=latest,
        job_weights=weights,
        scale=shop.number("scale", least=1),
        height=height,
        clock=_clock(clock) if clock else None,
        labels=_labels(labels, jobs, operations) if labels else None,
    )
    for rule in RULES:
        if section := shop.part(rule.name, rule):
            instance = instance.with_rule(rule.from_json(section, instance))
    return instance


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, np.ndarray | np.integer):
        return value.astype(np.int64).tolist()
    return value.isoformat() if isinstance(value, datetime) else str(value)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"the key {key!r} is given twice")
        entries[key] = value
    return entries


def _options(shop: Section, operations: int, machines: int) -> tuple[Ints, Ints, Ints]:
    first_option = shop.offsets("first_option", operations, least_step=1)
    machine = shop.array("option_machine", (int(first_option[-1]),), most=machines - 1)
    later = follows_in_group(first_option)
    least_step = 0 if shop.values.get("needs") else 1  # needs tell one machine's options apart
    rises = (machine[later] - machine[later - 1] >= least_step).all()
    shop.require(rises, "option_machine", "must rise within each operation")
    time = shop.array("option_time", (None, len(machine)))
    is_fuzzy_number = len(time) in EXPECTED_WEIGHTS and (np.diff(time, axis=0) >= 0).all()
    shop.require(is_fuzzy_number, "option_time", "must have 1, 3 or 4 rows that do not fall")
    return first_option, machine, time


def _due_dates(shop: Section, jobs: int) -> tuple[Ints, Ints]:
    due, latest = (shop.array(key, (jobs,), -limits.MAX_TICKS, NO_DUE) for key in ("due", "latest"))
    sound = np.where(due == NO_DUE, latest == NO_DUE, latest <= limits.MAX_TICKS) & (due <= latest)
    shop.require(sound.all(), "latest", "must be in range and not before its due date")
    return due, latest


def _labels(part: Section, jobs: int, operations: int) -> Labels:
    ignored = part.names("ignored") if part.values.get("ignored") else ()
    return Labels(part.columns("jobs", jobs), part.columns("operations", operations), ignored)


def _clock(part: Section) -> Clock:
    text = part.text("start")
    try:
        start = datetime.fromisoformat(text)
    except ValueError:
        raise InputError("clock.start must be a date such as 2027-01-04T06:00") from None
    return Clock(start, part.number("unit_seconds", least=1))
