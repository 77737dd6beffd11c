"""A thread pool that starts short calls first, or shares itself fairly among tenants."""

import concurrent.futures
import contextvars
import functools
import os
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from time import perf_counter
from typing import Any, ParamSpec, TypeVar

from tracekit.errors import UsageError
from tracekit.live.call_log import CallLog
from tracekit.live.call_queue import CallQueue
from tracekit.live.keys import Key, as_text
from tracekit.live.priorities import Priorities

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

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
        self._waiting = self._work_queue = CallQueue(self.priorities)  # type: ignore[assignment]
        if executor is not None:
            _IN_FRONT[self] = os.getpid()
            _finish_before(type(executor).__module__)

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        """Schedule `fn(*args, **kwargs)`, with the function's name as its key."""
        return self._enqueue("", _name(fn), fn, args, kwargs)

    def submit_as(
        self,
        key: object,
        fn: Callable[Arguments, Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        """Schedule `fn(*args, **kwargs)`, and expect it to run as long as others of this key."""
        return self._enqueue("", key, fn, args, kwargs)

    def submit_for(
        self,
        tenant: object,
        key: object,
        fn: Callable[Arguments, Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        """As `submit_as`, and count the call against this tenant's share."""
        return self._enqueue(as_text(tenant), key, fn, args, kwargs)

    def _enqueue(
        self, tenant: str, key: object, fn: Callable[..., Result], args: Any, kwargs: Any
    ) -> Future[Result]:
        parts, queued = self._columns.rewritten(key), perf_counter()
        self._waiting.announced.call = queued, self._means.of(self._columns.classed(parts)), tenant
        return super().submit(Executor._run, self, tenant, parts, queued, fn, args, kwargs)

    def _run(
        self,
        tenant: str,
        key: Key,
        queued: float,
        fn: Callable[..., Result],
        args: Any,
        kwargs: Any,
    ) -> Result:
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
