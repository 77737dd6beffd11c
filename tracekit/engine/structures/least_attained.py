"""Jobs of which only those with the least attained service are served, equally.

Jobs with equal attained service form a group, and the level is that of the group being served.
When it catches up with the next group, the two merge. No job is smaller than its group's level,
so a size below the next group's level is that of a job being served. One heap of sizes therefore
serves all groups, and a group is no more than a level and a count.
"""

from math import inf
from typing import NamedTuple

from tracekit.engine.jit import record, structure
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.structures.pool import NO_JOB, PoolState
from tracekit.engine.timeline import Timeline


@structure
class LeastAttainedPool(NamedTuple):
    state: PoolState  # an empty pool's level means nothing
    sizes: Heap  # every job. Key: size
    ahead: Heap  # the groups not being served. Key: attained service. Value: how many jobs

    def join(self, job: int, attained: float, size: float, weight: float) -> None:
        state = self.state
        self.sizes.push(size, 0.0, job, 0.0)
        if state.sharers == 0:
            state.level, state.sharers = attained, 1.0
        elif attained == state.level:
            state.sharers += 1
        else:
            waiting = 1.0 if attained > state.level else state.sharers
            self.ahead.push(max(attained, state.level), 0.0, job, waiting)
            if attained < state.level:
                state.level, state.sharers = attained, 1.0
        self.find_due()

    def pop_due(self) -> int:
        state, job = self.state, NO_JOB
        if self.sizes.top().key < self.ahead.top().key:
            job = self.sizes.top().job
            self.sizes.pop()
            state.sharers -= 1
        if not self.ahead.is_empty() and (job == NO_JOB or state.sharers == 0):
            state.level = self.ahead.top().key
            state.sharers += self.ahead.top().value
            self.ahead.pop()
        self.find_due()
        return job

    def pass_through(self, time: Timeline, size: float, weight: float) -> bool:
        if size >= time.now.left or (size >= self.state.level and self.state.sharers > 0):
            return False
        time.spend(size)
        return True

    def end_gap(self) -> None:
        pass

    def find_due(self) -> None:
        self.state.due = min(self.sizes.top().key, self.ahead.top().key)


def new_least_attained_pool(capacity: int) -> LeastAttainedPool:
    state = record(PoolState)
    state.due = inf
    return LeastAttainedPool(state, new_heap(capacity), new_heap(capacity))
