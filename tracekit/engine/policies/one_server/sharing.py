"""Policies that share the server and need no sizes: PS, DPS and LAS."""

from tracekit.engine.jit import in_registers, kernel
from tracekit.engine.policy import EQUAL_WEIGHTS, Weights, Workload, weight_of
from tracekit.engine.structures.least_attained import new_least_attained_pool
from tracekit.engine.structures.pool import Pool, serve
from tracekit.engine.structures.shared_pool import new_shared_pool
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats


def ps(jobs: Workload, time: Timeline) -> None:
    all_in_pool(time, jobs.size, EQUAL_WEIGHTS, new_shared_pool(jobs.count))


def dps(jobs: Workload, time: Timeline) -> None:
    weights = jobs.weights()
    all_in_pool(time, jobs.size, weights, new_shared_pool(jobs.count, weights))


def las(jobs: Workload, time: Timeline) -> None:
    all_in_pool(time, jobs.size, EQUAL_WEIGHTS, new_least_attained_pool(jobs.count))


@kernel
def all_in_pool(time: Timeline, size: Floats, weights: Weights, pool: Pool) -> None:
    time, pool = in_registers((time, pool))
    for job in range(len(size)):
        time.arrive(job)
        weight = weight_of(weights, job)
        if pool.pass_through(time, size[job], weight):
            time.finish(job)
        else:
            pool.join(job, 0.0, size[job], weight)
        while time.now.left > 0 and pool.state.sharers > 0:
            serve(pool, time, time.now.left)
        pool.end_gap()
