"""Hydra's habits around a run: its log, its copy of the config, callbacks and working folder.

Hydra's `run_job` copies the whole config several times for each run, and tells no callback of
Ctrl-C. This calls the same parts of Hydra in the same order.
"""

import contextlib
import copy
import json
import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobReturn, JobStatus, configure_log, env_override
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, flag_override

from shopgap.pipeline.config.composer import plain_errors
from shopgap.pipeline.config.hydra_internals import Callbacks
from shopgap.pipeline.config.values import escaped
from shopgap.pipeline.storage.recording import to_json
from shopgap.pipeline.storage.records import load_record
from shopgap.shop.errors import InputError

Returned = TypeVar("Returned")

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)

log = logging.getLogger("shopgap")


class HydraJobs:
    """Carries out runs as Hydra's jobs, under the ``hydra`` section of a composed config."""

    def __init__(self, config: DictConfig) -> None:
        self._config = config
        self._last = JobReturn()

    def __reduce__(self) -> tuple[type, tuple[DictConfig]]:
        return HydraJobs, (self._config,)  # each process makes its own callbacks

    @property
    def changes_folder(self) -> bool:
        return bool(self._config.hydra.job.chdir)

    @property
    def names(self) -> list[str]:
        """What a job adds to its folder: the log, and the copy of the config."""
        with plain_errors():
            job, subdir = self._config.hydra.job.name, Path(self._config.hydra.output_subdir or "")
        is_inside = subdir.parts and not subdir.anchor and ".." not in subdir.parts
        return [f"{job}.log", *([str(subdir)] if is_inside else [])]

    @cached_property
    def callbacks(self) -> Callbacks:
        with plain_errors():
            return Callbacks(self._config)

    def prepare(self) -> Callbacks:
        """Make the callbacks now, so that a faulty one is refused before any folder is made."""
        return self.callbacks

    @contextmanager
    def command(self, folder: Path, settings: Mapping[str, Any], is_sweep: bool) -> Iterator[None]:
        """Surround a single run, or all runs of a sweep. `settings` are those of the first."""
        place = "sweep.dir" if is_sweep else "run.dir"
        mode = RunMode.MULTIRUN if is_sweep else RunMode.RUN
        shown = _plain(settings) if self.callbacks.callbacks else {}
        config = self._updated(shown, {place: _absolute(folder), "mode": mode})
        given = {"config": config, "config_name": config.hydra.job.config_name}
        with _logging_by(config, "hydra_logging"):
            (self.callbacks.on_multirun_start if is_sweep else self.callbacks.on_run_start)(**given)
            try:
                yield
            finally:
                if is_sweep:
                    self.callbacks.on_multirun_end(**given)
                else:
                    self.callbacks.on_run_end(**given, job_return=self._last)

    def run(
        self,
        task: Callable[[], Returned],
        folder: Path,
        settings: Mapping[str, Any],
        overrides: Sequence[str],
        number: int | None = None,
    ) -> Returned:
        """Call the task as a job in its folder. `number` is its place among a sweep's runs."""
        settings, folder = _plain(settings), folder.absolute()
        keys = {"runtime.output_dir": _absolute(folder), "overrides.task": _escaped(overrides)}
        if number is not None:
            keys |= {"job.num": number, "job.id": str(number)}
            keys["sweep.subdir"] = f"{folder.parent.name}/{folder.name}"
        config = self._updated(settings, keys)
        with (
            contextlib.chdir(folder) if self.changes_folder else nullcontext(),
            _logging_by(config, "job_logging"),
            env_override(config.hydra.job.env_set),
        ):
            if (subdir := config.hydra.output_subdir) is not None:
                _store_config(folder / subdir, config, settings, overrides)
            if not self.callbacks.callbacks:
                return task()
            return self._between_callbacks(task, folder, config)

    def _between_callbacks(
        self, task: Callable[[], Returned], folder: Path, config: DictConfig
    ) -> Returned:
        job = self._last = JobReturn(
            overrides=list(config.hydra.overrides.task),
            cfg=OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"]),
            hydra_cfg=OmegaConf.masked_copy(config, "hydra"),
            working_dir=os.getcwd(),
            task_name=config.hydra.job.name,
        )
        self.callbacks.on_job_start(config=config, task_function=lambda _: task())
        try:
            returned = task()
            job.return_value, job.status = load_record(folder), JobStatus.COMPLETED
        except BaseException as error:
            job.return_value, job.status = error, JobStatus.FAILED
            raise
        finally:
            self.callbacks.on_job_end(config=config, job_return=job)
        return returned

    def _updated(self, settings: Mapping[str, Any], hydra_keys: Mapping[str, Any]) -> DictConfig:
        """Return the config of this run, and make it that of `HydraConfig`."""
        config = self._config
        OmegaConf.set_readonly(config.hydra, False)
        with flag_override(config, "struct", False):
            for key, value in settings.items():
                config[key] = _escaped(value)
        for key, value in hydra_keys.items():
            OmegaConf.update(config.hydra, key, value, merge=False)
        if self.callbacks.callbacks:  # which may keep it
            config = copy.deepcopy(config)
        HydraConfig.instance().cfg = config  # type: ignore[assignment]
        return config


