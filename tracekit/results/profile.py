"""A workload's sizes, load and estimates in brief, so that a report needs no trace."""

from typing import Any

import numpy as np

from tracekit.table import Floats, Jobs

_CCDF_POINTS = 200
_MOST_TIME_BINS = 144
_GRID_BINS = 48


def profile_of(jobs: Jobs, speed: float, servers: float) -> dict[str, Any]:
    """The profile of calibrated jobs, with sizes in the trace's own unit."""
    return {
        "size_ccdf": size_ccdf(jobs.size, speed),
        "offered_load": _offered_load(jobs, servers),
        "estimates": _estimate_grid(jobs, speed),
    }


def size_ccdf(size: Floats, speed: float) -> dict[str, list[float]]:
    """The share of all jobs that are at least as large, at points that resolve both ends."""
    ordered = np.sort(size)
    positive = np.count_nonzero(size)
    if not positive:
        return {"size": [], "share": []}
    steps = np.append(
        np.geomspace(1, positive, _CCDF_POINTS), np.linspace(1, positive, _CCDF_POINTS)
    )
    sizes = np.unique(ordered[-np.round(steps).astype(int)])
    share = 1 - np.searchsorted(ordered, sizes) / len(size)
    return {"size": (sizes * speed).tolist(), "share": share.tolist()}


def _offered_load(jobs: Jobs, servers: float) -> dict[str, Any]:
    """The work that arrives in each equal stretch of time, over what the servers can do in it."""
    span = float(jobs.submit[-1] - jobs.submit[0])
    if span == 0:
        return {"bin_seconds": 0.0, "load": []}
    bins = int(np.clip(len(jobs.size) // 10, 2, _MOST_TIME_BINS))
    work, _ = np.histogram(jobs.submit - jobs.submit[0], bins, (0, span), weights=jobs.size)
    return {"bin_seconds": span / bins, "load": (work / (span / bins) / servers).tolist()}


def _estimate_grid(jobs: Jobs, speed: float) -> dict[str, Any] | None:
    """Counts of jobs by log10 of size (rows) and of estimate (columns), where both are positive."""
    stride = 1 + len(jobs.size) // 1_000_000
    size, estimate = jobs.size[::stride], jobs.estimate[::stride]
    shown = (size > 0) & (estimate > 0)
    if not shown.any():
        return None
    logs = np.log10([size[shown], estimate[shown]]) + np.log10(speed)
    edges = np.linspace(logs.min() - 0.05, logs.max() + 0.05, _GRID_BINS + 1)
    counts, _, _ = np.histogram2d(logs[0], logs[1], (edges, edges))
    return {"log10_edges": edges.tolist(), "counts": counts.astype(int).tolist(), "stride": stride}
