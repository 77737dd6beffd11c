"""What a log's own waits tell of the queue that wrote it: its servers, its order, its delays."""

from typing import NamedTuple

import numpy as np

from tracekit.results.intervals import STRETCHES
from tracekit.table import Floats, Jobs

_JOBS_IN_A_STRETCH = 100  # at least


class Occupancy(NamedTuple):
    """The spells between the moments at which a job came, started or ended."""

    seconds: Floats
    busy: Floats  # servers
    queued: Floats  # the spell's seconds if a job was waiting for a server, else 0


def dispatch_delay(wait: Floats) -> float:
    """What even the luckiest jobs wait."""
    return float(np.quantile(wait, 0.02))


def occupancy_of(jobs: Jobs, wait: Floats) -> Occupancy:
    start, ones = jobs.submit + wait, np.ones(len(wait))
    width = ones if jobs.width is None else jobs.width
    ready = np.minimum(jobs.submit + dispatch_delay(wait), start)
    moments = np.concatenate([ready, start, start + jobs.run_time])
    order = np.argsort(moments, kind="stable")
    seconds = np.diff(moments[order])
    busy = np.concatenate([0 * ones, width, -width])[order].cumsum()[:-1]
    waiting = np.concatenate([ones, -ones, 0 * ones])[order].cumsum()[:-1]
    return Occupancy(seconds, busy, np.where(waiting > 0, seconds, 0))


def most_at_once(occupancy: Occupancy) -> int:
    return int(occupancy.busy[occupancy.seconds > 0].max(initial=1))


def ceilings(occupancy: Occupancy, *, wide: bool) -> dict[int, float]:
    """Each count at which a stretch of the log was full, with its share of the queueing."""
    parts = min(max(len(occupancy.seconds) // (3 * _JOBS_IN_A_STRETCH), 1), 2 * STRETCHES)
    shares: dict[int, float] = {}
    for columns in zip(*(np.array_split(column, parts) for column in occupancy), strict=True):
        stretch = Occupancy(*columns)
        if count := _ceiling(stretch, wide=wide):
            shares[count] = shares.get(count, 0) + stretch.queued.sum() / occupancy.queued.sum()
    return shares


def servers_seen(shares: dict[int, float], *, wide: bool) -> int | None:
    """The count at which most queueing happened. For a cluster, seldom full, the highest."""
    if sum(shares.values()) < 0.3:
        return None
    return max(shares) if wide else max(shares, key=shares.__getitem__)


def overtaking_share(jobs: Jobs, wait: Floats) -> float:
    """Of the jobs that queued, those passed by a later one by more than rounding explains."""
    start, slack = jobs.submit + wait, 0.25 * wait.mean()
    first_of_the_later = np.minimum.accumulate(start[::-1])[::-1]
    queued = wait > dispatch_delay(wait) + slack
    return float((start - first_of_the_later > slack)[queued].mean()) if queued.any() else 0.0


def _ceiling(stretch: Occupancy, *, wide: bool) -> int | None:
    """A count that was busy for much of the time that jobs waited, and was hardly ever passed."""
    seconds, busy, queued = stretch
    if not queued.any():
        return None
    if wide:
        count, near = most_at_once(stretch), 0.4
    else:
        # Not the highest count: rounded timestamps make one job seem to overlap the next.
        time_at = np.bincount(np.maximum(busy, 0).astype(np.int64), queued).cumsum()
        count, near = int(np.searchsorted(time_at, 0.8 * time_at[-1])), 0.1
    is_full = queued[abs(busy - count) <= near * count].sum() >= 0.4 * queued.sum()
    is_top = seconds[busy > 1.02 * count + 1].sum() <= 0.01 * seconds.sum()
    return count if count and is_full and is_top else None
