"""Waiting wide jobs, searched for the first that fits a hole of some width and length.

It is a binary tree with a leaf for every job, sorted by width and then by estimated run time. Each
node holds the least width, run time and place of the waiting jobs below it. Thanks to that sorting,
a search that finds nothing follows one path, however many jobs wait.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from tracekit.engine.jit import at, helper, records, structure
from tracekit.table import Floats, Ints

NO_PLACE = 2**62  # greater than any place
_ROOT = 1


class Minima:
    width: float
    length: float
    place: int


@structure
class Backlog(NamedTuple):
    """The tree. A job is identified by its place in the order of backfilling."""

    nodes: list[Minima]
    leaves: Ints  # by place

    def narrowest(self) -> float:
        return self.nodes[_ROOT].width

    def enter(self, place: int, width: float, length: float) -> None:
        node = self.leaves[place]
        while node >= _ROOT:
            least = at(self.nodes, node)
            least.width, least.length = min(least.width, width), min(least.length, length)
            least.place = min(least.place, place)
            node >>= 1

    def leave(self, place: int) -> None:
        node, width, length, first = self.leaves[place], inf, inf, NO_PLACE
        while node >= _ROOT:
            least, sibling = at(self.nodes, node), at(self.nodes, node ^ 1)
            least.width, least.length, least.place = width, length, first
            width, length = min(width, sibling.width), min(length, sibling.length)
            first = min(first, sibling.place)
            node >>= 1

    def first_to_fit(self, free: float, spare: float, window: float) -> int:
        """The first place of a job within `free` servers, and within `spare` or time `window`."""
        node, best = _ROOT, NO_PLACE
        while node >= _ROOT:
            least = at(self.nodes, node)
            if least.place < best and _fits(least, free, spare, window):
                if not _fits(at(self.nodes, self.leaves[least.place]), free, spare, window):
                    node *= 2
                    continue
                best = least.place
            while node & 1:
                node >>= 1
            node += node > 0
        return best


@helper
def _fits(least: Minima, free: float, spare: float, window: float) -> bool:
    return least.width <= free and (least.width <= spare or least.length <= window)


def new_backlog(width: Floats, length: Floats) -> Backlog:
    """An empty backlog for jobs of these widths and estimated run times, in order of place."""
    first_leaf = 1 << (len(width) - 1).bit_length()
    leaves = np.empty(len(width), int)
    leaves[np.lexsort((length, width))] = first_leaf + np.arange(len(width))
    nodes: Any = records(Minima, 2 * first_leaf)
    nodes[:] = inf, inf, NO_PLACE
    return Backlog(nodes, leaves)
