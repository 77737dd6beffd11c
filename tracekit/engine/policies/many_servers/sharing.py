"""Processor sharing, in which no job gets more than one server, and the virtual system."""

from math import inf

from tracekit.engine.jit import helper, in_registers, kernel
from tracekit.engine.policy import EQUAL_WEIGHTS, Weights, Workload, weight_of
from tracekit.engine.structures.shared_pool import SharedPool, new_shared_pool
from tracekit.engine.timeline import Timeline, new_timeline
from tracekit.table import Floats


def ps(jobs: Workload, time: Timeline) -> None:
    _all_in_pool(time, jobs.size, EQUAL_WEIGHTS, jobs.servers, new_shared_pool(jobs.count))


def virtual_system(jobs: Workload, sizes: Floats, weights: Weights = EQUAL_WEIGHTS) -> Timeline:
    """The replay of `sizes` under PS. Its `turn` numbers the jobs from 0, in order of tag."""
    key = ("tags", sizes is jobs.size, weights is EQUAL_WEIGHTS)
    if key not in jobs.shared_replays:
        virtual = new_timeline(jobs.submit, with_turns=True)
        _all_in_pool(virtual, sizes, weights, jobs.servers, new_shared_pool(jobs.count, weights))
        jobs.shared_replays[key] = virtual
    return jobs.shared_replays[key]


@kernel
def _all_in_pool(
    time: Timeline, size: Floats, weights: Weights, servers: int, pool: SharedPool
) -> None:
    time, pool = in_registers((time, pool))
    state, finished = pool.state, 0
    for job in range(len(size)):
        time.arrive(job)
        weight = weight_of(weights, job)
        mark = size[job] / weight
        span = time_to_rise(mark, state.sharers + weight, min(job + 1 - finished, servers))
        if (mark < state.due) & (span < time.now.left):  # it is gone before anything else happens
            state.level = mark
            time.spend(span)
            finished = _finish(time, job, finished)
        else:
            pool.join(job, 0.0, size[job], weight)
        while time.now.left > 0 and finished <= job:
            busy = min(job + 1 - finished, servers)
            span = time_to_rise(state.due - state.level, state.sharers, busy)
            if span > time.now.left:
                rise = rise_in(time.now.left, state.sharers, busy)
                state.level = min(state.level + rise, state.due)
                break
            state.level = state.due
            time.spend(span)
            while state.level >= state.due:
                finished = _finish(time, pool.pop_due(), finished)
        pool.end_gap()


@helper
def time_to_rise(rise: float, sharers: float, servers: float) -> float:
    """How long these servers take to give each sharer so much service."""
    if sharers == servers:
        return rise
    return rise * sharers / servers if servers > 0 else inf


@helper
def rise_in(span: float, sharers: float, servers: float) -> float:
    return span if sharers == servers else span * servers / sharers


@helper
def _finish(time: Timeline, job: int, finished: int) -> int:
    time.now.ticks = finished
    time.finish(job)
    return finished + 1
