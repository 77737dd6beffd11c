"""Signs that arrivals, run times or workers depend on the queue itself, which no replay follows."""

import itertools

import numpy as np

from tracekit.advice.log import Log
from tracekit.advice.today.system import System
from tracekit.advice.today.times import Spells, Times, rows_by_code
from tracekit.engine.setup.parts import Setup
from tracekit.table import Ints

_LEAST_JOBS = 30  # in a group whose run times are compared
_LEAST_RISES, _DAILY_RISES = 10, 4  # a count that goes by the clock rises fewer times a day
_NOTICEABLE = 1.25  # as a factor


def ceiling(times: Times, workers: int) -> int | None:
    """The most jobs in the system, if it keeps returning to that count, as when clients wait."""
    spells = Spells(times.end, times.submit)
    ends, arrivals = spells.places
    present = spells.count(arrivals, ends)
    most = int(present[spells.seconds > 0].max(initial=0))
    # Equal batches reach one count too, but the queue empties between them.
    emptied = np.cumsum(present <= workers)[present == most]
    returns = np.count_nonzero(np.diff(emptied) == 0)
    return most if most > workers + 1 and returns >= max(_LEAST_JOBS, 0.01 * len(ends)) else None


def is_autoscaled(setup: Setup, times: Times) -> bool:
    """Whether a count of workers often rises, and does so in a far longer queue than usual."""
    steps = (pair for pool in setup.pools for pair in itertools.pairwise(pool.steps))
    rises = [time for (_, before), (time, count) in steps if count > before]
    waiting = np.searchsorted(times.submit, rises) - np.searchsorted(np.sort(times.start), rises)
    span = np.ptp(times.submit) or 1
    is_often = len(rises) >= max(_LEAST_RISES, _DAILY_RISES * span / 86_400)
    return bool(is_often and waiting.mean() > 3 * times.wait.sum() / span)


def slowdown_when_full(log: Log, times: Times) -> float | None:
    """How much longer jobs ran if they started beside many others, and not beside few."""
    if not log.has_wait.any() or log.is_wide or not log.keys.roles.get("task"):
        return None
    started = np.searchsorted(np.sort(times.start), times.start, "right")
    beside = started - np.searchsorted(np.sort(times.end), times.start, "right")
    top = np.quantile(beside, 0.9)
    few, many = np.flatnonzero(beside <= 0.67 * top), np.flatnonzero(beside >= top)
    return _factor(log, [few, many], in_order=True)


def spread_of_speeds(system: System) -> float | None:
    """How much longer the same kinds of job ran on a pool's slowest worker than on its fastest."""
    workers = system.log.labels("worker")
    most = len(system.log) / _LEAST_JOBS
    if workers is None or len(system.setup.pools) > 1 or len(workers.names) > most:
        return None
    return _factor(system.log, list(rows_by_code(workers.codes).values()), in_order=False)


def _factor(log: Log, groups: list[Ints], *, in_order: bool) -> float | None:
    """Between the last group and the first, or else the extremes. None unless it is clear."""
    run_time, tasks = log.jobs.run_time, log.labels("task")
    kind = np.zeros(len(log), np.int64) if tasks is None else tasks.codes
    logs, jobs = np.log(run_time + 0.01 * run_time.mean() + 1e-300), np.bincount(kind).clip(1)
    excess = logs - (np.bincount(kind, logs) / jobs)[kind]
    weight = (np.bincount(kind, run_time) / jobs)[kind] + 1e-100  # long kinds count for more

    def mean_and_error(rows: Ints) -> tuple[float, float]:
        share = weight[rows] / weight[rows].sum()
        mean = share @ excess[rows]
        return mean, float(np.linalg.norm(share * (excess[rows] - mean)))

    found = [mean_and_error(rows) for rows in groups if len(rows) >= _LEAST_JOBS]
    if len(found) < 2:
        return None
    (low, low_error), *_, (high, high_error) = found if in_order else sorted(found)
    is_clear = high - low > max(np.log(_NOTICEABLE), 5 * np.hypot(low_error, high_error))
    return float(np.exp(high - low)) if is_clear else None
