"""A binary heap of jobs from which any job can be taken. Ties go to the lower number."""

from math import inf
from typing import NamedTuple

import numpy as np

from tracekit.engine.jit import at, either, helper, overwrite, record, records, structure
from tracekit.engine.structures.heap import Entry, precedes
from tracekit.engine.structures.sums import plus
from tracekit.table import Ints


class Length:
    value: int  # how much of an array is in use


@structure
class IndexedHeap(NamedTuple):
    entries: list[Entry]  # from place 1
    places: Ints  # by job; 0 if it is absent
    length: Length

    def is_empty(self) -> bool:
        return self.length.value == 0

    def holds(self, job: int) -> bool:
        return bool(self.places[job])

    def top(self) -> Entry:
        """The least entry. An empty heap's key is infinite."""
        return self.entries[1]

    def entry_of(self, job: int) -> Entry:
        return at(self.entries, self.places[job])

    def push(self, key: float, low: float, job: int, value: float) -> None:
        self.length.value += 1
        _settle(self, self.length.value, key, low, job, value)

    def shift(self, job: int, amount: float) -> None:
        """Add to a job's key."""
        entry = self.entry_of(job)
        (key, low), value = plus(entry.key, entry.low, amount), entry.value
        _settle(self, _sunk(self, self.places[job]), key, low, job, value)

    def remove(self, job: int) -> None:
        hole, last = self.places[job], at(self.entries, self.length.value)
        self.length.value -= 1
        if hole <= self.length.value:
            _settle(self, _sunk(self, hole), last.key, last.low, last.job, last.value)
        last.key = inf
        self.places[job] = 0


@helper
def _sunk(heap: IndexedHeap, hole: int) -> int:
    """Move a hole to the bottom, where the entry that fills it most likely belongs."""
    while 2 * hole < heap.length.value:
        left, right = at(heap.entries, 2 * hole), at(heap.entries, 2 * hole + 1)
        is_right = right.key < left.key
        if right.key == left.key:
            is_right = precedes(right.key, right.low, right.job, left)
        hole = _move(heap, 2 * hole + either(is_right, 1, 0), hole)
    return _move(heap, 2 * hole, hole) if 2 * hole == heap.length.value else hole


@helper
def _settle(heap: IndexedHeap, hole: int, key: float, low: float, job: int, value: float) -> None:
    while hole > 1 and precedes(key, low, job, at(heap.entries, hole >> 1)):
        hole = _move(heap, hole >> 1, hole)
    entry = at(heap.entries, hole)
    entry.key, entry.low, entry.job, entry.value = key, low, job, value
    heap.places[job] = hole


@helper
def _move(heap: IndexedHeap, place: int, hole: int) -> int:
    entry = at(heap.entries, place)
    overwrite(at(heap.entries, hole), entry)
    heap.places[np.uint64(entry.job)] = hole
    return place


def new_indexed_heap(capacity: int, jobs: int) -> IndexedHeap:
    entries = records(Entry, capacity + 1)
    entries[1].key, entries[1].low = inf, 0.0
    return IndexedHeap(entries, np.zeros(jobs, np.int32), record(Length))
