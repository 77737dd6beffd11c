"""First in, first out."""

import numpy as np

from tracekit.engine.jit import kernel, rarely
from tracekit.engine.policy import Workload
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats


def fifo(jobs: Workload, time: Timeline) -> None:
    _in_order_of_arrival(jobs.submit, jobs.size, time.sojourn)
    time.turn[:] = np.arange(len(time.turn))


@kernel
def _in_order_of_arrival(submit: Floats, size: Floats, sojourn: Floats) -> None:
    backlog, previous = 0.0, submit[0]
    for job in range(len(size)):
        if rarely(submit[job] < previous):  # the next run begins
            backlog, previous = 0.0, submit[job]
        backlog = max(backlog - (submit[job] - previous), 0.0) + size[job]
        sojourn[job], previous = backlog, submit[job]
