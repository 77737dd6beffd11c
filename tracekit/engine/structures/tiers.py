"""Jobs in tiers of equal attained service, for LAS on several servers.

An older job never has had less service than a younger one, so the tiers form a list by age. The
youngest have a server for each job. The next, the partial tier, shares the servers that are left,
and older ones stand still. Each tier keeps its jobs in a skew heap by size, so that two can merge.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from tracekit.engine.jit import at, helper, record, records, structure
from tracekit.engine.policy import Workload
from tracekit.engine.structures.indexed_heap import IndexedHeap, new_indexed_heap
from tracekit.engine.structures.pool import NO_JOB
from tracekit.engine.structures.sums import minus, plus, two_sum
from tracekit.engine.timeline import Moment
from tracekit.table import Floats, Ints

NO_TIER = 0  # it closes the list into a ring, and its level is infinite


class Tier:
    level: float  # attained service, unless the tier is at full rate
    high: float  # at full rate: the time, in two floats, from which the level counts
    low: float
    jobs: int
    smallest: int  # the root of its heap
    older: int  # or, in a tier not in use, the next such
    younger: int


class Boundary:
    partial: int
    full: int  # jobs at full rate
    unused: int  # a tier to use again
    made: int


@structure
class Tiers(NamedTuple):
    size: Floats
    tiers: list[Tier]
    children: Ints  # two for each job
    boundary: Boundary
    ends: IndexedHeap  # tiers at full rate, by when their smallest job ends

    def partial(self) -> Tier:
        return at(self.tiers, self.boundary.partial)

    def admit(self, now: Moment, job: int) -> None:
        """Give a newcomer a tier of its own, at full rate."""
        boundary, ring = self.boundary, self.tiers[NO_TIER]
        if boundary.unused == NO_TIER:
            boundary.made += 1
            number = boundary.made
        else:
            number = boundary.unused
            boundary.unused = at(self.tiers, number).older
        tier = at(self.tiers, number)
        tier.high, tier.low, tier.jobs, tier.smallest = now.arrival, 0.0, 1, job
        tier.older, tier.younger = ring.older, NO_TIER
        at(self.tiers, ring.older).younger = ring.older = number
        self.children[job, 0] = self.children[job, 1] = NO_JOB
        boundary.full += 1
        _expect_end(self, number)

    def level_at_full_rate(self, now: Moment, number: int) -> float:
        tier = at(self.tiers, number)
        return minus(now.arrival, 0.0, tier.high, tier.low) + now.clock

    def slow_down(self, level: float) -> None:
        """Make the oldest tier at full rate the partial one."""
        self.boundary.partial = self.partial().younger
        self.partial().level = level
        self.boundary.full -= self.partial().jobs
        self.ends.remove(self.boundary.partial)

    def speed_up(self, now: Moment) -> None:
        """Put the partial tier at full rate."""
        tier = self.partial()
        tier.high, tier.low = two_sum(now.arrival, now.clock - tier.level)
        _expect_end(self, self.boundary.partial)
        self.boundary.full += tier.jobs
        self.boundary.partial = tier.older

    def merge_with_older(self) -> None:
        tier, older = self.partial(), at(self.tiers, self.partial().older)
        older.jobs += tier.jobs
        older.smallest = _melded(self, older.smallest, tier.smallest)
        _drop(self, self.boundary.partial)

    def take_smallest(self, number: int) -> int:
        tier = at(self.tiers, number)
        job = tier.smallest
        tier.smallest = _melded(self, self.children[job, 0], self.children[job, 1])
        tier.jobs -= 1
        if number != self.boundary.partial:
            self.boundary.full -= 1
            self.ends.remove(number)
            if tier.jobs:
                _expect_end(self, number)
        if not tier.jobs:
            _drop(self, number)
        return job


@helper
def _expect_end(tiers: Tiers, number: int) -> None:
    tier = at(tiers.tiers, number)
    high, low = plus(tier.high, tier.low, tiers.size[tier.smallest])
    tiers.ends.push(high, low, number, 0.0)


@helper
def _drop(tiers: Tiers, number: int) -> None:
    tier, boundary = at(tiers.tiers, number), tiers.boundary
    at(tiers.tiers, tier.older).younger = tier.younger
    at(tiers.tiers, tier.younger).older = tier.older
    if number == boundary.partial:
        boundary.partial = tier.older
    tier.older, boundary.unused = boundary.unused, number


@helper
def _melded(tiers: Tiers, one: int, other: int) -> int:
    """Merge two heaps down their right sides, swapping children on the way to keep those short."""
    root = parent = NO_JOB
    while one != NO_JOB and other != NO_JOB:
        if tiers.size[other] < tiers.size[one]:
            one, other = other, one
        if parent == NO_JOB:
            root = one
        else:
            tiers.children[parent, 0] = one
        parent, one = one, tiers.children[one, 1]
        tiers.children[parent, 1] = tiers.children[parent, 0]
    if parent == NO_JOB:
        return max(one, other)
    tiers.children[parent, 0] = max(one, other)
    return root


def new_tiers(jobs: Workload) -> Tiers:
    tiers = records(Tier, jobs.count + 1)
    ring = tiers[NO_TIER]
    ring.level, ring.older, ring.younger = inf, NO_TIER, NO_TIER
    ends = new_indexed_heap(min(jobs.servers + 1, jobs.count), jobs.count + 1)
    return Tiers(jobs.size, tiers, np.empty((jobs.count, 2), np.int32), record(Boundary), ends)
