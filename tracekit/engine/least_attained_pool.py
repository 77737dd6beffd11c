"""Jobs of which only those with the least attained service are served, equally.

Jobs with equal attained service form a group, and the level is that of the group being served.
When it catches up with the next group, the two merge. Each group is a pairing heap of sizes,
since those merge in constant time.
"""

from math import inf
from typing import NamedTuple

from tracekit.compiling import helper, record, records, structure
from tracekit.engine.heap import Heap, new_heap
from tracekit.engine.pool import NO_JOB, Gauge
from tracekit.engine.timeline import Timeline


class Node:
    size: float
    child: int
    sibling: int


class Group:
    root: int


@structure
class LeastAttainedPool(NamedTuple):
    gauge: Gauge  # an empty pool's level is of no account
    served: Group
    ahead: Heap  # the other groups. Key: attained service. Job: the root. Value: how many jobs
    nodes: list[Node]  # by job

    def join(self, job: int, attained: float, size: float, weight: float) -> None:
        gauge = self.gauge
        self.nodes[job].size, self.nodes[job].child = size, NO_JOB
        if gauge.sharers > 0 and attained == gauge.level:
            self.served.root = _meld(self.nodes, self.served.root, job)
            gauge.sharers += 1
        elif gauge.sharers > 0 and attained > gauge.level:
            self.ahead.push(attained, 0.0, job, 1.0)
        else:
            if gauge.sharers > 0:
                self.ahead.push(gauge.level, 0.0, self.served.root, gauge.sharers)
            self.served.root, gauge.level, gauge.sharers = job, attained, 1.0
        self.find_due()

    def pop_due(self) -> int:
        gauge, job = self.gauge, self.served.root
        if self.nodes[job].size <= gauge.level:
            self.served.root = _meld_children(self.nodes, job)
            gauge.sharers -= 1
        else:
            job = NO_JOB
        if not self.ahead.is_empty() and (job == NO_JOB or gauge.sharers == 0):
            group = self.ahead.top()
            self.served.root = _meld(self.nodes, group.job, self.served.root)
            gauge.level = group.key
            gauge.sharers += group.value
            self.ahead.pop()
        self.find_due()
        return job

    def pass_through(self, time: Timeline, size: float, weight: float) -> bool:
        if size >= time.now.left or (size >= self.gauge.level and self.gauge.sharers > 0):
            return False
        time.spend(size)
        return True

    def end_gap(self) -> None:
        pass

    def find_due(self) -> None:
        smallest = self.nodes[self.served.root].size if self.gauge.sharers > 0 else inf
        self.gauge.due = min(smallest, self.ahead.top().key)


@helper
def _meld(nodes: list[Node], root: int, other: int) -> int:
    if other == NO_JOB:
        return root
    if nodes[other].size < nodes[root].size:
        root, other = other, root
    nodes[other].sibling = nodes[root].child
    nodes[root].child = other
    return root


@helper
def _meld_children(nodes: list[Node], parent: int) -> int:
    """Meld in pairs from the left, then the pairs from the right: O(log n), amortised."""
    first, pairs = nodes[parent].child, NO_JOB
    while first != NO_JOB:
        second = nodes[first].sibling
        rest = NO_JOB if second == NO_JOB else nodes[second].sibling
        pair = _meld(nodes, first, second)
        nodes[pair].sibling = pairs
        first, pairs = rest, pair
    root = NO_JOB
    while pairs != NO_JOB:
        rest = nodes[pairs].sibling
        root, pairs = _meld(nodes, pairs, root), rest
    return root


def new_least_attained_pool(capacity: int) -> LeastAttainedPool:
    gauge = record(Gauge)
    gauge.due = inf
    return LeastAttainedPool(gauge, record(Group), new_heap(capacity), records(Node, capacity))
