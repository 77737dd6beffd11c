"""The runner holds every run finished so far, and runs those that are missing."""

import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress

from tracekit.errors import PolicyError
from tracekit.experiment.plan.cells import Cell
from tracekit.experiment.run.backends import Backend, Pending
from tracekit.experiment.run.batches import Batch, BatchResult, batches_for
from tracekit.experiment.run.kernels import compile_for
from tracekit.results.digest import Digest
from tracekit.results.folder import Folder
from tracekit.results.runs import Runs
from tracekit.results.summary import SummaryRow
from tracekit.table import Floats

Progress = Callable[[int, int], None]
"""Told how many runs are done, and how many are planned."""

_CHECKPOINT_SECONDS = 2.0
_BATCHES_IN_FLIGHT_PER_WORKER = 4


class Runner:
    """Enters finished runs in order, so that no result depends on who ran them, or when."""

    def __init__(
        self, backend: Backend, folder: Folder | None = None, progress: Progress | None = None
    ) -> None:
        self.failures: dict[str, str] = {}  # by policy name
        self._backend, self._folder, self._progress = backend, folder, progress
        # All by cell key.
        self._runs: dict[str, Runs] = {}  # from run 0, without a hole
        self._stored: dict[str, int] = {}  # how many came from the folder
        self._in_use: dict[str, int] = {}
        self._unsaved_from: dict[str, int] = {}
        self._done = self._planned = 0
        self._saved_at = time.monotonic()

    @property
    def reused(self) -> int:
        """How many of the runs asked for so far were found in the folder."""
        return sum(min(self._stored.get(key, 0), runs) for key, runs in self._in_use.items())

    def means(self, cell: Cell, runs: int) -> Floats:
        return self._runs[cell.key].means[:runs]

    def row(self, cell: Cell, references: Mapping[str, Cell], runs: int) -> SummaryRow:
        """The cell's first runs beside those of its references, with no digest."""
        paired = {name: self.means(other, runs)[:, 0] for name, other in references.items()}
        means = self.means(cell, runs)
        return SummaryRow(cell.policy.name, 0, means, cell.is_exact, paired, Digest())

    def digest(self, cell: Cell, runs: int) -> Digest:
        return self._runs[cell.key].digests[runs]

    def forget_digests(self, cell: Cell, keep: Collection[int]) -> None:
        """Free the digests that no result will show. The latest stays, to be added to."""
        runs = self._runs[cell.key]
        runs.digests = {n: kept for n, kept in runs.digests.items() if n in (*keep, runs.end)}

    def recall(self, cells: Iterable[Cell]) -> None:
        """Take in what the folder holds of these cells."""
        new = {cell.key: Runs() for cell in cells if cell.key not in self._runs}
        self._runs |= new
        if self._folder and new:
            self._take_in(self._folder.stored(new))

    def missing(
        self, wanted: Iterable[tuple[Cell, int]], *, pooled: bool = False
    ) -> dict[Cell, range]:
        """What must be run for each cell to have that many runs, and if `pooled`, their digest."""
        most: dict[str, tuple[Cell, int]] = {}
        for cell, count in wanted:
            count = 1 if cell.is_exact else count
            if cell.policy.name not in self.failures and count > most.get(cell.key, (cell, 0))[1]:
                most[cell.key] = cell, count
        self.recall(cell for cell, _ in most.values())
        missing = {}
        for key, (cell, count) in most.items():
            runs = self._runs[key]
            self._in_use[key] = max(count, self._in_use.get(key, 0))
            if count > runs.end or (pooled and count not in runs.digests):
                # Digests only add up, so go on from the last one that pools no more than is asked.
                start = max((done for done in runs.digests if done < count), default=0)
                self._stored[key] = min(self._stored.get(key, 0), start)
                missing[cell] = range(start, count)
        return missing

    def run(self, missing: Mapping[Cell, range]) -> None:
        """Run what is missing. However this ends, what has finished is saved."""
        self._planned += sum(map(len, missing.values()))
        self._tell_progress()
        compile_for(missing, self._backend.local_cores)
        batches = batches_for(missing, self._backend.width)
        in_flight: deque[tuple[Batch, Pending]] = deque()
        try:
            while True:
                while len(in_flight) < _BATCHES_IN_FLIGHT_PER_WORKER * self._backend.width:
                    if (planned := next(batches, None)) is None:
                        break
                    cells = [c for c in planned.cells if c.policy.name not in self.failures]
                    self._done += (len(planned.cells) - len(cells)) * len(planned.runs)
                    if cells:
                        batch = Batch(cells, planned.runs)
                        in_flight.append((batch, self._backend.submit(batch)))
                if not in_flight:
                    break
                with suppress(TimeoutError):
                    batch, pending = in_flight[0]
                    self._enter(batch, pending.result(timeout=_CHECKPOINT_SECONDS / 4), missing)
                    in_flight.popleft()
                if time.monotonic() - self._saved_at > _CHECKPOINT_SECONDS:
                    self.checkpoint()
                    if self._folder:
                        self._folder.merge_checkpoints(self._runs)
        except BaseException:
            with suppress(Exception):  # the first failure is the one to report
                self.checkpoint()
            raise

    def checkpoint(self) -> None:
        unsaved = {
            key: Runs(runs.means[start:], runs.digests, start)
            for key, start in self._unsaved_from.items()
            if start < (runs := self._runs[key]).end
        }
        if self._folder and unsaved:
            self._folder.checkpoint(unsaved)
        self._unsaved_from.clear()
        self._saved_at = time.monotonic()

    def consolidate(self) -> None:
        """Put all the runs of a folder that holds no results in one file, in place of many."""
        self.checkpoint()
        if self._folder and self._folder.checkpoints():
            self._take_in([item for item in self._folder.stored() if item[0] not in self._runs])
            self._folder.replace_runs({key: runs for key, runs in self._runs.items() if runs.end})

    def _take_in(self, found: Iterable[tuple[str, Runs]]) -> None:
        for key, stretch in sorted(found, key=lambda item: item[1].start):
            runs = self._runs.setdefault(key, Runs())
            if stretch.start <= runs.end:
                runs.extend(stretch)
                self._stored[key] = runs.end

    def _enter(self, batch: Batch, result: BatchResult, missing: Mapping[Cell, range]) -> None:
        start, stop = batch.runs.start, batch.runs.stop
        for cell, measurements in zip(batch.cells, result, strict=True):
            if isinstance(measurements, PolicyError):
                self.failures.setdefault(cell.policy.name, str(measurements))
            elif cell.policy.name not in self.failures:
                runs = self._runs[cell.key]
                digest = measurements.added_to(runs.digests.get(start, Digest()))
                runs.extend(Runs(measurements.means, {stop: digest}, start))
                self._unsaved_from[cell.key] = min(start, self._unsaved_from.get(cell.key, start))
                # A digest that was there already must outlive the runs that are added to it.
                if start != missing[cell].start:
                    del runs.digests[start]
        self._done += len(batch.cells) * len(batch.runs)
        self._tell_progress()

    def _tell_progress(self) -> None:
        if self._progress and self._planned:
            self._progress(self._done, self._planned)
