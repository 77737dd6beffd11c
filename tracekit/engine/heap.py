"""A binary min-heap of jobs, in which ties go to the earlier row."""

from math import inf
from typing import NamedTuple

from tracekit.compiling import helper, record, records, structure


class Entry:
    key: float
    low: float  # the key's rounding error, where one float cannot hold it
    job: int
    value: float  # the owner's own; it plays no part in the order


class Fill:
    count: int


@structure
class Heap(NamedTuple):
    entries: list[Entry]
    fill: Fill

    def is_empty(self) -> bool:
        return self.fill.count == 0

    def top(self) -> Entry:
        """The least entry, whose key may be lowered in place. An empty heap's key is infinite."""
        return self.entries[0]

    def push(self, key: float, low: float, job: int, value: float) -> None:
        hole = self.fill.count
        self.fill.count += 1
        while hole > 0:
            parent = (hole - 1) >> 1
            if not _precedes(key, low, job, self.entries[parent]):
                break
            self.entries[hole] = self.entries[parent]
            hole = parent
        entry = self.entries[hole]
        entry.key, entry.low, entry.job, entry.value = key, low, job, value

    def pop(self) -> None:
        entries = self.entries
        self.fill.count -= 1
        count = self.fill.count
        last = entries[count]
        hole, child = 0, 1
        while child < count:
            # At the end of the heap, `right` is `last` itself, which stops the descent.
            right = entries[child + 1]
            child += _precedes(right.key, right.low, right.job, entries[child])
            if child == count or _precedes(last.key, last.low, last.job, entries[child]):
                break
            entries[hole] = entries[child]
            hole, child = child, 2 * child + 1
        entries[hole] = last
        last.key = inf


@helper
def _precedes(key: float, low: float, job: int, other: Entry) -> bool:
    if key != other.key:
        return key < other.key
    return low < other.low if low != other.low else job < other.job


def new_heap(capacity: int) -> Heap:
    entries = records(Entry, capacity)
    entries[0].key, entries[0].low = inf, 0.0
    return Heap(entries, record(Fill))
