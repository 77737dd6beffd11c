"""Policies that are defined by an order of the jobs, on any number of servers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tracekit.engine.policies import backfilling
from tracekit.engine.policies.many_servers import priority as many_priority
from tracekit.engine.policies.many_servers import whole_jobs
from tracekit.engine.policies.many_servers.sharing import virtual_system
from tracekit.engine.policies.one_server import priority
from tracekit.engine.policies.one_server.fifo import fifo
from tracekit.engine.policy import Workload
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats


class Order(NamedTuple):
    """Least rank first, then least `tie`, then the earlier row."""

    rank: Floats
    tie: Floats | None = None


Ordering = Callable[[Workload], Order | None]
"""A function that orders a workload's jobs. None stands for the order of arrival."""


def by_row(jobs: Workload) -> None:
    return None


def by_estimate(jobs: Workload) -> Order:
    return Order(jobs.estimated_run_time)


def by_size(jobs: Workload) -> Order:
    return Order(jobs.run_time)


def by_tag(jobs: Workload) -> Order:
    return Order(virtual_system(jobs, jobs.estimate, jobs.weights()).turn)


@dataclass(frozen=True)
class Boost:
    """The order of arrival, as if smaller jobs had come earlier."""

    scale: float | None = None  # in seconds; by default, the mean wait in order of arrival

    def __call__(self, jobs: Workload) -> Order | None:
        scale = self.scale or np.mean(jobs.replay(InOrder(by_row)).sojourn - jobs.run_time)
        return None if scale == 0 else boosted(jobs.submit, jobs, float(scale))


def boosted(times: Floats, jobs: Workload, scale: float) -> Order:
    """The order of these times, each made earlier by its job's boost."""
    with np.errstate(all="ignore"):  # an estimate of 0 has a rank of minus infinity
        rank = jobs.estimated_run_time / -scale
        np.log(np.negative(np.expm1(rank, out=rank), out=rank), out=rank)
        rank *= scale
    rank += times
    return Order(rank, jobs.estimated_run_time)


@dataclass(frozen=True)
class InOrder:
    """Start jobs in this order, and never pause one. Wide jobs are backfilled, as in EASY."""

    ordering: Ordering
    backfills_shortest: bool = False

    def __call__(self, jobs: Workload, time: Timeline) -> None:
        order = self.ordering(jobs)
        if jobs.width is not None:
            keys = () if order is None else tuple(key for key in order if key is not None)
            backfilling.easy(jobs, time, keys, self.backfills_shortest)
        elif order is None:
            (fifo if jobs.servers == 1 else whole_jobs.fifo)(jobs, time)
        else:
            rank, tie = order
            whole_jobs.by_rank(jobs, time, rank, jobs.submit if tie is None else tie)


@dataclass(frozen=True)
class ByRank:
    """Serve the jobs of least rank. `fall` is how fast a job's rank falls while it is served."""

    ordering: Callable[[Workload], Order]
    fall: float

    def __call__(self, jobs: Workload, time: Timeline) -> None:
        if jobs.servers == 1:
            priority.by_rank(jobs, time, self.ordering(jobs).rank, self.fall)
        elif self.fall == priority.AT_ONCE:
            InOrder(self.ordering)(jobs, time)
        else:
            many_priority.by_rank(jobs, time, self.ordering(jobs).rank, self.fall)
