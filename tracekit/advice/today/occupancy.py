"""How many servers were busy while jobs waited, by a log's own times."""

import numpy as np

from tracekit.advice.log import Log, hardly_wait
from tracekit.table import Floats

_MOST_STRETCHES, _LEAST_SPELLS = 20, 300  # the second is for each stretch
_MOST_PASSED = 0.1  # of the jobs that queued, in a queue that counts as FIFO


class Occupancy:
    """Of the jobs that have a wait. A spell lies between two arrivals, starts or ends."""

    def __init__(self, log: Log, wait: Floats) -> None:
        known, jobs = ~np.isnan(wait), log.jobs
        submit, run_time, self.wait = jobs.submit[known], jobs.run_time[known], wait[known]
        self._is_wide = log.is_wide
        self.delay = float(np.quantile(self.wait, 0.02))  # the wait that nearly every job has
        self.is_quiet = hardly_wait(np.maximum(self.wait - self.delay, 0), run_time)
        self.passed = 0.0 if log.is_wide else self._share_passed(submit)  # backfilling passes jobs
        self.is_reordered = self.passed > _MOST_PASSED

        start, ones = submit + self.wait, np.ones(len(submit))
        width = ones if jobs.width is None else jobs.width[known]
        moments = np.concatenate([np.minimum(submit + self.delay, start), start, start + run_time])
        order = np.argsort(moments, kind="stable")
        seconds = np.diff(moments[order])
        busy = np.concatenate([0 * ones, width, -width])[order].cumsum()[:-1]
        waiting = np.concatenate([ones, -ones, 0 * ones])[order].cumsum()[:-1]
        self.most_at_once = int(busy[seconds > 0].max(initial=1))
        self.ceilings = self._ceilings(seconds, busy, np.where(waiting > 0, seconds, 0))

    @property
    def servers(self) -> int | None:
        """The count at which most queueing happened. For a cluster, seldom full, the highest."""
        shares = self.ceilings
        if sum(shares.values()) < 0.3:
            return None
        return max(shares) if self._is_wide else max(shares, key=shares.__getitem__)

    def _share_passed(self, submit: Floats) -> float:
        """Of the jobs that queued, those passed by a later one by more than rounding explains."""
        start, slack = submit + self.wait, 0.25 * self.wait.mean()
        first_of_the_later = np.minimum.accumulate(start[::-1])[::-1]
        queued = self.wait > self.delay + slack
        return float((start - first_of_the_later > slack)[queued].mean()) if queued.any() else 0.0

    def _ceilings(self, seconds: Floats, busy: Floats, queued: Floats) -> dict[int, float]:
        """Each count at which a stretch of the log was full, with its share of the queueing."""
        parts = min(max(len(seconds) // _LEAST_SPELLS, 1), _MOST_STRETCHES)
        stretches = (np.array_split(column, parts) for column in (seconds, busy, queued))
        shares: dict[int, float] = {}
        for stretch in zip(*stretches, strict=True):
            if count := self._ceiling(*stretch):
                shares[count] = shares.get(count, 0) + stretch[-1].sum() / queued.sum()
        return shares

    def _ceiling(self, seconds: Floats, busy: Floats, queued: Floats) -> int | None:
        """A count that was busy for much of the time that jobs waited, and was seldom passed."""
        if not queued.any():
            return None
        if self._is_wide:
            count, near = int(busy[seconds > 0].max(initial=1)), 0.4
        else:
            # Not the highest count: rounded timestamps make one job seem to overlap the next.
            time_at = np.bincount(np.maximum(busy, 0).astype(np.int64), queued).cumsum()
            count, near = int(np.searchsorted(time_at, 0.8 * time_at[-1])), 0.1
        is_full = queued[abs(busy - count) <= near * count].sum() >= 0.4 * queued.sum()
        is_top = seconds[busy > 1.02 * count + 1].sum() <= 0.01 * seconds.sum()
        return count if count and is_full and is_top else None
