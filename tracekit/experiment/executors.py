"""Where units of work run: on this machine's threads, or on a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol

from tracekit.errors import UsageError
from tracekit.experiment.origins import Origin
from tracekit.experiment.units import Outcome, Unit, perform
from tracekit.parameters import checked_count


class Pending(Protocol):
    def result(self, timeout: float | None = None) -> Outcome: ...


class Executor(Protocol):
    @property
    def width(self) -> int:
        """How many units run at once."""

    def submit(self, origin: Origin, unit: Unit) -> Pending: ...


class _Threads:
    """Kernels release the GIL, so threads scale, and they share one copy of the trace."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.pool = ThreadPoolExecutor(width, thread_name_prefix="tracekit")

    def submit(self, origin: Origin, unit: Unit) -> Pending:
        return self.pool.submit(perform, origin, unit)


@contextmanager
def executing(workers: int | None = None, cluster: object = None) -> Iterator[Executor]:
    if cluster is not None:
        if workers is not None:
            raise UsageError(
                "Give --workers or --cluster, not both: a cluster has its own workers."
            )
        from tracekit.experiment.cluster import connected

        with connected(cluster) as executor:
            yield executor
        return
    threads = _Threads(_usable_cores() if workers is None else checked_count("workers", workers))
    try:
        yield threads
    finally:
        threads.pool.shutdown(wait=False, cancel_futures=True)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
