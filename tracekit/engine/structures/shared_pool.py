"""Jobs that share the server in proportion to their weights.

The level is the paper's virtual lag: service per unit of weight. It restarts from 0 at each
arrival. A job's mark, the lag at which it completes, is relative to the total lag, in two floats.
A mark too tiny even for that is relative to the level, until the gap in which it joined ends.
"""

from math import inf, ulp
from typing import NamedTuple

from tracekit.engine.jit import helper, rarely, record, structure
from tracekit.engine.policy import EQUAL_WEIGHTS, Weights
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.structures.pool import PoolState
from tracekit.engine.structures.sums import positive_sum, two_sum
from tracekit.engine.timeline import Timeline

_TINY = 2.0**-40  # of the total lag; above it, two floats hold every digit of a mark


class Total:
    """A running sum, and the rounding error that it has gathered."""

    high: float
    low: float


@structure
class SharedPool(NamedTuple):
    state: PoolState
    recent: Heap  # tiny, and joined in this gap. Key: mark. Value: weight
    settled: Heap  # all others. Key: total lag at completion. Value: weight
    lag: Total  # up to the latest arrival
    weight: Total | None  # None where weights are equal, so that their sum is exact
    most_error: float  # as a share of `lag.high`, which is rounded once in each gap

    def join(self, job: int, attained: float, size: float, weight: float) -> None:
        mark = self.state.level + (size - attained) / weight
        if rarely(mark <= self.lag.high * _TINY):
            self.recent.push(mark, 0.0, job, weight)
        else:
            self.settle(mark, job, weight)
        self.state.due = min(self.state.due, mark)
        self.state.sharers = _changed(self.state.sharers, self.weight, weight)

    def pop_due(self) -> int:
        if self.has_recent() and self.recent.top().key <= self.state.level:
            job, weight = _take_top(self.recent)
        else:
            job, weight = _take_top(self.settled)
        self.state.sharers = _changed(self.state.sharers, self.weight, -weight)
        if self.settled.is_empty() and not self.has_recent():
            self.state.level = self.state.sharers = 0.0
            _clear(self.lag)
            _clear(self.weight)
        self.state.due = self.first_settled_mark()
        if self.has_recent():
            self.state.due = min(self.recent.top().key, self.state.due)
        return job

    def pass_through(self, time: Timeline, size: float, weight: float) -> bool:
        mark = size / weight
        span = mark * (self.state.sharers + weight)
        # The first test is known long before the second, so a wrong guess at it costs little.
        if span >= time.now.left or mark >= self.state.due:
            return False
        self.state.level = mark
        time.spend(span)
        return True

    def end_gap(self) -> None:
        if self.state.level == 0:
            return  # nobody was served, so the recent marks stand
        while self.has_recent():
            entry = self.recent.top()
            self.settle(entry.key, entry.job, entry.value)
            self.recent.pop()
        if self.state.sharers > 0:
            self.lag.high, lost = positive_sum(self.lag.high, self.state.level)
            self.lag.low += lost
        self.state.level = 0.0
        self.state.due = self.first_settled_mark()

    def has_recent(self) -> bool:
        return rarely(not self.recent.is_empty())

    def settle(self, mark: float, job: int, weight: float) -> None:
        rough, lost = positive_sum(self.lag.high, mark)
        high, low = positive_sum(rough, lost + self.lag.low)
        # The search for its place need not wait for the second sum.
        self.settled.push_deep(high, low, job, weight, rough * (1 - self.most_error))

    def first_settled_mark(self) -> float:
        first = self.settled.top()
        return max((first.key - self.lag.high) + (first.low - self.lag.low), self.state.level)


@helper
def _take_top(heap: Heap) -> tuple[int, float]:
    job, weight = heap.top().job, heap.top().value
    heap.pop()
    return job, weight


@helper
def _changed(sharers: float, total: Total | None, change: float) -> float:
    if total is None:
        return sharers + change
    total.high, lost = two_sum(total.high, change)
    total.low += lost
    return total.high + total.low


@helper
def _clear(total: Total | None) -> None:
    if total is not None:
        total.high = total.low = 0.0


def new_shared_pool(capacity: int, weights: Weights = EQUAL_WEIGHTS) -> SharedPool:
    state = record(PoolState)
    state.due = inf
    weight = None if weights is EQUAL_WEIGHTS else record(Total)
    recent, settled = new_heap(capacity), new_heap(capacity)
    return SharedPool(state, recent, settled, record(Total), weight, (capacity + 2) * ulp(1.0))
