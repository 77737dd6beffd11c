"""The replay of today's system, set against the waits that the log recorded."""

import math
from typing import Any

import numpy as np

from tracekit.advice.findings import Cause, Mismatch, Today, Waits
from tracekit.advice.today.occupancy import Occupancy
from tracekit.advice.today.system import System
from tracekit.calibration import load_at
from tracekit.table import Floats

_TOLERANCE, _SLACK = 0.2, 0.02  # of the greater wait, and of the mean run time
_MOST_TIME_BINS = 60


def check(system: System) -> Today:
    log, occupancy, late = system.log, system.occupancy, system.log.second_half
    logged, replayed = _recorded(log.wait, slice(None)), Waits.of(system.waits)
    matches = None if logged is None else _matches(logged, replayed, log.jobs.run_time)
    return Today(
        servers=system.servers,
        servers_from=system.servers_from,
        baseline=system.baseline,
        load=load_at(log.jobs, system.servers),
        logged=logged,
        replayed=replayed,
        matches_log=matches,
        cause=_likely_cause(system, occupancy) if occupancy and not matches else None,
        passed_share=occupancy.passed if occupancy and occupancy.is_reordered else None,
        over_time=_over_time(system),
        before=Waits.of(system.waits[late]),
        before_as_logged=_recorded(log.wait, late),
    )


def _recorded(wait: Floats | None, rows: slice) -> Waits | None:
    known = None if wait is None else wait[rows][~np.isnan(wait[rows])]
    return None if known is None or not len(known) else Waits.of(known)


def _matches(logged: Waits, replayed: Waits, run_time: Floats) -> bool:
    slack = _SLACK * run_time.mean()
    return all(
        math.isclose(logged[name], replayed[name], rel_tol=_TOLERANCE, abs_tol=slack)
        for name in ("mean_wait", "p99_wait")
    )


def _likely_cause(system: System, occupancy: Occupancy) -> Mismatch:
    is_wide, excess = system.log.is_wide, occupancy.wait.mean() - system.waits.mean()
    counts = sorted(count for count, share in occupancy.ceilings.items() if share >= 0.05)
    seen = occupancy.servers
    if occupancy.delay >= 0.5 * excess > 0:
        return Mismatch(Cause.DELAY, [occupancy.delay])
    if not is_wide and counts and counts[-1] > 1.1 * counts[0]:
        return Mismatch(Cause.CHANGING, [counts[0], counts[-1]])
    if not is_wide and system.servers_from != "peak" and seen and seen != system.servers:
        return Mismatch(Cause.COUNT, [seen])
    if occupancy.most_at_once > 1.1 * system.servers + 1:
        return Mismatch(Cause.OVERFULL, [occupancy.most_at_once])
    if is_wide:
        return Mismatch(Cause.SITE, [])
    if occupancy.is_reordered and (seen or excess <= 0):
        return Mismatch(Cause.ORDER, [occupancy.passed])
    return Mismatch(Cause.IDLE if excess > 0 else Cause.UNKNOWN, [])


def _over_time(system: System) -> dict[str, Any]:
    """The mean wait of the jobs that came in each equal spell, as replayed and as recorded."""
    log, span = system.log, float(np.ptp(system.log.jobs.submit))
    since, bins = log.jobs.submit - log.jobs.submit[0], min(len(log) // 20 or 1, _MOST_TIME_BINS)

    def means(wait: Floats) -> list[float | None]:
        known = ~np.isnan(wait)
        counts, totals = (
            np.histogram(since[known], bins, (0, span or 1), weights=each)[0]
            for each in (None, wait[known])
        )
        return [float(t / n) if n else None for t, n in zip(totals, counts, strict=True)]

    logged = None if log.wait is None else means(log.wait)
    return {"seconds": span, "replayed": means(system.waits), "logged": logged}
