"""More traffic, or less, with the same run times and the same daily peaks."""

import math

import numpy as np

from tracekit.advice.today.system import System
from tracekit.errors import UsageError

_MOST_JOBS = 20_000_000
# A copy is shifted by more than a queue remembers, and by far less than a day.
_SHIFT, _LONGEST_SHIFT = 0.01, 1200  # of the log's span, and in seconds


def grown(system: System, growth: float) -> System:
    """The log with shifted copies of it laid over it. The last may be a partial copy."""
    log, submit = system.log, system.log.jobs.submit
    if growth * len(log) > _MOST_JOBS:
        raise UsageError(
            f"--growth {growth:g} makes over {_MOST_JOBS:,} jobs. Take a part of the log."
        )
    step = min(_SHIFT * np.ptp(submit), _LONGEST_SHIFT) / math.sqrt(max(growth / 3, 1))
    draws, rows, times = np.random.default_rng(0), [], []
    # Each half wraps round within itself, so that the second still plays no part in any choice.
    for half in filter(len, np.split(np.arange(len(log)), [log.middle])):
        first, span = submit[half[0]], np.ptp(submit[half])
        for copy in range(math.ceil(growth)):
            kept = half[(draws.random(len(half)) < growth - copy) | (half == half[-1])]
            shift = step * ((copy + 1) // 2) * (-1) ** copy
            came = submit[kept]
            rows.append(kept)
            times.append(first + (came - first + shift) % span if shift and span else came)
    order = np.argsort(np.concatenate(times), kind="stable")
    return system.subset(np.concatenate(rows)[order], np.concatenate(times)[order])
