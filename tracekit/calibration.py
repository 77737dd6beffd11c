"""Choose a server's speed, which turns sizes into seconds of service."""

import bisect
import math
from collections.abc import Callable, Sequence

import pandas as pd

from tracekit.errors import DataError, UsageError, warn
from tracekit.support.parameters import PARAMETERS, checked, checked_count
from tracekit.support.wording import counted
from tracekit.table import Jobs, checked_jobs


def calibrate(
    trace: pd.DataFrame,
    load: float | None = None,
    *,
    speed: float | None = None,
    servers: int | None = None,
) -> pd.DataFrame:
    """Divide sizes and estimates by the speed that gives `load` (default 0.9), or by `speed`.

    The speed is that of each of the `servers`. The result's `attrs` hold the speed and the load.
    """
    jobs = checked_jobs(trace)
    servers = 1 if servers is None else checked_count("servers", servers)
    if speed is None:
        load = checked("load", PARAMETERS["load"].default if load is None else load)
        speed = speed_for(jobs, load * servers)
    elif load is None:
        speed = checked("speed", speed)
        load = load_at(jobs, speed * servers)
    else:
        raise UsageError("Give --load or --speed, not both: each sets the other.")
    calibrated = trace.assign(size=jobs.size / speed)
    if "estimate" in trace.columns:
        calibrated["estimate"] = pd.to_numeric(trace["estimate"]).astype(float) / speed
    calibrated.attrs = {**trace.attrs, "unit": "s", "speed": speed, "load": load}
    calibrated.attrs.pop("timed", None)  # its sizes are no longer those that were recorded
    return calibrated


def speed_for(jobs: Jobs, load: float) -> float:
    work, span = _work_and_span(jobs)
    if span == 0:
        cause = "all its jobs arrive at one instant (zero span)"
    elif work == 0:
        cause = "all its jobs have size 0 (zero work)"
    elif 0 < (speed := work / span / load) < math.inf:
        return speed
    else:
        cause = "its total size, span and load give a speed that a float cannot hold"
    raise DataError(f"The trace cannot be calibrated to a load: {cause}. Set --speed instead.")


def load_at(jobs: Jobs, speed: float) -> float | None:
    """The load that this speed gives; None for a trace with no span."""
    work, span = _work_and_span(jobs)
    return work / span / speed if span > 0 else None


def fewest_servers(counts: Sequence[int], is_enough: Callable[[int], bool]) -> int | None:
    """The first of these rising counts that is enough, if any is."""
    place = bisect.bisect_left(counts, True, key=is_enough)
    return counts[place] if place < len(counts) else None


def _work_and_span(jobs: Jobs) -> tuple[float, float]:
    return float(jobs.size.sum()), float(jobs.submit.max()) - float(jobs.submit.min())


def no_wider_than(trace: pd.DataFrame, servers: float) -> pd.DataFrame:
    """The trace without the jobs that need more servers, which it counts as left out."""
    if "width" not in trace.columns or not (too_wide := int((trace["width"] > servers).sum())):
        return trace
    fitting = trace[trace["width"] <= servers].reset_index(drop=True)
    reason = f"wider than {counted(int(servers), 'server')}"
    fitting.attrs = dict(trace.attrs)
    for name in ("left_out", "lost_work"):
        fitting.attrs[name] = {**trace.attrs.get(name, {}), reason: too_wide}
    warn(f"Left out {counted(too_wide, 'job')} {reason}.")
    return fitting
