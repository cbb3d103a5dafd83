"""The changeovers of a flow shop as one dense table, for the kernels that work in lanes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from shopgap.kernels.flow_tree import in_lanes
from shopgap.kernels.lanes import new_lanes
from shopgap.shop.model.arrays import Ints
from shopgap.shop.model.flow import longest_makespan, stage_times
from shopgap.shop.model.instance import Instance
from shopgap.shop.objectives.objective import Objective
from shopgap.shop.protocol.features import Feature, needed_features

#: Families times jobs times stages. Past it, the tables would take over about 100 MiB each.
_MOST_ENTRIES = 12_000_000

_WITH_SETUPS = {Feature.FLOWSHOP, Feature.RELEASE, Feature.CHANGEOVERS, Feature("makespan")}


class Setups(NamedTuple):
    """Jobs are of one family here if they are at every stage.

    Attributes
    ----------
    family
        ``[job]``.
    time
        ``[family before, family after, stage]``. The last family stands for no job, and has zeros.
    """

    family: Ints
    time: Ints


def has_dense_setups(instance: Instance) -> bool:
    """Whether changeovers are the only rule of a crisp shop, and their table is small enough."""
    if instance.primitives.changeovers is None:
        return False
    fits = len(_families(instance)[0]) * instance.num_operations <= _MOST_ENTRIES
    return fits and needed_features(instance, Objective()) <= _WITH_SETUPS


def dense_setups(instance: Instance) -> Setups:
    """Return the table; in a shop without changeovers, one of zeros."""
    changeovers, stages = instance.primitives.changeovers, stage_times(instance).shape[2]
    if changeovers is None:
        return Setups(np.zeros(instance.num_jobs, np.int64), np.zeros((1, 1, stages), np.int64))
    by_stage, family = _families(instance)
    table = instance.primitives.resources.changeover_table[instance.option_machine[:stages]]
    time = changeovers.times[table, by_stage[:, None], by_stage[None]].astype(np.int64)
    return Setups(family.astype(np.int64), np.pad(time, [(0, 1), (0, 1), (0, 0)]))


def _families(instance: Instance) -> tuple[Ints, Ints]:
    """Return the distinct rows of the families at each stage, and each job's row."""
    assert instance.primitives.changeovers is not None
    by_stage = instance.primitives.changeovers.family.reshape(instance.num_jobs, -1)
    return np.unique(by_stage, axis=0, return_inverse=True)


def longest_with_setups(instance: Instance, setups: Setups | None) -> int:
    """Return a tick that no order passes."""
    longest_before = 0 if setups is None else setups.time.max(axis=0)[setups.family]
    return longest_makespan(stage_times(instance)[-1] + longest_before, instance.release)


def stages_in_lanes(by_job: NDArray, dtype: DTypeLike) -> NDArray:
    """Turn ``[..., job, stage]`` into ``[..., block, stage, lane]``."""
    by_stage = in_lanes(by_job.swapaxes(-1, -2), dtype).swapaxes(-2, -3)
    lanes = new_lanes(by_stage.shape[:-1], dtype)
    lanes[...] = by_stage
    return lanes
