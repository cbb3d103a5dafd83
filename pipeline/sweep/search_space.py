"""The values that tuning may try, written as for Hydra's sweepers."""

from collections.abc import Mapping
from typing import Any

from hydra.core.override_parser.types import IntervalSweep
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from shopgap.pipeline.config.solvers import SolverChoice
from shopgap.pipeline.config.typed import coerce
from shopgap.pipeline.config.values import parse_override, parse_values
from shopgap.shop.errors import InputError
from shopgap.shop.protocol.parameters import field_types
from shopgap.shop.wording import unknown

#: By parameter.
Space = dict[str, BaseDistribution]
Setting = dict[str, Any]

_PREFIX = "algorithm."
_DIGITS = 3


def swept_parameters(overrides: Mapping[str, str | None]) -> dict[str, str]:
    """Return the overrides that give a parameter of the algorithm several values."""
    return {
        key: text
        for key, text in overrides.items()
        if key.startswith(_PREFIX) and key not in ("algorithm.name", "algorithm.label") and text
        if (override := parse_override(text)) and override.is_sweep_override()
    }


def search_space(swept: Mapping[str, str], method: SolverChoice) -> Space:
    """Read the ranges, and refuse one whose ends the method's parameter does not allow."""
    types: dict[str, Any] = {}
    for solver in method.solvers:
        types |= field_types(type(solver))
    if not swept:
        raise InputError(
            'nothing to tune: give a parameter a range, as in algorithm.NAME="interval(0,1)"; '
            f"{method.name} has {', '.join(types) or 'no parameters'}"
        )
    space = {}
    for key, text in swept.items():
        if (name := key.removeprefix(_PREFIX)) not in types:
            raise unknown("key", key, [_PREFIX + known for known in types])
        space[name] = _distribution(key, text, types[name])
    return space


def readable(setting: Setting, space: Space) -> Setting:
    """Round each drawn number to a few digits, within its range."""

    def shortened(value: Any, among: BaseDistribution) -> Any:
        if not isinstance(among, FloatDistribution):
            return value
        return min(max(float(f"{value:.{_DIGITS}g}"), among.low), among.high)

    return {name: shortened(setting[name], among) for name, among in space.items()}


def _distribution(key: str, text: str, hint: Any) -> BaseDistribution:
    override = parse_override(text)
    sweep = override and override.value()
    if not isinstance(sweep, IntervalSweep):
        values = parse_values(key, text, sweeping=True)
        if not all(isinstance(value, str | int | float | None) for value in values):
            raise InputError(f"{key}={text}: only single values can be tuned")
        return CategoricalDistribution([coerce(value, hint, key) for value in values])
    low, high = (coerce(end, hint, key) for end in (sweep.start, sweep.end))
    log = "log" in sweep.tags
    if not all(type(end) in (int, float) for end in (low, high)):
        raise InputError(f"{key} is no number, so list its values: {key}=a,b")
    if low >= high or (log and low <= 0):
        raise InputError(f"{key}={text}: the interval must rise, and from above 0 if it is log")
    if isinstance(low, int):
        return IntDistribution(low, high, log=log)
    return FloatDistribution(low, high, log=log)
