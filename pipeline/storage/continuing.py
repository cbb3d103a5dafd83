"""From a stored run to the settings of the replan that goes on from it."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml

from shopgap.pipeline.config.arguments import Request, parse_request
from shopgap.pipeline.config.file_settings import keys_in_file, not_overridden
from shopgap.pipeline.config.hydra_keys import as_typed
from shopgap.pipeline.config.resolve import Resolved, resolve
from shopgap.pipeline.config.schema import HANDLING_KEYS, SOURCES, RunConfig
from shopgap.pipeline.replanning.bookings import is_edited
from shopgap.pipeline.replanning.calm import AUTO, with_price_on_moves
from shopgap.pipeline.storage import layout
from shopgap.pipeline.storage.folders import OUTPUTS, later_runs
from shopgap.pipeline.storage.results import StoredRun
from shopgap.shop.errors import InputError
from shopgap.shop.files import latest
from shopgap.shop.tables.cells.times import date_after, time_text
from shopgap.shop.tables.layouts import KEYED_TABLES
from shopgap.shop.wording import typed

Keys = dict[str, Any]

#: These belong to one run alone.
_NOT_INHERITED = {*HANDLING_KEYS} - {"xlsx"} | {
    "start_from",
    "replan.schedule",
    "replan.now",
    "replan.run",
}
_PATH_KEYS = tuple(f"instance.{table.name}" for table in KEYED_TABLES)
_PRICE = "objective.moved"

#: Files that are copied together get their times within so many seconds.
_COPYING_SECONDS = 5


@dataclass(frozen=True)
class Continuation:
    """The settings of a replan, for `load_problem` and `make_task`.

    Attributes
    ----------
    request
        What the user has typed, for this replan and for the runs before it.
    """

    config: RunConfig
    resolved: Resolved
    request: Request


def continuation(run: StoredRun, request: Request) -> Continuation:
    """Go on from a run: with the tables that the request's word names, and at its `replan.now`.

    By default these are the run's own file as it is now, and the clock. A key that the request
    lacks comes from the run, except that today's settings table overrides what was never typed.
    """
    if run.schedule is None:
        raise InputError(f"{run.folder}: this run has no schedule to go on from")
    given, keys = request.overrides, _stored_keys(run, request)
    own_file = keys.pop("instance.path", None)
    words = request.words or ([own_file] if own_file else [])
    asked = _without(_typed_for(run), given) | given
    from_file = not_overridden(keys_in_file(words[0]), {*asked, "replan.schedule"}) if words else {}
    if "budget.threads" not in asked:  # a run stores as many as its computer had
        keys.pop("budget.threads", None)
    keys = _without({"replan.freeze": AUTO, **keys}, {*given, *from_file})
    keys |= {"replan.run": str(run.folder), "output": str(_series(run.folder))}
    if "replan.now" not in {*given, *from_file}:
        keys["replan.now"] = _clock_time(run)
    if "replan.schedule" not in given:
        keys["replan.schedule"] = str(booked_schedule(run))
    overrides = {key: as_typed(value) for key, value in keys.items()} | given
    resolved = resolve(replace(request, words=words, overrides=overrides))
    if resolved.is_sweep:
        raise InputError("a replan is one run: give each key one value")
    config = resolved.variants[0].config.settled(run.instance)
    if _PRICE not in {*asked, *from_file}:
        calm = with_price_on_moves(config.full_objective(), run.instance, run.objective)
        config = replace(config, objective=replace(calm, front=()))
    return Continuation(config, resolved, replace(request, words=words, overrides=asked))


def _series(folder: Path) -> Path:
    """Return the folder that holds a run and those that follow it."""
    return folder.parent if folder in later_runs(folder.parent) else folder


def _without(keys: Keys, newer: Collection[str]) -> Keys:
    """Drop what newer keys set, alone or as a group. A price on moves is no new objective."""
    replaced = set(newer)
    if any(key.startswith("objective") for key in replaced - {_PRICE}):
        replaced |= {"objective", "then"}
    return {key: keys[key] for key in keys if replaced.isdisjoint((key, key.partition(".")[0]))}


def _stored_keys(run: StoredRun, request: Request) -> Keys:
    """Return the keys that the run had, with paths that lead to its files from here."""
    config = run.record["config"]
    keys = {key: value for key, value in _flattened(config) if key not in _NOT_INHERITED}
    keys = {key.removesuffix(".name"): value for key, value in keys.items()}
    keys |= {f"instance.{key}.{name}": value for key, name, value in _mappings(config)}
    if keys.get("algorithm.label") == keys.get("algorithm"):
        keys.pop("algorithm.label", None)
    source = keys.pop("instance", None)
    if source != "file" and request.words:
        return {key: value for key, value in keys.items() if not key.startswith("instance.")}
    if source != "file":
        if source not in SOURCES and source != run.instance.name:
            raise _no_tables(run, "it does not name its tables")
        return keys | {"instance": source}
    for key in keys.keys() & {"instance.path", *_PATH_KEYS} - request.overrides.keys():
        if not (key == "instance.path" and request.words):
            keys[key] = _found(run, key, keys[key])
    return keys


def _flattened(config: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for section, content in config.items():
        values = content.items() if isinstance(content, Mapping) else [("", content)]
        for key, value in values:
            if value not in (None, [], {}) and not (
                section == "instance" and isinstance(value, dict)
            ):
                yield f"{section}.{key}".rstrip("."), value


def _mappings(config: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    """Yield what stands below keys such as ``instance.columns``."""
    for key, content in config.get("instance", {}).items():
        yield from ((key, *item) for item in (content.items() if isinstance(content, dict) else ()))


def _hydra_file(run: StoredRun, name: str) -> Any:
    path = run.folder / ".hydra" / name
    try:
        return yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError):
        return None


def _typed_for(run: StoredRun) -> dict[str, str | None]:
    words = _hydra_file(run, "overrides.yaml") or ()
    typed_keys = parse_request([word for word in words if "=" in str(word)]).overrides
    return {key: text for key, text in typed_keys.items() if key not in _NOT_INHERITED}


def _found(run: StoredRun, key: str, stored: str) -> str:
    """Look for a file where it lay beside the run's folder, which may have moved; or else here."""
    hydra = (_hydra_file(run, "hydra.yaml") or {}).get("hydra", {})
    made_in, path = Path(hydra.get("runtime", {}).get("cwd", "")), Path(stored).expanduser()
    output = Path(run.record["config"].get("output") or OUTPUTS / "run").expanduser()
    places = [made_in / path, path]
    with suppress(ValueError):  # on another drive
        way = os.path.relpath(made_in / path, made_in / output)
        places.insert(0, Path(os.path.normpath(_series(run.folder) / way)))
    for place in filter(Path.is_file, places):
        return str(place)
    if key == "instance.path":
        raise _no_tables(run, f"its file {stored} is not where it was")
    raise InputError(f"{run.folder}: its file {stored} is not where it was; set {key}")


