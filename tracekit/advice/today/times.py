"""When some jobs arrived, started and ended, and what that shows of the workers that ran them."""

from typing import NamedTuple

import numpy as np

from tracekit.advice.log import Log, Rows
from tracekit.table import Floats, Ints


class Spells:
    """Time, cut at each of some moments into spells in which nothing changes."""

    def __init__(self, *moments: Floats) -> None:
        joined = np.concatenate(moments)
        order = np.argsort(joined, kind="stable")
        self.edges = joined[order]
        self.seconds = np.diff(self.edges)
        places = np.empty(len(order), np.int64)
        places[order] = np.arange(len(order))
        # For each array of moments, where among the edges each one lies.
        self.places: list[Ints] = np.split(places, np.cumsum([len(own) for own in moments[:-1]]))

    def count(self, first: Ints, last: Ints, weights: Floats | None = None) -> Floats:
        """For each spell, how many of the intervals between these places cover it."""
        change = np.zeros(len(self.edges))
        change[first], change[last] = (1, -1) if weights is None else (weights, -weights)
        return change.cumsum()[:-1]

    def integral(self, level: Floats) -> Floats:
        """The area under a level for each spell, up to each edge."""
        return np.append(0.0, (level * self.seconds).cumsum())


class Times(NamedTuple):
    """In order of arrival."""

    submit: Floats
    start: Floats
    end: Floats
    width: Floats | None = None

    @classmethod
    def of(cls, log: Log, wait: Floats) -> "Times":
        start = log.jobs.submit + wait
        return cls(log.jobs.submit, start, start + log.jobs.run_time, log.jobs.width)

    @classmethod
    def recorded(cls, log: Log) -> "Times":
        """Those of the jobs whose waits the log has."""
        return cls.of(log, log.wait).where(log.has_wait)

    @property
    def wait(self) -> Floats:
        return self.start - self.submit

    @property
    def least_wait(self) -> float:
        """The wait that nearly every job has."""
        return float(np.quantile(self.wait, 0.02))

    @property
    def mean_run_time(self) -> float:
        return float(np.mean(self.end - self.start))

    def where(self, rows: Rows) -> "Times":
        return Times._make(None if column is None else column[rows] for column in self)

    def at_once(self) -> tuple[int, int]:
        """The most servers that were busy: but for 1% of the time that any was, and at the peak."""
        spells = Spells(self.end, self.start)
        ends, starts = spells.places
        busy = spells.count(starts, ends, self.width).clip(0).astype(np.int64)
        time_at = np.bincount(busy, spells.seconds)[1:].cumsum()
        if not time_at.any():
            return 1, 1
        usual, peak = np.searchsorted(time_at, np.array([0.99, 1 - 1e-7]) * time_at[-1]) + 1
        return int(usual), int(peak)

    def pauses(self, workers: int) -> Floats:
        """The times from an end to the next start on so many workers, while a job was ready."""
        freed = np.sort(self.end)[:-workers]
        was_ready = self.submit[workers:] + self.least_wait < freed
        return (np.sort(self.start)[workers:] - freed)[was_ready]

    def unhindered_waits(self, workers: int, gap: float) -> Floats:
        """The waits of the jobs that found a worker free, and no job waiting."""
        ready, earlier = self.submit + self.least_wait, np.arange(len(self.submit))
        holding = earlier - np.searchsorted(np.sort(self.end) + gap, ready, "right")
        is_first = np.append(-np.inf, np.maximum.accumulate(self.start)[:-1]) <= ready
        return self.wait[is_first & (holding < workers)]

    def waiting_moments(self, count: int) -> Floats:
        """Moments spread evenly over the time that jobs waited beyond their delay, or NaN."""
        until = np.maximum(self.wait - 2 * self.least_wait, 0).cumsum()
        spent = (np.arange(count) + 0.5) / count * until[-1]
        job = np.searchsorted(until, spent)
        moments: Floats = self.start[job] - (until[job] - spent)
        return moments if until[-1] else np.full(count, np.nan)

    def longest_stop(self) -> float:
        """The longest time for which nothing ran, although a job waited."""
        order = np.argsort(self.start)
        first_waiting = np.minimum.accumulate(self.submit[order][::-1])[::-1]
        since = np.maximum(np.maximum.accumulate(self.end[order])[:-1], first_waiting[1:])
        return float((self.start[order][1:] - since).max(initial=0))

    def passed_share(self) -> float:
        """Of the jobs that queued, those passed by a later one by more than rounding explains."""
        slack = 0.25 * self.wait.mean()
        first_of_the_later = np.minimum.accumulate(self.start[::-1])[::-1]
        queued = self.wait > self.least_wait + slack
        is_passed = self.start - first_of_the_later > slack
        return float(is_passed[queued].mean()) if queued.any() else 0.0


def rows_by_code(codes: Ints) -> dict[int, Ints]:
    """The rows that have each code."""
    order = np.argsort(codes, kind="stable")
    present, firsts = np.unique(codes[order], return_index=True)
    return dict(zip(present.tolist(), np.split(order, firsts[1:]), strict=True))
