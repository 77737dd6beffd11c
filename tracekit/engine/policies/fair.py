"""Fairness between tenants: each has a clock that its jobs' estimates advance (Virtual Clock)."""

from dataclasses import dataclass

import numpy as np

from tracekit.engine.jit import kernel, read_only
from tracekit.engine.policies.orders import Order, boosted
from tracekit.engine.policy import Workload
from tracekit.table import Floats, Ints


@dataclass(frozen=True)
class Fair:
    share: float  # the servers that a tenant may keep busy before it falls behind others
    scale: float | None = None  # of a boost for short jobs

    def __call__(self, jobs: Workload) -> Order:
        rank = virtual_clock(jobs, self.share)
        return Order(rank) if self.scale is None else boosted(rank, jobs, self.scale)


def virtual_clock(jobs: Workload, share: float) -> Floats:
    """Each job's rank: the later of its arrival and its tenant's clock."""
    tenant = jobs.jobs.tenant
    assert tenant is not None
    clock, rank = np.full(tenant.max() + 1, -np.inf), np.empty(jobs.count)
    _advance(jobs.submit, jobs.estimate, read_only(tenant), float(share), clock, rank)
    return rank


@kernel
def _advance(
    submit: Floats, estimate: Floats, tenant: Ints, share: float, clock: Floats, rank: Floats
) -> None:
    for job in range(len(submit)):
        rank[job] = max(submit[job], clock[tenant[job]])
        clock[tenant[job]] = rank[job] + estimate[job] / share
