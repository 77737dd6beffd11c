"""The count of workers that a log shows without naming them: those busy while jobs waited."""

import numpy as np

from tracekit.advice.today.times import Spells, Times
from tracekit.table import Floats

_MOST_STRETCHES, _LEAST_SPELLS = 20, 300  # the second is for each stretch


def full_counts(times: Times) -> dict[int, float]:
    """Each count at which a stretch of the log was full, with its share of the queueing."""
    could_start = np.minimum(times.submit + times.least_wait, times.start)
    spells = Spells(could_start, times.start, times.end)
    ready, start, end = spells.places
    queued = np.where(spells.count(ready, start) > 0, spells.seconds, 0)
    columns = spells.seconds, spells.count(start, end, times.width), queued
    parts = min(max(len(queued) // _LEAST_SPELLS, 1), _MOST_STRETCHES)
    shares: dict[int, float] = {}
    for stretch in zip(*(np.array_split(column, parts) for column in columns), strict=True):
        if count := _full_count(*stretch, is_wide=times.width is not None):
            shares[count] = shares.get(count, 0) + stretch[-1].sum() / queued.sum()
    return shares


def workers_seen(times: Times) -> int | None:
    """The count at which most queueing happened. For a cluster, seldom full, the highest."""
    shares = full_counts(times)
    if sum(shares.values()) < 0.3:
        return None
    return max(shares, key=shares.__getitem__) if times.width is None else max(shares)


def _full_count(seconds: Floats, busy: Floats, queued: Floats, *, is_wide: bool) -> int | None:
    """A count that was busy for much of the time that jobs waited, and was seldom passed."""
    if not queued.any():
        return None
    if is_wide:
        count, near = int(busy[seconds > 0].max(initial=1)), 0.4
    else:
        # Not the highest count: rounded timestamps make one job seem to overlap the next.
        time_at = np.bincount(np.maximum(busy, 0).astype(np.int64), queued).cumsum()
        count, near = int(np.searchsorted(time_at, 0.8 * time_at[-1])), 0.1
    is_full = queued[abs(busy - count) <= near * count].sum() >= 0.4 * queued.sum()
    is_top = seconds[busy > 1.02 * count + 1].sum() <= 0.01 * seconds.sum()
    return count if count and is_full and is_top else None
