"""The interface of a pool: a set of jobs that share the server, as under PS or LAS.

Service raises one level for all the jobs being served, and a job is due when the level reaches
its mark. So an event costs O(log n), however many jobs share the server.
"""

from typing import Protocol

from tracekit.engine.jit import helper
from tracekit.engine.timeline import Timeline

NO_JOB = -1


class PoolState:
    level: float
    due: float  # the level of the pool's next event; infinite if it is empty
    sharers: float  # total weight of the jobs being served: the time that a unit of level takes


class Pool(Protocol):
    @property
    def state(self) -> PoolState: ...

    def join(self, job: int, attained: float, size: float, weight: float) -> None:
        """Take in a job that has had `attained` of its `size`."""

    def pop_due(self) -> int:
        """With the level at `due`: take out one job that is due, or return NO_JOB."""

    def pass_through(self, time: Timeline, size: float, weight: float) -> bool:
        """Serve a new job to its end, if no other event comes first. Return whether it was."""

    def end_gap(self) -> None:
        """Get ready for the next arrival."""


@helper
def serve(pool: Pool, time: Timeline, at_most: float) -> None:
    """Give the pool the whole server until its next event, or for `at_most`."""
    if rise(pool.state, time, pool.state.due, at_most):
        finish_due(pool, time)


@helper
def rise(state: PoolState, time: Timeline, target: float, at_most: float) -> bool:
    """Raise the level toward `target` for `at_most` time. Return whether it got there."""
    span = (target - state.level) * state.sharers
    if span > at_most:
        state.level = min(state.level + at_most / state.sharers, target)
        time.spend(at_most)
        return False
    state.level = target
    time.spend(span)
    return True


@helper
def finish_due(pool: Pool, time: Timeline) -> None:
    while pool.state.level >= pool.state.due:
        job = pool.pop_due()
        if job != NO_JOB:
            time.finish(job)
