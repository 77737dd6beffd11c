"""A trace's statistics."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tracekit.support.wording import duration
from tracekit.table import Floats, checked_jobs, has_estimates

_PERCENTILES = {"min": 0, "p50": 50, "p90": 90, "p99": 99, "p999": 99.9, "max": 100}


def describe(frame: pd.DataFrame) -> dict[str, Any]:
    """A job table's statistics as plain JSON, with None for any that is undefined.

    count, span, total_size, zero_size: of the jobs.
    simultaneous: the share of jobs that arrive with the one before. longest_gap: between arrivals.
    size: mean, min, p50, p90, p99, p999 and max.
    tail: `top_1_percent_share` of the work in the largest 1% of jobs (rounded up), and `cv`, the
        sizes' standard deviation over their mean.
    estimates: None if there are none. Otherwise `bias` and `sigma`, the mean and standard deviation
        of ln(estimate / size) over the `compared` jobs where both are positive; the share of those
        that are `underestimated`; and how many estimates are `missing`.
    """
    jobs = checked_jobs(frame)
    size = jobs.size
    # Sums and squares of sizes near the ends of float64 would overflow or vanish.
    largest = float(size.max())
    scaled = size / largest if largest else size
    with np.errstate(over="ignore"):
        total = float(size.sum())
    percentiles = np.percentile(size, list(_PERCENTILES.values())).tolist()
    mean = total / len(size) if math.isfinite(total) else float(scaled.mean()) * largest
    with np.errstate(over="ignore"):
        gaps = np.diff(np.sort(jobs.submit, kind="stable"))
    return {
        "count": len(size),
        "span": _finite(float(jobs.submit.max()) - float(jobs.submit.min())),
        "simultaneous": float((gaps == 0).sum() / len(size)),
        "longest_gap": _finite(float(gaps.max(initial=0))),
        "total_size": _finite(total),
        "zero_size": int((size == 0).sum()),
        "size": {"mean": mean, **dict(zip(_PERCENTILES, percentiles, strict=True))},
        "tail": _tail(scaled),
        "estimates": _estimates(frame, jobs.estimate, size) if has_estimates(frame) else None,
    }


def cautions(description: Mapping[str, Any]) -> Iterator[str]:
    """Warnings about arrival times that would make a replay misleading."""
    count, span, gap = (description[name] for name in ("count", "span", "longest_gap"))
    if count < 100 or not span:
        return
    if description["simultaneous"] > 0.25:
        yield (
            f"{description['simultaneous']:.0%} of the jobs arrive at the same instant as the one "
            "before. If that comes from coarse timestamps, and not from real batches, the replay "
            "overstates the queue, and what scheduling gains."
        )
    if gap > span / 2:
        yield (
            f"One gap of {duration(gap)} is most of the log's span, so the load is far higher "
            "than its mean the rest of the time. If a timestamp is stray, use --since or --until."
        )


def hidden_queue(trace: Mapping[str, Any]) -> str | None:
    """A warning if the log sees jobs only once they have started or been fetched; else None."""
    remedy = trace.get("queued_remedy", "Log the time at which each job is queued, too.")
    if trace.get("arrival") == "received":
        return (
            "This log sees a job only once a worker has fetched it, so it cannot show its queue: "
            f"the wait in the broker is missing. {remedy}"
        )
    if trace.get("arrival") != "started":
        return None
    return (
        "This log does not tell when jobs were queued apart from when they started, so it cannot "
        f"show its queue: replayed on its real servers, nothing waits. {remedy}"
    )


def _tail(size: Floats) -> dict[str, float | None]:
    if not size.any():
        return {"top_1_percent_share": None, "cv": None}
    top = math.ceil(len(size) / 100)
    share = np.partition(size, -top)[-top:].sum() / size.sum()
    return {"top_1_percent_share": float(share), "cv": float(size.std() / size.mean())}


def _estimates(frame: pd.DataFrame, estimate: Floats, size: Floats) -> dict[str, float | None]:
    missing = frame["estimate"].isna().to_numpy()
    compared = ~missing & (estimate > 0) & (size > 0)
    errors = np.log(estimate[compared]) - np.log(size[compared])
    known = len(errors) > 0
    return {
        "missing": int(missing.sum()),
        "compared": len(errors),
        "bias": float(errors.mean()) if known else None,
        "sigma": float(errors.std()) if known else None,
        "underestimated": float((errors < 0).mean()) if known else None,
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
