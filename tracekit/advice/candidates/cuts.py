"""Ways to tell short jobs from long ones by plain configuration: lists of values, or a range."""

from typing import NamedTuple

import numpy as np

from tracekit.advice.log import Log
from tracekit.engine.setup.parts import Estimates, Range, Where
from tracekit.support.wording import rounded
from tracekit.table import Mask

_SHARES = (0.2, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94, 0.98)  # of the jobs, that count as short
_LEAST_JOBS, _MOST_VALUES = 3, 200  # for a value to be listed, and in all the lists


class Cut(NamedTuple):
    short: Where
    long: Where  # a value that is rare or new is in neither
    work: float  # the short jobs' share


def cuts_by(log: Log, key: str) -> list[Cut]:
    """From the fewest short jobs to the most."""
    if key == "estimate" or log.keys.edges(key):
        return _ranges(log, key)
    means, labels = mean_run_times(log, key).seconds, log.router.labels(key)
    values, jobs = sorted(means, key=means.__getitem__), labels.counts()
    shares = np.cumsum([jobs[value] for value in values])[:-1] / len(log)
    ends = list(range(1, len(values)))
    if len(shares) > len(_SHARES):
        ends = sorted({int(abs(shares - share).argmin()) + 1 for share in _SHARES})
    halves = [(values[:end], values[end:]) for end in ends]
    return [Cut({key: low}, {key: high}, _work(log, labels.among(low))) for low, high in halves]


def mean_run_times(log: Log, key: str | None) -> Estimates:
    """A fixed table for the key's commonest values, to three digits."""
    others = rounded(log.jobs.run_time.mean(), 3)
    if key is None or key == "estimate" or log.keys.edges(key):
        return Estimates(others=others)
    codes, names = log.router.labels(key)
    jobs, work = np.bincount(codes), np.bincount(codes, log.jobs.run_time)
    common = [c for c in np.argsort(-jobs, kind="stable")[:_MOST_VALUES] if jobs[c] >= _LEAST_JOBS]
    seconds = {names[c]: rounded(work[c] / jobs[c], 3) for c in common if names[c]}
    return Estimates([key], seconds, others) if seconds else Estimates(others=others)


def _ranges(log: Log, key: str) -> list[Cut]:
    values = log.router.numbers(key)
    is_known = np.isfinite(values)
    if not is_known.any():
        return []
    edges = np.unique(np.quantile(values[is_known], _SHARES, method="lower")).tolist()
    return [
        Cut({key: Range(at_most=edge)}, {key: Range(above=edge)}, _work(log, values <= edge))
        for edge in edges
        if (values > edge).any()
    ]


def _work(log: Log, rows: Mask) -> float:
    return float(log.jobs.size[rows].sum() / (log.jobs.size.sum() or 1))
