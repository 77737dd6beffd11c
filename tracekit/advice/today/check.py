"""The replay of today's set-up, set against the waits that the log recorded."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tracekit.advice.findings import Mismatch, QueueCheck, ServersFrom, Today, Waits
from tracekit.advice.log import LEAST_JOBS, hardly_wait
from tracekit.advice.reasons import Cause
from tracekit.advice.today.load import load_of
from tracekit.advice.today.occupancy import full_counts
from tracekit.advice.today.system import System
from tracekit.advice.today.times import Times, rows_by_code
from tracekit.advice.today.workers import named_workers
from tracekit.engine.setup.file import as_dict
from tracekit.table import Floats, Ints, Mask

_TOLERANCE = 0.2  # of the greater wait
_LARGE_QUEUE = 0.1  # of the waiting
_MOST_PASSED = 0.1  # of the jobs that queued, in a queue that counts as FIFO
_MOST_TIME_BINS = 60


def check(system: System, origin: ServersFrom, idle_share: float | None) -> Today:
    log, setup, queues = system.log, system.setup, system.queues
    logged = _recorded(system, log.counted)
    matches = _matches(system, log.counted) if logged else None
    advised = setup.queues if matches is not False else _matching_queues(system) or setup.queues
    passed, prefetches = _disorder(system)
    checks = []
    for name in setup.queues:
        if (rows := log.counted & queues.among([name])).any():
            waits = _recorded(system, rows), Waits.of(system.waits[rows])
            checks.append(QueueCheck(name, int(rows.sum()), *waits, name in advised))
    return Today(
        setup=as_dict(setup),
        servers=setup.workers,
        servers_from=origin,
        baseline=setup.order,
        load=load_of(system, setup.queues, gap=0),
        logged=logged,
        replayed=system.summary(system.waits, log.counted),
        matches_log=matches,
        cause=_likely_cause(system, origin, passed, idle_share) if matches is False else None,
        passed_share=passed if passed > _MOST_PASSED else None,
        prefetches=prefetches,
        over_time=_over_time(system),
        before_as_logged=_recorded(system, log.second_half),
        queues=checks,
    )


def advised_part(system: System, today: Today) -> System:
    """The same, but only the jobs of the pools that match are counted."""
    if not today.is_partly_advised:
        return system
    rows = system.queues.among(queue.name for queue in today.queues if queue.is_advised)
    return System(replace(system.log, counted=system.log.counted & rows), system.setup)


def _recorded(system: System, rows: Mask) -> Waits | None:
    rows = rows & system.log.has_wait
    return system.summary(system.log.wait, rows) if rows.any() else None


def _matches(system: System, rows: Mask) -> bool:
    """The mean and the 99th percentile must be near, and so must the mean of each large queue."""
    rows = rows & system.log.has_wait
    if not rows.any():
        return False
    both, codes = (system.log.wait[rows], system.waits[rows]), system.queues.codes[rows]
    logged, replayed = (np.bincount(codes, waits) for waits in both)
    large = np.maximum(logged, replayed) > _LARGE_QUEUE * max(logged.sum(), replayed.sum())
    jobs = np.bincount(codes)[large]
    figures = [
        [waits.mean(), np.quantile(waits, 0.99), *(totals[large] / jobs)]
        for waits, totals in zip(both, (logged, replayed), strict=True)
    ]
    return all(
        math.isclose(one, other, rel_tol=_TOLERANCE, abs_tol=1e-6)
        for one, other in zip(*figures, strict=True)
    )


def _matching_queues(system: System) -> list[str]:
    """Those of the pools that match on their own, and that have a queue to advise on."""
    found = []
    for group in system.setup.groups():
        rows = system.log.counted & system.queues.among(group)
        if rows.sum() >= LEAST_JOBS and _matches(system, rows):
            waits = system.waits[rows] - system.setup.delay
            found += [] if hardly_wait(waits, system.log.jobs.run_time[rows]) else group
    return found


def _disorder(system: System) -> tuple[float, bool]:
    """The share of queued jobs that were passed within their queue, and whether by prefetching."""
    log = system.log
    if not log.has_wait.any() or system.setup.order != "fifo":
        return 0.0, False
    times, codes = Times.recorded(log), system.queues.codes[log.has_wait]

    def passed_within(parts: Ints) -> float:
        each = [times.where(rows) for rows in rows_by_code(parts).values()]
        waited = [own.wait.sum() + 1e-300 for own in each]
        return float(np.average([own.passed_share() for own in each], weights=waited))

    passed, names = passed_within(codes), log.labels("worker")
    if passed < _MOST_PASSED / 5 or names is None or not log.has_wait.all():
        return passed, False
    # A worker with one slot that fetches no job ahead keeps any order that it is given.
    workers = named_workers(log, times)
    may_prefetch = log.table.attrs.get("platform") == "celery" or any(w.slots > 1 for w in workers)
    within = passed_within(codes * len(names.names) + names.codes)
    return passed, bool(may_prefetch and len(workers) > 1 and within < passed / 5)


def _likely_cause(
    system: System, origin: ServersFrom, passed: float, idle: float | None
) -> Mismatch:
    log, setup, about = system.log, system.setup, system.log.table.attrs
    times = Times.recorded(log)
    excess, peak = times.wait.mean() - system.waits.mean(), times.at_once()[1]
    lost = sum(about.get("lost_work", {}).values()) + about.get("lost_attempts", 0)
    is_countable = len(setup.pools) == 1 and not log.is_wide
    seen = sorted(n for n, share in full_counts(times).items() if share >= 0.05 and is_countable)
    if lost >= 0.01 * len(log) and excess > 0 and not log.is_wide:
        return Mismatch(Cause.LOST_WORK, [lost])
    if origin == "setup" and times.least_wait - setup.delay >= 0.5 * excess > 0:
        return Mismatch(Cause.DELAY, [times.least_wait])
    if seen and seen[-1] > 1.1 * seen[0] and len(setup.pools[0].steps) == 1:
        return Mismatch(Cause.CHANGING, [seen[0], seen[-1]])
    if seen and origin in ("option", "setup", "header") and setup.workers not in seen:
        return Mismatch(Cause.COUNT, [seen[-1]])
    if peak > 1.1 * setup.most_workers + 1:
        return Mismatch(Cause.OVERFULL, [peak])
    if log.is_wide:
        return Mismatch(Cause.SITE, [])
    if (stop := times.longest_stop()) > 20 * log.jobs.run_time.mean() + setup.delay and excess > 0:
        return Mismatch(Cause.STOP, [stop])
    if (idle or 0) > 0.25 and excess > 0:
        return Mismatch(Cause.IDLE, [])
    return Mismatch(Cause.ORDER, [passed]) if passed > _MOST_PASSED else Mismatch(Cause.UNKNOWN, [])


def _over_time(system: System) -> dict[str, Any]:
    """The mean wait of the jobs that came in each equal spell, as replayed and as recorded."""
    log = system.log
    since = log.jobs.submit - log.jobs.submit[log.counted.argmax()]
    span, bins = float(since[-1]), min(len(log) // 20 or 1, _MOST_TIME_BINS)

    def means(wait: Floats) -> list[float | None]:
        known = ~np.isnan(wait)
        counts, totals = (
            np.histogram(since[known], bins, (0, span or 1), weights=each)[0]
            for each in (None, wait[known])
        )
        return [float(t / n) if n else None for t, n in zip(totals, counts, strict=True)]

    logged = means(log.wait) if log.has_wait.any() else None
    return {"seconds": span, "replayed": means(system.waits), "logged": logged}
