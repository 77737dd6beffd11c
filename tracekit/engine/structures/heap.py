"""A priority queue of jobs, in which ties go to the earlier row.

Most jobs join near the head of a queue and soon leave it, however long the queue is. So the least
entries are kept in a short sorted list, where that costs next to nothing. The rest are in a heap
with four children to a node, which is half as deep as a binary one.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from tracekit.engine.jit import (
    at,
    either,
    helper,
    overwrite,
    prefetch,
    rare_helper,
    rarely,
    record,
    records,
    structure,
)
from tracekit.table import Ints

_CHILDREN = 4
_STRIDE = 4
_LOW_OF_A_BLANK = 1e308  # so that even a job of infinite key precedes it


class Entry:
    key: float
    low: float  # the key's rounding error, where one float cannot hold it
    job: int
    value: float  # the caller's data; it plays no part in the order


class Fill:
    front: int
    back: int


@structure
class Heap(NamedTuple):
    front: list[Entry]  # a blank, then entries in falling order; empty only if `back` is
    back: list[Entry]  # a min-heap of entries that follow all those in `front`, then blanks
    fill: Fill

    def is_empty(self) -> bool:
        return self.fill.front == 0

    def top(self) -> Entry:
        """The least entry, whose key may be lowered in place. An empty heap's key is infinite."""
        return at(self.front, self.fill.front)

    def push(self, key: float, low: float, job: int, value: float) -> None:
        _push(self, key, low, job, value, None)

    def push_deep(self, key: float, low: float, job: int, value: float, floor: float) -> None:
        """Like `push`, but faster past the keys below `floor`, which is at most `key`."""
        _push(self, key, low, job, value, floor)

    def pop(self) -> None:
        self.fill.front -= 1
        if rarely(self.fill.front == 0) and self.fill.back > 0:
            self.fill.front, self.fill.back = _refill(self.front, self.back, self.fill.back)


@structure
class Heaps(NamedTuple):
    """Several heaps, laid end to end in shared arrays."""

    fronts: list[Entry]
    backs: list[Entry]
    fills: list[Fill]
    front_size: int
    back_starts: Ints  # and then the last one's end

    def has_entries(self, number: int) -> bool:
        return at(self.fills, number).front > 0

    def top_of(self, number: int) -> Entry:
        return at(self.fronts, number * self.front_size + at(self.fills, number).front)

    def push_to(self, number: int, key: float, low: float, job: int) -> None:
        front, back = self.arrays_of(number)
        Heap(front, back, at(self.fills, number)).push(key, low, job, 0.0)

    def pop_from(self, number: int) -> None:
        front, back = self.arrays_of(number)
        Heap(front, back, at(self.fills, number)).pop()

    def arrays_of(self, number: int) -> tuple[list[Entry], list[Entry]]:
        first, starts = number * self.front_size, self.back_starts
        front = self.fronts[first : first + self.front_size]
        return front, self.backs[starts[number] : starts[number + 1]]


@helper
def _push(heap: Heap, key: float, low: float, job: int, value: float, floor: float | None) -> None:
    if rarely(heap.fill.front == len(heap.front) - 1):
        heap.fill.front, heap.fill.back = _spill(heap.front, heap.back, heap.fill.back)
    if rarely(key >= heap.back[0].key) and not precedes(key, low, job, heap.back[0]):
        entry = at(heap.back, _room_in_back(heap.back, heap.fill.back, key, low, job))
        heap.fill.back += 1
    else:
        heap.fill.front += 1
        hole = heap.fill.front
        if floor is not None:
            hole = _past_lesser(heap.front, hole, floor)
        entry = _room_in_front(heap.front, hole, key, low, job)
    entry.key, entry.low, entry.job, entry.value = key, low, job, value


@helper
def _past_lesser(front: list[Entry], hole: int, key: float) -> int:
    """Move a hole past lesser keys: in whole strides, then the rest of the way with no branch."""
    while hole > _STRIDE and at(front, hole - _STRIDE).key < key:
        for step in range(_STRIDE):
            overwrite(at(front, hole - step), at(front, hole - step - 1))
        hole -= _STRIDE
    if hole < _STRIDE:
        return hole
    lesser = 0
    for step in range(1, _STRIDE):
        lesser += at(front, hole - step).key < key
    for step in range(_STRIDE - 1):
        overwrite(at(front, hole - step), at(front, hole - step - (step < lesser)))
    return hole - lesser


