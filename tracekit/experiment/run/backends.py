"""Where batches run: on this machine's threads, or on a Dask cluster."""

import logging
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol

from tracekit.errors import UsageError
from tracekit.experiment.run.batches import Batch, BatchResult, perform
from tracekit.support.parameters import checked_count
from tracekit.support.wording import counted

_log = logging.getLogger(__name__)


class Pending(Protocol):
    def result(self, timeout: float | None = None) -> BatchResult: ...


class Backend(Protocol):
    """What runs batches: this machine's threads, or a cluster."""

    local_cores: int  # how many of this machine's it may use

    @property
    def width(self) -> int:
        """How many batches run at once."""

    def submit(self, batch: Batch) -> Pending: ...


class _Threads:
    """Kernels release the GIL, so threads scale, and they share one copy of the trace."""

    def __init__(self, width: int) -> None:
        self.width, self.local_cores = width, local_cores(width)
        self.pool = ThreadPoolExecutor(width, thread_name_prefix="tracekit")

    def submit(self, batch: Batch) -> Pending:
        return self.pool.submit(perform, batch)


@contextmanager
def open_backend(workers: int | None = None, cluster: object = None) -> Iterator[Backend]:
    if cluster is not None:
        if workers is not None:
            raise UsageError(
                "Give --workers or --cluster, not both: a cluster has its own workers."
            )
        from tracekit.experiment.run.cluster import connected

        with connected(cluster) as backend:
            yield backend
        return
    threads = _Threads(thread_count(workers))
    try:
        yield threads
    finally:
        threads.pool.shutdown(wait=False, cancel_futures=True)


def thread_count(workers: int | None) -> int:
    cores = _usable_cores()
    count = cores if workers is None else checked_count("workers", workers)
    if count > cores:
        _log.info(
            "--workers (or --threads) %d is the count of threads that compute, and this machine "
            "has %s. To replay a queue with %d workers, give --servers %d.",
            count, counted(cores, "core"), count, count,
        )  # fmt: skip
    return count


def local_cores(workers: int | None, cluster: object = None) -> int:
    if cluster is not None:
        return 0
    return min(_usable_cores(), checked_count("workers", workers or _usable_cores()))


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