def _no_tables(run: StoredRun, cause: str) -> InputError:
    command = f"shopgap replan {typed(str(run.folder))} FILE"
    return InputError(f"{run.folder}: {cause}; name today's, as in {command}")


def _clock_time(run: StoredRun) -> str:
    """Return this minute, or the time at which the run was planned if that is later."""
    shop = run.instance
    if shop.clock is None:
        raise InputError(
            "this shop has no plan start, so the clock cannot tell its time: set replan.now"
        )
    now, planned = datetime.now(), shop.frozen.now if shop.frozen else 0
    if date_after(shop.clock, planned * shop.clock.unit_seconds // shop.scale + 60) > now:
        return time_text(shop, planned)
    return f"{now:%Y-%m-%d %H:%M}"


def booked_schedule(run: StoredRun) -> Path:
    """Return the run's workbook or its table, whichever the planner has written in."""
    assert run.schedule is not None
    table, book = (
        latest(run.folder / name) for name in (layout.SCHEDULE_TABLE, layout.SCHEDULE_WORKBOOK)
    )
    files = [path for path in (table, book) if path.is_file()]
    edited = [path for path in files if is_edited(path, run.instance, run.schedule)]
    if len(edited) > 1:
        raise _choice(f"both {table} and {book} have been changed", *edited)
    if not files:
        raise InputError(f"{run.folder} has lost its {table.name}; set replan.schedule")
    if not edited and (source := _changed_source(run)):
        raise _choice(
            f"{source} has been changed since {run.folder} was made from it", source, files[0]
        )
    return (edited or files)[0]


def _changed_source(run: StoredRun) -> Path | None:
    """Return a schedule of the run before, if the planner has gone on writing in that."""
    name = Path((run.record["config"].get("replan") or {}).get("run") or "").name
    series = _series(run.folder)
    if not name or series == run.folder:
        return None
    before = series / name if _series(series / name) == series else series
    made = os.path.getmtime(run.folder / layout.RESULT_FILE) + _COPYING_SECONDS
    files = (latest(before / name) for name in (layout.SCHEDULE_WORKBOOK, layout.SCHEDULE_TABLE))
    return next((path for path in files if path.is_file() and path.stat().st_mtime > made), None)


def _choice(cause: str, *files: Path) -> InputError:
    keys = " or ".join(typed(f"replan.schedule={path}") for path in files)
    return InputError(f"{cause}; say which holds, with {keys}")
