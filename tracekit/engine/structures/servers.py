"""Servers that keep each job until it ends, so that its sojourn is known when it starts.

One clock cannot restart for all of them at each arrival, so times are absolute, in two floats.
"""

from math import inf
from typing import NamedTuple

from tracekit.engine.jit import record, structure
from tracekit.engine.policy import Workload
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.structures.sums import is_below, plus
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats


class ServerState:
    high: float  # the time
    low: float
    free: float  # servers
    ended: int  # jobs


@structure
class Servers(NamedTuple):
    time: Timeline
    run_time: Floats
    now: ServerState
    ends: Heap  # of running jobs. Value: width

    def start(self, job: int, width: float) -> None:
        now, run_time = self.now, self.run_time[job]
        self.time.sojourn[job] = (now.high - self.time.submit[job]) + now.low + run_time
        high, low = plus(now.high, now.low, run_time)
        self.ends.push(high, low, job, width)
        now.free -= width

    def release(self) -> int:
        """Free the servers of the job that ends first, and return it."""
        first = self.ends.top()
        job = first.job
        self.now.free += first.value
        self.ends.pop()
        if len(self.time.turn):
            self.time.turn[job] = self.now.ended
            self.now.ended += 1
        return job

    def has_ended(self) -> bool:
        first = self.ends.top()
        return not is_below(self.now.high, self.now.low, first.key, first.low)

    def go_to_arrival(self, job: int) -> None:
        if not is_below(self.time.submit[job], 0.0, self.now.high, self.now.low):
            self.now.high, self.now.low = self.time.submit[job], 0.0

    def go_to_first_end(self, before: float) -> bool:
        """Advance to the first completion, if it comes `before` that time. Return whether so."""
        first = self.ends.top()
        if not is_below(first.key, first.low, before, 0.0):
            return False
        self.now.high, self.now.low = first.key, first.low
        return True

    def arrival_after(self, job: int) -> float:
        return self.time.submit[job + 1] if job + 1 < len(self.run_time) else inf


def new_servers(jobs: Workload, time: Timeline) -> Servers:
    now = record(ServerState)
    now.high, now.free = -inf, jobs.servers
    return Servers(time, jobs.run_time, now, new_heap(min(jobs.servers, jobs.count)))
