"""The JSON of two benchmark collections: a record per option, or lists nested by job."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from shopgap.shop import limits
from shopgap.shop.building.builder import build_instance
from shopgap.shop.building.rounding import with_rounded_times
from shopgap.shop.errors import InputError
from shopgap.shop.model.fuzzy import Exact
from shopgap.shop.model.job import Job
from shopgap.shop.tables.options import Loaded, ReadOptions

_TIME_KEYS = ("duration", "processing")

#: Its place in the file, the numbers of its job and operation, and the JSON object.
_Option = tuple[str, int, int, dict[str, Any]]


def read_foreign_json(document: Any, name: str, options: ReadOptions) -> Loaded:
    """Read either shape. Jobs, operations and machines keep the file's numbers as names."""
    lists = document if isinstance(document, dict) else {}
    key = next((key for key in ("data", "jobs") if isinstance(lists.get(key), list)), None)
    if key is None:
        raise InputError("the JSON is not in shopgap's format and has no list 'data' or 'jobs'")
    unread = {other for other in lists if other != key and isinstance(lists[other], list | dict)}

    routes: dict[int, dict[int, dict[str, Exact]]] = {}
    used = set()
    for place, job, step, option in (_records if key == "data" else _nested)(lists[key]):
        machine = _whole(option, "machine", place)
        operation = routes.setdefault(job, {}).setdefault(step, {})
        if str(machine) in operation:
            raise InputError(f"{place}: the operation lists machine {machine} twice")
        operation[str(machine)] = _time(option, place)
        used.add(machine)
        unread |= option.keys() - {"job", "operation", "machine", *_TIME_KEYS}
    if isinstance(lists.get("jobs"), int) and lists["jobs"] != len(routes):
        raise InputError(f"'jobs' announces {lists['jobs']} jobs, but 'data' has {len(routes)}")

    jobs = [
        Job(str(job), [route[step] for step in sorted(route)], steps=list(map(str, sorted(route))))
        for job, route in sorted(routes.items())
    ]
    machines = _machines(lists.get("machines"), used)
    notes = [f"Left out the JSON keys {', '.join(map(repr, sorted(unread)))}."] if unread else []
    jobs = with_rounded_times(jobs, notes.append)
    instance = build_instance(jobs, name=name, kind=options.kind, machines=machines)
    return Loaded(instance, tuple(notes))


def _records(records: list[Any]) -> Iterator[_Option]:
    for number, record in enumerate(records):
        place = f"data[{number}]"
        yield place, _whole(record, "job", place), _whole(record, "operation", place), record


def _nested(jobs: list[Any]) -> Iterator[_Option]:
    for job, operations in enumerate(jobs):
        for step, choices in enumerate(_filled(operations, f"jobs[{job}]")):
            for number, option in enumerate(_filled(choices, f"jobs[{job}][{step}]")):
                yield f"jobs[{job}][{step}][{number}]", job + 1, step + 1, option


def _filled(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"{place} must be a list that is not empty")
    return value


def _whole(record: Any, key: str, place: str) -> int:
    value = record.get(key) if isinstance(record, dict) else None
    if type(value) is not int or value < 0:
        raise InputError(f"{place} needs a whole number as {key!r}")
    return value


def _time(option: dict[str, Any], place: str) -> Exact:
    times: list[Exact] = [option[key] for key in _TIME_KEYS if key in option]
    if len(times) != 1 or type(times[0]) not in (int, Fraction) or times[0] < 0:
        raise InputError(f"{place} needs one 'duration' or 'processing' of at least 0")
    return times[0]


def _machines(count: Any, used: set[int]) -> list[str]:
    if type(count) is not int:
        return list(map(str, sorted(used)))
    if count > limits.MAX_MACHINES:
        raise InputError(f"'machines' is more than the limit of {limits.MAX_MACHINES:,}")
    first = int(count in used)
    numbers = range(first, first + count)
    if not all(machine in numbers for machine in used):
        raise InputError(f"'machines' is {count}, but they run from {min(used)} to {max(used)}")
    return list(map(str, numbers))
