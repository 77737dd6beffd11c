"""What runs on a Dask cluster. Its imports are light, since Dask's scheduler loads it too."""

import pickle
import sys
from functools import cached_property
from typing import TYPE_CHECKING, Any

from distributed import SchedulerPlugin, WorkerPlugin, get_worker

from tracekit.engine import RESULTS_VERSION
from tracekit.errors import TracekitError
from tracekit.version import __version__

if TYPE_CHECKING:
    from tracekit.experiment.run.batches import BatchResult

# Code is sent as bytecode, which can crash a Python of another minor version.
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
EDITION = f"{__version__} (results version {RESULTS_VERSION}, Python {PYTHON})"


class TracePlugin(WorkerPlugin):  # type: ignore[misc]
    """A trace. Dask hands a plugin once to each worker, also to one that joins or restarts."""

    def __init__(self, content: bytes) -> None:
        self._content = content

    @cached_property
    def source(self) -> Any:
        return pickle.loads(self._content)


class CleanupPlugin(SchedulerPlugin):  # type: ignore[misc]
    """Withdraws the plugins whose names begin with its own, if their client is killed."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            for plugin in scheduler.worker_plugins:
                if plugin.startswith(self.name):
                    scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, plugin)
            scheduler.remove_plugin(self.name)


def check_edition(where: str, found: str | None, wanted: str) -> None:
    if found != wanted:
        has = f"tracekit {found}" if found else "no tracekit"
        raise TracekitError(
            f"{where} has {has}, but this machine has version {wanted}. "
            "Install the same tracekit and Python on the whole cluster."
        )


def perform_on_worker(edition: str, plugin: str, packed_batch: bytes) -> "BatchResult":
    from tracekit.experiment.run.batches import perform

    worker = get_worker()
    check_edition(f"The worker at {worker.address}", EDITION, edition)  # it may have joined late
    try:
        batch = pickle.loads(packed_batch)
    except (ImportError, AttributeError) as error:
        raise TracekitError(
            f"The worker at {worker.address} cannot load a policy: {error}. Install its module "
            'on the workers, or name it as "FILE.py:Name", which sends its code.'
        ) from None
    return perform(batch.fed_by(worker.plugins[plugin].source))
