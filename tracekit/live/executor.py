"""A thread pool that starts short calls first, or shares itself fairly among tenants."""

import concurrent.futures
import contextvars
import functools
import heapq
import itertools
import os
import queue
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from time import perf_counter
from typing import Any, ParamSpec, TypeVar

from tracekit.errors import UsageError
from tracekit.live.call_log import CallLog
from tracekit.live.keys import Key, as_text
from tracekit.live.priorities import Priorities, TenantClocks, boost

P = ParamSpec("P")
T = TypeVar("T")

_DECAY = 0.999  # for each call, so that the scale follows the last thousand or so

# The pools that pass calls to another executor, each with the process that made it.
_IN_FRONT: "weakref.WeakKeyDictionary[Executor, int]" = weakref.WeakKeyDictionary()


class Executor(ThreadPoolExecutor):
    """A `ThreadPoolExecutor` that starts waiting calls in a better order, and learns from them.

    Give it a `scale`, in seconds, or a `share` for each tenant, in workers, or both. Or give it
    `priorities` to start from, such as `Priorities.load("advice.json")`. With none of these, it
    sets a scale from the waits and run times that it sees. Its attribute `priorities` holds what it
    has learned.

    `log` names a CSV file, which gains a row for each call that ran. `tracekit advise` reads it.

    With `executor`, calls run there, `max_workers` at a time, and only wait here. Shut that one
    down yourself, after this one.

    For Dask, pass `client.get_executor(pure=False)`. Pools may share `priorities`, but each keeps
    its own tenants' clocks, and needs its own `log`. Rotate that by renaming it. If it cannot be
    written, calls go on after a warning. The pool relies on the GIL.
    """

    def __init__(
        self,
        max_workers: int | None = None,
        thread_name_prefix: str = "",
        initializer: Callable[..., object] | None = None,
        initargs: tuple[Any, ...] = (),
        *,
        scale: float | None = None,
        share: float | None = None,
        priorities: Priorities | None = None,
        log: str | os.PathLike[str] | None = None,
        executor: concurrent.futures.Executor | None = None,
    ) -> None:
        super().__init__(max_workers, thread_name_prefix, initializer, initargs)
        is_set = scale is not None or share is not None
        _check(max_workers, is_set, priorities, executor)
        self._adapts_scale = not is_set and priorities is None
        self.priorities = priorities or Priorities(scale if is_set else 1, share=share)
        self._columns = self.priorities._columns
        self._means = self.priorities._means  # keys and times are checked here already
        self._log = None if log is None else CallLog(log, self._columns.names)
        self._behind = executor
        # Only the queue is replaced: threads, futures and shutdown stay the standard library's.
        self._waiting = self._work_queue = _CallQueue(self.priorities)  # type: ignore[assignment]
        if executor is not None:
            _IN_FRONT[self] = os.getpid()
            _finish_before(type(executor).__module__)

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        """Schedule `fn(*args, **kwargs)`, with the function's name as its key."""
        return self._enqueue("", _name(fn), fn, args, kwargs)

    def submit_as(
        self, key: object, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs
    ) -> Future[T]:
        """Schedule `fn(*args, **kwargs)`, and expect it to run as long as others of this key."""
        return self._enqueue("", key, fn, args, kwargs)

    def submit_for(
        self, tenant: object, key: object, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs
    ) -> Future[T]:
        """As `submit_as`, and count the call against this tenant's share."""
        return self._enqueue(as_text(tenant), key, fn, args, kwargs)

    def _enqueue(
        self, tenant: str, key: object, fn: Callable[..., T], args: Any, kwargs: Any
    ) -> Future[T]:
        parts, queued = self._columns.rewritten(key), perf_counter()
        self._waiting.announced.call = queued, self._means.of(self._columns.classed(parts)), tenant
        return super().submit(Executor._run, self, tenant, parts, queued, fn, args, kwargs)

    def _run(
        self, tenant: str, key: Key, queued: float, fn: Callable[..., T], args: Any, kwargs: Any
    ) -> T:
        started = perf_counter()
        try:
            if self._behind is None:
                return fn(*args, **kwargs)
            return self._behind.submit(fn, *args, **kwargs).result()
        finally:
            finished = perf_counter()
            self._means.learn(self._columns.classed(key), finished - started)
            if self._adapts_scale:
                self._waiting.adapt_scale(started - queued, finished - started)
            if self._log is not None:
                self._log.add(tenant, key, queued, started, finished)


class _CallQueue:
    """A priority queue in place of `ThreadPoolExecutor`'s own, which puts None to end a thread.

    It holds the calls that wait, in the order of `boost` and `fair`.

    A lock would cost more than all the rest, and none is needed: the GIL makes each of `heapq`'s
    steps atomic, and a call is in the heap before it is signalled.
    """

    def __init__(self, priorities: Priorities) -> None:
        self.announced = threading.local()  # `call`: the next put's arrival, estimate and tenant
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


def _check(max_workers: int | None, is_set: bool, priorities: object, executor: object) -> None:
    if priorities is not None and not isinstance(priorities, Priorities):
        raise UsageError(
            f"priorities must be a Priorities, not {priorities!r}. "
            "Priorities.load(path) reads one from a file."
        )
    if priorities is not None and is_set:
        raise UsageError("Give a scale or share, or priorities, not both: they have their own.")
    if executor is not None and not isinstance(executor, concurrent.futures.Executor):
        raise UsageError(
            f"executor must be a concurrent.futures.Executor, not {executor!r}. "
            "A Dask client gives one with get_executor(pure=False)."
        )
    if executor is not None and max_workers is None:
        raise UsageError("With executor, give max_workers: how many calls that one runs at once.")


def _name(fn: object) -> str:
    while isinstance(fn, functools.partial):
        # asyncio.to_thread submits partial(context.run, function, ...).
        is_in_context = isinstance(getattr(fn.func, "__self__", None), contextvars.Context)
        fn = fn.args[0] if is_in_context and fn.args else fn.func
    name = getattr(fn, "__name__", None)
    return name if isinstance(name, str) else type(fn).__name__


@functools.cache
def _finish_before(module: str) -> None:
    """Executors stop taking calls at exit, by a hook that their module adds. Later ones run first.

    A hook cannot be taken back, so there is one for each such module, and not for each pool.
    """
    threading._register_atexit(_finish)  # type: ignore[attr-defined]


def _finish() -> None:
    """Run the calls that still wait; but not in a forked child, which has only copies."""
    for reference in reversed(_IN_FRONT.keyrefs()):
        if (pool := reference()) and _IN_FRONT[pool] == os.getpid():
            pool.shutdown()
