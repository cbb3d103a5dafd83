"""Waits that outlast their step: it has left the tables, but its work is still cooling."""

from collections.abc import Iterator

import numpy as np

from shopgap.pipeline.replanning.bookings import Bookings
from shopgap.pipeline.replanning.departed import left_at
from shopgap.pipeline.replanning.earlier import Recalled, step_names
from shopgap.pipeline.replanning.slips import Record
from shopgap.shop.model.arrays import Ints


def lingering_waits(bookings: Bookings, record: Record, earlier: Recalled) -> Ints | None:
    """Return ``[operation]``: until when it waits for such steps, or 0. None if none does."""
    numbers = {step: number for number, step in enumerate(step_names(record.instance))}
    names, ready = step_names(earlier.shop), np.zeros(len(numbers), dtype=np.int64)
    for waiting, until, guess in _waits(bookings, record.now, earlier):
        operation = numbers.get(names[waiting])
        if operation is not None and operation not in record.begun and until > record.now:
            ready[operation] = max(ready[operation], until)
            if guess:
                record.odd(operation, f"waits from now, as {guess} was closed ahead of its plan")
    return ready if ready.any() else None


def _waits(bookings: Bookings, now: int, earlier: Recalled) -> Iterator[tuple[int, int, str]]:
    """Yield an operation of the earlier shop, its wait's end, and any step whose end is a guess."""
    shop, names, today = earlier.shop, step_names(earlier.shop), set(step_names(earlier.today))
    if shop.frozen and shop.frozen.ready is not None:
        for operation in np.flatnonzero(shop.frozen.ready).tolist():
            yield operation, earlier.moment(shop.frozen.ready[operation]), ""
    arcs, open_jobs = shop.primitives.arcs, set(earlier.today.job_names)
    links = zip(arcs.before.tolist(), arcs.after.tolist(), arcs.lag.tolist(), strict=True)
    for before, after, lag in links:
        if lag <= 0 or names[before] in today:
            continue
        step = bookings.strangers.get(names[before])
        if (end := left_at(step, now) if step else None) is not None:
            yield after, end + earlier.length(lag), ""
        # A whole job that leaves before it was to begin is taken for cancelled.
        elif bookings.tracks_steps and names[before][0] in open_jobs:
            yield after, now + earlier.length(lag), shop.describe(before)
