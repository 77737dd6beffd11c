"""Every run finished so far, and the running of those that are missing."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress

import numpy as np

from tracekit.errors import PolicyError
from tracekit.experiment.cells import Cell
from tracekit.experiment.digest import Batch, Digest
from tracekit.experiment.executors import Executor, Pending
from tracekit.experiment.folder import Folder
from tracekit.experiment.rows import Row
from tracekit.experiment.tallies import Labelled, Tally
from tracekit.experiment.units import Need, Outcome, Unit, plan
from tracekit.table import Floats

Progress = Callable[[int, int], None]
"""Told how many runs are done, and how many are planned."""

_CHECKPOINT_SECONDS = 2.0
_UNITS_IN_FLIGHT_PER_WORKER = 4


class _Account:
    """One cell's runs, from run 0 without a hole."""

    def __init__(self) -> None:
        self.count = 0
        self.stored = 0  # how many runs came from the folder
        self.digests: dict[int, Digest] = {}
        self.unsaved_from: int | None = None
        self._parts: list[Floats] = []

    def extend(self, start: int, means: Floats) -> None:
        if start <= self.count < start + len(means):
            self._parts.append(means[self.count - start :])
            self.count = start + len(means)

    def means(self) -> Floats:
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0]


class Ledger:
    """Runs are entered in order, so nothing depends on who ran them, or when."""

    def __init__(
        self, executor: Executor, folder: Folder | None = None, progress: Progress | None = None
    ) -> None:
        self.failures: dict[str, str] = {}  # by policy name
        self._executor, self._folder, self._progress = executor, folder, progress
        self._accounts: dict[str, _Account] = {}
        self._in_use: dict[str, int] = {}
        self._done = self._planned = 0
        self._saved_at = time.monotonic()

    @property
    def reused(self) -> int:
        """How many of the runs asked for so far were found in the folder."""
        return sum(min(self._accounts[key].stored, runs) for key, runs in self._in_use.items())

    def means(self, cell: Cell, runs: int) -> Floats:
        """A row for each of the first runs: MST, mean slowdown, then MST by weight class."""
        return self._accounts[cell.key].means()[:runs]

    def row(self, cell: Cell, references: Mapping[str, Cell], runs: int) -> Row:
        """The cell's first runs beside those of its references, with no digest."""
        paired = {name: self.means(other, runs)[:, 0] for name, other in references.items()}
        return Row(cell.policy.name, 0, self.means(cell, runs), cell.is_exact, paired, Digest())

    def digest(self, cell: Cell, runs: int) -> Digest:
        return self._accounts[cell.key].digests[runs]

    def forget_digests(self, cell: Cell, keep: Collection[int]) -> None:
        """Free the digests that no result will show. The latest stays, to be added to."""
        account = self._accounts[cell.key]
        wanted = {*keep, account.count}
        account.digests = {runs: kept for runs, kept in account.digests.items() if runs in wanted}

    def recall(self, cells: Iterable[Cell]) -> None:
        """Take in what the folder holds of these cells."""
        new = {cell.key: _Account() for cell in cells if cell.key not in self._accounts}
        self._accounts |= new
        if self._folder and new:
            self._take_in(self._folder.stored(new))

    def missing(self, wanted: Iterable[tuple[Cell, int]], *, pooled: bool = False) -> list[Need]:
        """What must be run for each cell to have that many runs, and if `pooled`, their digest."""
        most: dict[str, tuple[Cell, int]] = {}
        for cell, runs in wanted:
            runs = 1 if cell.is_exact else runs
            if cell.policy.name not in self.failures and runs > most.get(cell.key, (cell, 0))[1]:
                most[cell.key] = cell, runs
        self.recall(cell for cell, _ in most.values())
        needs = []
        for key, (cell, runs) in most.items():
            account = self._accounts[key]
            self._in_use[key] = max(runs, self._in_use.get(key, 0))
            if runs > account.count or (pooled and runs not in account.digests):
                # Digests only add up, so go on from the last one that pools no more than is asked.
                start = max((count for count in account.digests if count < runs), default=0)
                account.stored = min(account.stored, start)
                needs.append(Need(cell, range(start, runs)))
        return needs

    def run(self, needs: list[Need]) -> None:
        """Run what is missing. However this ends, what has finished is saved."""
        self._planned += sum(len(runs) for _, runs in needs)
        self._tell_progress()
        # A digest that is there already must outlive the runs that are added to it.
        kept = {cell.key: runs.start for cell, runs in needs}
        units = plan(needs, self._executor.width)
        in_flight: deque[tuple[Unit, Pending]] = deque()
        try:
            while True:
                room = _UNITS_IN_FLIGHT_PER_WORKER * self._executor.width - len(in_flight)
                for origin, planned in itertools.islice(units, max(room, 0)):
                    tasks = [
                        task for task in planned.tasks if task.policy.name not in self.failures
                    ]
                    unit = planned._replace(tasks=tasks)
                    self._done += (len(planned.tasks) - len(tasks)) * len(unit.runs)
                    in_flight.append((unit, self._executor.submit(origin, unit)))
                if not in_flight:
                    break
                with suppress(TimeoutError):
                    unit, pending = in_flight[0]
                    self._enter(unit, pending.result(timeout=_CHECKPOINT_SECONDS / 4), kept)
                    in_flight.popleft()
                if time.monotonic() - self._saved_at > _CHECKPOINT_SECONDS:
                    self.checkpoint()
        except BaseException:
            with suppress(Exception):  # the first failure is the one to report
                self.checkpoint()
            raise

    def checkpoint(self) -> None:
        unsaved = [
            Labelled(key, Tally(account.means()[start:], account.digests, start), {})
            for key, account in self._accounts.items()
            if (start := account.unsaved_from) is not None and start < account.count
        ]
        if self._folder and unsaved:
            self._folder.checkpoint(unsaved)
        for cell in unsaved:
            self._accounts[cell.key].unsaved_from = None
        self._saved_at = time.monotonic()

    def consolidate(self) -> None:
        """Put all the runs of a folder that holds no results in one file, in place of many."""
        self.checkpoint()
        if self._folder and self._folder.checkpoints():
            self._take_in([item for item in self._folder.stored() if item[0] not in self._accounts])
            self._folder.replace_runs(
                [
                    Labelled(key, Tally(account.means(), account.digests), {})
                    for key, account in self._accounts.items()
                    if account.count
                ]
            )

    def _take_in(self, found: Iterable[tuple[str, Tally]]) -> None:
        for key, tally in sorted(found, key=lambda item: item[1].start):
            account = self._accounts.setdefault(key, _Account())
            if tally.start <= account.count:
                account.extend(tally.start, tally.means)
                account.digests |= tally.digests
                account.stored = account.count

    def _enter(self, unit: Unit, outcome: Outcome, kept: Mapping[str, int]) -> None:
        for task in unit.tasks:
            batch = outcome[task.key]
            if isinstance(batch, PolicyError):
                self.failures.setdefault(task.policy.name, str(batch))
            elif task.policy.name not in self.failures:
                self._enter_batch(self._accounts[task.key], unit.runs, batch, kept[task.key])
        self._done += len(unit.tasks) * len(unit.runs)
        self._tell_progress()

    @staticmethod
    def _enter_batch(account: _Account, runs: range, batch: Batch, kept: int) -> None:
        account.digests[runs.stop] = batch.added_to(account.digests.get(runs.start, Digest()))
        account.extend(runs.start, batch.means)
        if account.unsaved_from is None or runs.start < account.unsaved_from:
            account.unsaved_from = runs.start
        if runs.start != kept:
            del account.digests[runs.start]

    def _tell_progress(self) -> None:
        if self._progress and self._planned:
            self._progress(self._done, self._planned)
