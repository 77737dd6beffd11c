"""EASY backfilling: a job may pass the head of the queue if it is not expected to delay it."""

from typing import NamedTuple

import numpy as np

from tracekit.engine.jit import helper, in_registers, kernel
from tracekit.engine.policy import Workload
from tracekit.engine.structures.backlog import NO_PLACE, Backlog, new_backlog
from tracekit.engine.structures.forecast import Forecast, new_forecast
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.structures.pool import NO_JOB
from tracekit.engine.structures.servers import Servers, new_servers
from tracekit.engine.structures.sums import plus
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats, Ints


class EasyState(NamedTuple):
    servers: Servers
    forecast: Forecast
    queue: Heap  # a backfilled job stays in it until it comes to the top
    backlog: Backlog
    # By job:
    width: Floats
    length: Floats  # estimated run time
    rank: Ints  # place in the queue's order
    place: Ints  # place in the order of backfilling
    expected: Floats  # end, in two floats; NaN until it starts
    # By place:
    job_at: Ints


def easy(jobs: Workload, time: Timeline, keys: tuple[Floats, ...], shortest_first: bool) -> None:
    """Replay under EASY, with the queue ordered by `keys` and then by row."""
    assert jobs.width is not None
    width, length = jobs.width, jobs.estimated_run_time
    queued = np.lexsort(keys[::-1]) if keys else np.arange(jobs.count)
    job_at = queued[np.argsort(length[queued], kind="stable")] if shortest_first else queued
    state = EasyState(
        new_servers(jobs, time),
        new_forecast(min(jobs.servers, jobs.count)),
        new_heap(jobs.count, in_front=32),
        new_backlog(width[job_at], length[job_at]),
        width,
        length,
        _places(queued),
        _places(job_at),
        np.full((jobs.count, 2), np.nan),
        job_at,
    )
    _pass_at_each_instant(state)


def _places(order: Ints) -> Ints:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


@kernel
def _pass_at_each_instant(state: EasyState) -> None:
    (state,) = in_registers((state,))
    servers = state.servers
    for job in range(len(state.width)):
        servers.go_to_arrival(job)
        state.queue.push(float(state.rank[job]), 0.0, job, 0.0)
        state.backlog.enter(state.place[job], state.width[job], state.length[job])
        following = servers.arrival_after(job)
        is_instant = following > servers.now.high
        while is_instant:
            while servers.has_ended():
                ended = servers.release()
                high, low = state.expected[ended, 0], state.expected[ended, 1]
                state.forecast.expect(high, low, -state.width[ended])
            while True:
                chosen = _next_to_start(state)
                if chosen == NO_JOB:
                    break
                _start(state, chosen)
            is_instant = servers.go_to_first_end(following)


@helper
def _next_to_start(state: EasyState) -> int:
    """The head of the queue if it fits, else the first job to backfill, else NO_JOB."""
    now, queue = state.servers.now, state.queue
    if state.backlog.narrowest() > now.free:
        return NO_JOB
    while not np.isnan(state.expected[queue.top().job, 0]):
        queue.pop()
    head = queue.top().job
    if state.width[head] <= now.free:
        return head
    # Backfilling never moves the reservation, so a job that was passed over stays so.
    window, spare = state.forecast.reserve(now.high, now.low, state.width[head] - now.free)
    place = state.backlog.first_to_fit(now.free, spare, window)
    return NO_JOB if place == NO_PLACE else state.job_at[place]


@helper
def _start(state: EasyState, job: int) -> None:
    now = state.servers.now
    high, low = plus(now.high, now.low, state.length[job])
    state.expected[job, 0], state.expected[job, 1] = high, low
    state.forecast.expect(high, low, state.width[job])
    state.backlog.leave(state.place[job])
    state.servers.start(job, state.width[job])
