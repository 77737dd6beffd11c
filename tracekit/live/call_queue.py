"""The calls that wait for a thread, in the order of `boost` and `fair`."""

import heapq
import itertools
import queue
import threading
from typing import Any

from tracekit.live.priorities import Priorities, boost
from tracekit.live.tenant_clocks import TenantClocks

_DECAY = 0.999  # for each call, so that the scale follows the last thousand or so


class CallQueue:
    """A priority queue in place of `ThreadPoolExecutor`'s own, which puts None to end a thread.

    A lock would cost more than all the rest, and none is needed: the GIL makes each of `heapq`'s
    steps atomic, and a call is in the heap before it is signalled.
    """

    def __init__(self, priorities: Priorities) -> None:
        self.announced = (
            threading.local()
        )  # `call`: the (arrival, estimate, tenant) of the next put
        self._priorities = priorities
        # Not the clocks of `priorities`, which tell the time of day, and may serve other pools.
        self._tenants = TenantClocks(priorities.share) if priorities.share else None
        self._heap: list[list[Any]] = []  # of [score, tie, ticket, estimate, rank, call]
        self._tickets = itertools.count()
        self._signals: queue.SimpleQueue[bool] = queue.SimpleQueue()  # True for each call
        self._work = self._weighted_sojourns = 0.0

    def put(self, call: Any) -> None:
        if call is not None:
            rank, estimate, tenant = self.announced.call
            if self._tenants is not None:
                rank = self._tenants.rank(tenant, rank, estimate)
            scale = self._priorities.scale
            score, tie = rank - boost(estimate, scale), estimate if scale else 0
            heapq.heappush(self._heap, [score, tie, next(self._tickets), estimate, rank, call])
            if scale != self._priorities.scale:
                self._rescore()
        self._signals.put(call is not None)

    def get(self, block: bool = True) -> Any:
        return heapq.heappop(self._heap)[-1] if self._signals.get(block) else None

    def get_nowait(self) -> Any:
        return self.get(block=False)

    def qsize(self) -> int:
        return len(self._heap)

    def adapt_scale(self, waited: float, ran: float) -> None:
        """Keep the scale within a factor of 2 of the mean sojourn, weighted by run time.

        Reordering hardly moves that mean, so the scale does not chase its own effect. If threads
        collide here, it only misses a call.
        """
        if ran == 0:
            return
        self._work = self._work * _DECAY + ran
        self._weighted_sojourns = self._weighted_sojourns * _DECAY + ran * (waited + ran)
        scale = self._weighted_sojourns / self._work
        if not scale / 2 < (self._priorities.scale or 0) < scale * 2:
            self._priorities.scale = scale
            self._rescore()

    def _rescore(self) -> None:
        """Score the waiting calls again, since scores on different scales cannot be compared."""
        for entry in self._heap.copy():
            *_, estimate, rank, _ = entry
            entry[0] = rank - boost(estimate, self._priorities.scale)
        heapq.heapify(self._heap)
