"""A thread pool that starts short calls first."""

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
from tracekit.live.keys import Key, as_key
from tracekit.live.priorities import Priorities

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Executor(ThreadPoolExecutor):
    """A `ThreadPoolExecutor` that starts waiting calls in `boost` order, and learns from them.

    Give it a `scale`, in seconds, or `priorities` to start from, such as
    `Priorities.load("advice.json")`. With neither, it sets a scale from the waits and run times
    that it sees. Either way, its attribute `priorities` holds what it has learned.

    `log` names a CSV file, which gains a row for each call that ran. `tracekit advise` reads it.

    With `executor`, calls run there, `max_workers` at a time, and only wait here. Shut that one
    down yourself, after this one.
    """

    def __init__(
        self,
        max_workers: int | None = None,
        thread_name_prefix: str = "",
        initializer: Callable[..., object] | None = None,
        initargs: tuple[Any, ...] = (),
        *,
        scale: float | None = None,
        priorities: Priorities | None = None,
        log: str | os.PathLike[str] | None = None,
        executor: concurrent.futures.Executor | None = None,
    ) -> None:
        super().__init__(max_workers, thread_name_prefix, initializer, initargs)
        _check(max_workers, scale, priorities, executor)
        self._adapts_scale = scale is None and priorities is None
        self.priorities = priorities or Priorities(1 if scale is None else scale)
        self._means = self.priorities._means  # keys and times are checked here already
        self._log = None if log is None else CallLog(log, self._means.columns)
        self._behind = executor
        # Only the queue is replaced: threads, futures and shutdown stay the standard library's.
        self._waiting = self._work_queue = CallQueue(self.priorities)  # type: ignore[assignment]
        if executor is not None:
            # Executors stop taking calls at exit, by this same hook. The last added runs first.
            at_exit = threading._register_atexit  # type: ignore[attr-defined]
            at_exit(_finish, weakref.ref(self), os.getpid())

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        """Schedule `fn(*args, **kwargs)`, with the function's name as its key."""
        return self._enqueue((_name(fn),), fn, args, kwargs)

    def submit_as(
        self,
        key: object,
        fn: Callable[Arguments, Result],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Result]:
        """Schedule `fn(*args, **kwargs)`, and expect it to run as long as others of this key."""
        return self._enqueue(as_key(key), fn, args, kwargs)

    def _enqueue(
        self, key: Key, fn: Callable[..., Result], args: Any, kwargs: Any
    ) -> Future[Result]:
        queued = perf_counter()
        self._waiting.announced.call = queued, self._means.of(key)
        return super().submit(Executor._run, self, key, queued, fn, args, kwargs)

    def _run(
        self, key: Key, queued: float, fn: Callable[..., Result], args: Any, kwargs: Any
    ) -> Result:
        started = perf_counter()
        try:
            if self._behind is None:
                return fn(*args, **kwargs)
            return self._behind.submit(fn, *args, **kwargs).result()
        finally:
            finished = perf_counter()
            self._means.learn(key, finished - started)
            if self._adapts_scale:
                self._waiting.adapt_scale(started - queued, finished - started)
            if self._log is not None:
                self._log.add(key, queued, started, finished)


def _check(max_workers: int | None, scale: object, priorities: object, executor: object) -> None:
    if priorities is not None and not isinstance(priorities, Priorities):
        raise UsageError(
            f"priorities must be a Priorities, not {priorities!r}. "
            "Priorities.load(path) reads one from a file."
        )
    if priorities is not None and scale is not None:
        raise UsageError("Give scale or priorities, not both: priorities have their own scale.")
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


def _finish(reference: weakref.ref[Executor], process: int) -> None:
    """At exit, run the calls that still wait; but not in a forked child, which has only copies."""
    if process == os.getpid() and (executor := reference()):
        executor.shutdown()