@helper
def _room_in_front(front: list[Entry], hole: int, key: float, low: float, job: int) -> Entry:
    while not precedes(key, low, job, at(front, hole - 1)):
        overwrite(at(front, hole), at(front, hole - 1))
        hole -= 1
    return at(front, hole)


@rare_helper
def _room_in_back(back: list[Entry], hole: int, key: float, low: float, job: int) -> int:
    _blank(at(back, hole + _CHILDREN))
    while hole > 0:
        parent = (hole - 1) // _CHILDREN
        if not precedes(key, low, job, at(back, parent)):
            break
        overwrite(at(back, hole), at(back, parent))
        hole = parent
    return hole


@rare_helper
def _spill(front: list[Entry], back: list[Entry], in_back: int) -> tuple[int, int]:
    """Move the greater half of a full front to the back. Return how many each then holds."""
    half = len(front) // 2
    for moved in range(half):
        entry = at(front, 1 + moved)
        hole = _room_in_back(back, in_back + moved, entry.key, entry.low, entry.job)
        overwrite(at(back, hole), entry)
        overwrite(entry, at(front, 1 + moved + half))
    return half, in_back + half


@rare_helper
def _refill(front: list[Entry], back: list[Entry], in_back: int) -> tuple[int, int]:
    """Fill half of an empty front from the back. Return how many each then holds."""
    moved = min(in_back, len(front) // 2)
    for place in range(moved, 0, -1):
        overwrite(at(front, place), back[0])
        in_back -= 1
        _drop_root(back, in_back)
    return moved, in_back


@helper
def _drop_root(back: list[Entry], count: int) -> None:
    last = at(back, count)
    hole, first = 0, 1
    while first < count:
        for grandchild in range(1, _CHILDREN**2 + 2, 2):  # two fill a line of the cache
            prefetch(at(back, min(_CHILDREN * first + grandchild, count)))
        least = _lesser(back, _lesser(back, first, first + 1), _lesser(back, first + 2, first + 3))
        child = at(back, least)
        if not precedes(child.key, child.low, child.job, last):
            break
        overwrite(at(back, hole), child)
        hole, first = least, _CHILDREN * least + 1
    overwrite(at(back, hole), last)
    _blank(last)


@helper
def _lesser(entries: list[Entry], one: int, other: int) -> int:
    holder, rival = at(entries, one), at(entries, other)
    if rival.key == holder.key:
        return other if precedes(rival.key, rival.low, rival.job, holder) else one
    return either(rival.key < holder.key, other, one)


@helper
def precedes(key: float, low: float, job: int, other: Entry) -> bool:
    if key > other.key:
        return False
    return key < other.key or (low < other.low if low != other.low else job < other.job)


@helper
def _blank(entry: Entry) -> None:
    entry.key, entry.low = inf, _LOW_OF_A_BLANK


def new_heap(capacity: int, *, in_front: int = 512) -> Heap:
    """`in_front` is even. A short front is faster where jobs seldom join near the head."""
    front, back = records(Entry, in_front + 1), records(Entry, capacity + _CHILDREN)
    _empty(front, back)
    return Heap(front, back, record(Fill))


def new_heaps(capacities: Ints, *, in_front: int) -> Heaps:
    count, starts = len(capacities), np.append(0, np.cumsum(capacities + _CHILDREN))
    fronts, backs = records(Entry, count * (in_front + 1)), records(Entry, starts[-1])
    fills: Any = records(Fill, count)
    fills[:] = 0
    heaps = Heaps(fronts, backs, fills, in_front + 1, starts)
    for number in range(count):
        _empty(*heaps.arrays_of(number))
    return heaps


def _empty(front: list[Entry], back: list[Entry]) -> None:
    for blanks in (front[:1], back[:_CHILDREN]):
        fields: Any = blanks
        fields["key"], fields["low"] = inf, _LOW_OF_A_BLANK
