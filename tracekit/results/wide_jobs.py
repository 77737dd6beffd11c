"""What is measured of jobs that need several servers at once, beyond their sojourns."""

from typing import NamedTuple

import numpy as np

from tracekit.engine.policy import Workload
from tracekit.table import Floats, Jobs

SHORTEST_RUN = 10.0  # seconds: below this, a run time would make any wait look like a disaster

# Each class holds the jobs up to and including its edge. Stored digests depend on these.
WIDTH_EDGES = 4.0 ** np.arange(13)
RUN_TIME_EDGES = np.array([60, 600, 3_600, 6 * 3_600, 86_400, np.inf])


class WideMeans(NamedTuple):
    bounded_slowdown: float
    utilisation: float  # of the servers, from the first arrival to the last completion
    wait_by_width: Floats  # NaN for a class with no job
    wait_by_run_time: Floats


def totals(workload: Workload, sojourn: Floats) -> Floats:
    """Two rows, the numerators and the denominators of `WideMeans`.

    The sojourns are those of the workload's last jobs.
    """
    jobs = Jobs._make(None if own is None else own[-len(sojourn) :] for own in workload.jobs)
    assert jobs.width is not None
    run_time = jobs.run_time
    wait = np.maximum(sojourn - run_time, 0)
    bounded = np.maximum(sojourn / np.maximum(run_time, SHORTEST_RUN), 1)
    capacity = workload.servers * (jobs.submit - jobs.submit[0] + sojourn).max()
    columns = [np.array([[bounded.sum(), jobs.size.sum()], [len(wait), capacity]])]
    for edges, values in ((WIDTH_EDGES, jobs.width), (RUN_TIME_EDGES, run_time)):
        label = np.searchsorted(edges, values)
        columns.append(np.array([np.bincount(label, each, len(edges)) for each in (wait, None)]))
    return np.hstack(columns)


def means_of(pooled: Floats) -> WideMeans:
    sums, counts = pooled
    means = np.divide(sums, counts, np.full(len(sums), np.nan), where=counts > 0)
    by_width, by_run_time = np.split(means[2:], [len(WIDTH_EDGES)])
    return WideMeans(float(means[0]), float(means[1]), by_width, by_run_time)
