"""Running batches on a Dask cluster."""

import logging
import math
import pickle
import threading
import time
import uuid
import weakref
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from tracekit.errors import TracekitError, UsageError, missing_extra
from tracekit.experiment.run.batches import Batch, BatchResult

try:
    import cloudpickle
    import distributed
    from distributed.comm import CommClosedError
except ImportError as error:
    raise missing_extra("A cluster", "cluster") from error

from tracekit.experiment.run.worker import (
    EDITION,
    PYTHON,
    CleanupPlugin,
    TracePlugin,
    check_edition,
    perform_on_worker,
)

_CONNECT_SECONDS = 4
_HEADCOUNT_SECONDS = 2

_log = logging.getLogger(__name__)


@contextmanager
def connected(cluster: object) -> Iterator["_Cluster"]:
    """`cluster` is a scheduler's address, or a Dask client, which is left open."""
    with ExitStack() as stack:
        is_client = isinstance(cluster, distributed.Client)
        client = cluster if is_client else stack.enter_context(_client_for(cluster))
        with _explaining_losses():
            _check_editions(client)
            backend = _Cluster(client)
        stack.callback(backend.withdraw)
        yield backend


class _Cluster:
    local_cores = 0

    def __init__(self, client: Any) -> None:
        self._client = client
        self._plugins: dict[str, str] = {}  # plugin names, by the source's identity
        self._futures: weakref.WeakSet[Any] = weakref.WeakSet()
        self._threads, self._counted_at = 1, -math.inf
        self._name = f"tracekit-{uuid.uuid4().hex}"
        client.register_plugin(CleanupPlugin(self._name, client.id))

    @property
    def width(self) -> int:
        if time.monotonic() - self._counted_at > _HEADCOUNT_SECONDS:
            with _explaining_losses():
                threads = sum(self._client.nthreads().values())
            if self._threads and not threads:
                _log.info("The cluster has no workers. Waiting for one: `dask worker ADDRESS`.")
            self._threads, self._counted_at = threads, time.monotonic()
        return max(self._threads, 1)

    def submit(self, batch: Batch) -> "_Pending":
        source, packed = batch.cells[0].source, _packed(batch)
        with _explaining_losses():
            if source.identity not in self._plugins:
                name = self._plugins[source.identity] = f"{self._name}-{len(self._plugins)}"
                self._client.register_plugin(TracePlugin(pickle.dumps(source)), name=name)
            plugin = self._plugins[source.identity]
            future = self._client.submit(perform_on_worker, EDITION, plugin, packed, pure=False)
        self._futures.add(future)
        return _Pending(future)

    def withdraw(self) -> None:
        """Leave nothing behind on a cluster that may be shared, if it can still be reached."""
        if self._client.status == "running":
            with suppress(OSError, ValueError):  # ValueError: a plugin had not arrived yet
                self._client.cancel(list(self._futures))
                for name in self._plugins.values():
                    self._client.unregister_worker_plugin(name)
                self._client.unregister_scheduler_plugin(self._name)


class _Pending:
    def __init__(self, future: Any) -> None:
        self._future, self._ended = future, threading.Event()
        future.add_done_callback(lambda _, ended=self._ended: ended.set())

    def result(self, timeout: float | None = None) -> BatchResult:
        # Only the wait is timed: a slow download of the result must not be cut off and restarted.
        if not self._ended.wait(timeout):
            raise TimeoutError
        with _explaining_losses():
            result: BatchResult = self._future.result()
        return result


def _client_for(address: object) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise UsageError(
            f"--cluster takes a Dask scheduler's address, such as tcp://host:8786, or in Python "
            f"a distributed.Client; not {address!r}."
        )
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # a malformed address fails in many ways
        raise TracekitError(
            f"Cannot reach a Dask scheduler at --cluster {address}: {error}. "
            "Give the address that `dask scheduler` prints."
        ) from error


def _check_editions(client: Any) -> None:
    def edition() -> str | None:  # nested, so that it is sent whole and runs with no tracekit
        found = None
        with suppress(ImportError):
            from tracekit.version import __version__

            found = f"{__version__} (an earlier build)"
            from tracekit.experiment.run.worker import EDITION

            found = EDITION
        return found

    versions = client.get_versions()  # sends no code, so it comes first
    _check_python("The cluster's scheduler", versions["scheduler"])
    for address, found in versions["workers"].items():
        _check_python(f"The worker at {address}", found)
    check_edition("The cluster's scheduler", client.run_on_scheduler(edition), EDITION)
    if workers := list(versions["workers"]):  # not one that has joined since
        for address, found in client.run(edition, workers=workers, on_error="ignore").items():
            check_edition(f"The worker at {address}", found, EDITION)


def _check_python(where: str, versions: Any) -> None:
    found = ".".join(versions["host"]["python"].split(".")[:2])
    if found != PYTHON:
        raise TracekitError(
            f"{where} runs Python {found}, but this machine runs Python {PYTHON}. "
            "Use the same one on the whole cluster."
        )


def _packed(batch: Batch) -> bytes:
    """The batch pickled, without the source of its jobs, which each worker has already."""
    try:
        return bytes(cloudpickle.dumps(batch.fed_by(None)))
    except (pickle.PicklingError, TypeError) as error:
        raise UsageError(f"A policy of yours cannot be sent to the cluster: {error}.") from error


@contextmanager
def _explaining_losses() -> Iterator[None]:
    try:
        yield
    except distributed.KilledWorker as error:
        raise TracekitError(
            "One unit of work killed every worker that tried it. Give the workers more memory."
        ) from error
    except (CommClosedError, CancelledError, ConnectionError) as error:
        raise TracekitError(
            "Lost the cluster's scheduler. The same command goes on from what was finished."
        ) from error
