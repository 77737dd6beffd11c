"""A preemptive priority queue: jobs by rank, of which the best have a server each.

Jobs in service all age alike, so their order by end and by rank never changes. Both are kept
against absolute time, in two floats. Within a gap between arrivals, the timeline's clock is used.
"""

from math import inf
from typing import NamedTuple

from tracekit.engine.jit import helper, structure
from tracekit.engine.policy import Workload
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.structures.indexed_heap import IndexedHeap, new_indexed_heap
from tracekit.engine.structures.pool import NO_JOB
from tracekit.engine.structures.sums import minus, plus, two_sum
from tracekit.engine.timeline import Timeline


@structure
class RankQueue(NamedTuple):
    fall: float  # how fast a rank falls with service: 0 or 1
    waiting: Heap  # Key: rank. Value: work left
    ends: IndexedHeap  # of jobs in service
    worst: IndexedHeap  # those that may outlast the gap, with ranks and rows reversed

    def assign(self, time: Timeline, gap: float, servers: int) -> None:
        """Serve the best jobs. Only at an arrival can one that waits outrank one in service."""
        while not self.waiting.is_empty():
            if self.ends.length.value < servers:
                _start_best(self, time, gap)
            elif time.now.clock > 0 or not _pause_if_outranked(self, time):
                return

    def first_end(self, time: Timeline) -> float:
        """When the first job in service ends, on `time.now.clock`; infinite if none is served."""
        first = self.ends.top()
        if self.ends.is_empty():
            return inf
        return max(minus(first.key, first.low, time.now.arrival, 0.0), time.now.clock)

    def has_room(self, servers: int) -> bool:
        """Whether a newcomer would have a server without taking anyone's."""
        return self.waiting.is_empty() and self.ends.length.value < servers

    def lender_to(self, time: Timeline, rank: float, size: float, servers: int) -> int:
        """The job that a newcomer would pause, if that would end before any other event."""
        if size >= time.now.left or self.ends.length.value < servers:
            return NO_JOB
        worst_rank = _worst_rank(self, time)
        is_only_change = (rank < worst_rank) & (worst_rank < self.waiting.top().key)
        is_brief = size < self.first_end(time)
        return _reversed(time, self.worst.top().job) if is_only_change and is_brief else NO_JOB

    def lend(self, time: Timeline, lender: int, job: int, size: float) -> None:
        """Run a newcomer to its end on that job's server. The lender only ends so much later."""
        self.ends.shift(lender, size)
        if self.fall:
            self.worst.shift(_reversed(time, lender), -size)
        time.now.clock = size
        time.finish(job)

    def is_first_done(self, time: Timeline) -> bool:
        return not self.ends.is_empty() and self.first_end(time) <= time.now.clock

    def take_first(self, time: Timeline) -> int:
        job = self.ends.top().job
        _withdraw(self, time, job)
        return job

    def take_any(self, time: Timeline) -> tuple[int, float]:
        """Remove a job in service, or else the best waiting one. Return it and its work left."""
        if not self.ends.is_empty():
            job = self.ends.top().job
            return job, _withdraw(self, time, job)
        job, work = self.waiting.top().job, self.waiting.top().value
        self.waiting.pop()
        return job, work


@helper
def _withdraw(queue: RankQueue, time: Timeline, job: int) -> float:
    """Take a job out of service, and return the work that it has left."""
    end = queue.ends.entry_of(job)
    work = minus(end.key, end.low, time.now.arrival, 0.0) - time.now.clock
    queue.ends.remove(job)
    if queue.worst.holds(_reversed(time, job)):
        queue.worst.remove(_reversed(time, job))
    return max(work, 0.0)


@helper
def _start_best(queue: RankQueue, time: Timeline, gap: float) -> None:
    now, best = time.now, queue.waiting.top()
    job, end = best.job, now.clock + best.value
    high, low = two_sum(now.arrival, end)
    queue.ends.push(high, low, job, 0.0)
    if end >= gap:
        high, low = two_sum(queue.fall * now.arrival, queue.fall * now.clock)
        high, low = plus(high, low, best.key)
        queue.worst.push(-high, -low, _reversed(time, job), 0.0)
    queue.waiting.pop()


@helper
def _pause_if_outranked(queue: RankQueue, time: Timeline) -> bool:
    """Return whether the worst job in service made way for the best that waits."""
    if queue.worst.is_empty():
        return False
    job, rank = _reversed(time, queue.worst.top().job), _worst_rank(queue, time)
    best = queue.waiting.top()
    if best.key > rank or (best.key == rank and best.job > job):
        return False
    queue.waiting.push(rank, 0.0, job, _withdraw(queue, time, job))
    return True


@helper
def _worst_rank(queue: RankQueue, time: Timeline) -> float:
    worst = queue.worst.top()
    return minus(-worst.key, -worst.low, queue.fall * time.now.arrival, 0.0)


@helper
def _reversed(time: Timeline, job: int) -> int:
    return len(time.submit) - 1 - job


def new_rank_queue(jobs: Workload, fall: float) -> RankQueue:
    ends, worst = (new_indexed_heap(min(jobs.servers, jobs.count), jobs.count) for _ in range(2))
    return RankQueue(fall, new_heap(jobs.count), ends, worst)