@contextmanager
def restored_logging() -> Iterator[None]:
    """Undo what the block does to the loggers, and close the files that it opens."""
    root = logging.getLogger()
    handlers, raises = root.handlers[:], logging.raiseExceptions
    states = {logger: (logger.level, logger.disabled) for logger in _loggers()}
    logging.raiseExceptions = False  # a full disk is reported once, when the result is stored
    try:
        yield
    finally:
        for handler in set(root.handlers) - set(handlers):
            with suppress(OSError):
                handler.close()
        root.handlers, logging.raiseExceptions = handlers, raises
        for logger in states.keys() & _loggers():
            level, logger.disabled = states[logger]
            if logger.level != level:
                logger.setLevel(level)


@contextmanager
def _logging_by(config: DictConfig, section: str) -> Iterator[None]:
    with restored_logging():
        try:
            with plain_errors():
                configure_log(config.hydra[section], config.hydra.verbose)
        except (ValueError, TypeError) as error:
            cause = f": {error.__cause__}" if error.__cause__ else ""
            raise InputError(f"hydra.{section}: {error}{cause}") from None
        for handler in logging.getLogger().handlers:
            if handler.name == "console" and config.hydra.verbose:
                handler.setLevel(logging.NOTSET)
        yield


def _loggers() -> list[logging.Logger]:
    named = list(logging.root.manager.loggerDict.values())
    return [logging.root, *(one for one in named if isinstance(one, logging.Logger))]


def _store_config(
    folder: Path, config: DictConfig, settings: Mapping[str, Any], overrides: Sequence[str]
) -> None:
    files = {
        "config.yaml": _escaped(settings),
        "hydra.yaml": {"hydra": OmegaConf.to_container(config.hydra, enum_to_str=True)},
        "overrides.yaml": list(overrides),
    }
    if any(os.path.lexists(folder / name) for name in files):
        log.warning("%s holds another config, which is kept; this run's is in result.json", folder)
        return
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        try:
            text = yaml.dump(content, Dumper=_DUMPER, sort_keys=False, allow_unicode=True)
        except UnicodeError:  # a file name that is no UTF-8
            text = yaml.safe_dump(content, sort_keys=False)
        (folder / name).write_text(text, encoding="utf-8")


def _plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    return json.loads(to_json(settings))


def _absolute(folder: Path) -> str:
    return escaped(str(folder.absolute()))


def _escaped(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _escaped(item) for key, item in value.items()}
    return list(map(_escaped, value)) if isinstance(value, list | tuple) else escaped(value)
