"""How much work arrives, against what the workers can do."""

from collections.abc import Collection, Iterable

import numpy as np

from tracekit.advice.today.system import System
from tracekit.engine.setup.parts import Pool
from tracekit.table import Floats


def workers_at(pools: Iterable[Pool], moments: Floats) -> Floats:
    total = np.zeros(len(moments))
    for pool in pools:
        times, counts = np.array(pool.steps).T
        total += counts[np.searchsorted(times[1:], moments, "right")]
    return total


def load_of(system: System, queues: Collection[str], gap: float) -> float | None:
    """The share of their workers' time that these queues' jobs take. None if no time passes."""
    log = system.log
    first, last = log.jobs.submit[log.counted.argmax()], log.jobs.submit[-1]
    missed = sum(until - since for since, until in log.table.attrs.get("holes", []))
    workers = workers_at(system.setup.pools_of(queues), np.linspace(first, last, 1000)).mean()
    work = (log.jobs.size[log.counted & system.queues.among(queues)] + gap).sum()
    span = last - first - missed
    return float(work / span / workers) if span > 0 and workers else None


def overloads(system: System) -> dict[str, float]:
    """Each load of 1 or more, gaps included, by the first queue of the pools that bear it."""
    loads = {own[0]: load_of(system, own, system.setup.gap) or 0 for own in system.setup.groups()}
    return {queue: load for queue, load in loads.items() if load >= 1}
