"""A batch is a few runs of the cells that share a workload. Each takes under a second."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tracekit.engine.policy import Workload
from tracekit.errors import PolicyError
from tracekit.experiment.plan.cells import Cell
from tracekit.experiment.plan.job_sources import PreparedJobs
from tracekit.noise import Noise
from tracekit.results.digest import Measurements, Tally
from tracekit.table import Jobs

# Effort is counted in jobs replayed by a compiled policy.
_LEAST_EFFORT, _MOST_EFFORT = 2_000_000, 16_000_000  # of a batch
_BATCHES_LEFT_PER_WORKER = 3  # batches shrink as the end nears, so that workers end together
_MOST_CELLS = 100  # each holds a tally
_EFFORT_WORTH_A_NEW_DRAW = 30_000_000
_OVERHEAD_OF_A_REPLAY = 3_000
_JOBS_AT_ONCE = 100_000

BatchResult = list[Measurements | PolicyError]  # one for each cell of a batch


class Batch(NamedTuple):
    cells: list[Cell]
    runs: range

    def fed_by(self, source: Any) -> "Batch":
        return Batch([replace(cell, source=source) for cell in self.cells], self.runs)


def effort(cell: Cell) -> int:
    jobs = cell.source.job_count(dict(cell.settings))
    return jobs * cell.policy.cost + _OVERHEAD_OF_A_REPLAY


def total_effort(runs: Mapping[Cell, range]) -> int:
    return sum(effort(cell) * len(own) for cell, own in runs.items())


def batches_for(runs: Mapping[Cell, range], workers: int) -> Iterator[Batch]:
    """Batches that cover these runs, with each cell's in rising order."""
    left = total_effort(runs)

    def batch_effort() -> int:
        return min(max(left // (_BATCHES_LEFT_PER_WORKER * workers), _LEAST_EFFORT), _MOST_EFFORT)

    by_workload: dict[object, list[Cell]] = defaultdict(list)
    for cell in runs:
        by_workload[cell.source, cell.settings, cell.seed].append(cell)
    for sharing in by_workload.values():
        sharing.sort(key=lambda cell: repr(cell.error))
        most = batch_effort() if sharing[0].source.is_fixed else _EFFORT_WORTH_A_NEW_DRAW
        edges = sorted({edge for cell in sharing for edge in (runs[cell].start, runs[cell].stop)})
        for start, stop in itertools.pairwise(edges):
            for cells in _split([cell for cell in sharing if start in runs[cell]], most):
                waiting, each = range(start, stop), sum(map(effort, cells))
                while taken := waiting[: max(1, batch_effort() // each)]:
                    yield Batch(cells, taken)
                    waiting, left = waiting[len(taken) :], left - each * len(taken)


def _split(cells: list[Cell], most: int) -> Iterator[list[Cell]]:
    part: list[Cell] = []
    total = 0
    for cell in cells:
        if part and (total + effort(cell) > most or len(part) == _MOST_CELLS):
            yield part
            part, total = [], 0
        part.append(cell)
        total += effort(cell)
    if part:
        yield part


def perform(batch: Batch) -> BatchResult:
    tallies: dict[Cell, Tally | PolicyError] = {
        cell: Tally(is_exact=cell.is_exact) for cell in batch.cells
    }
    for runs, prepared in _prepared_runs(batch):
        _replay(batch.cells, runs, prepared, tallies)
        del prepared  # before the next is drawn: with ten million jobs, each is large
    return [each.measurements() if isinstance(each, Tally) else each for each in tallies.values()]


def _prepared_runs(batch: Batch) -> Iterator[tuple[range, PreparedJobs]]:
    """The jobs of a batch's runs. Short runs are joined, so that the GIL is seldom needed."""
    source, seed = batch.cells[0].source, batch.cells[0].seed
    settings = dict(batch.cells[0].settings)
    chains = source.is_plain(settings) and all(cell.policy.chains for cell in batch.cells)
    step = max(_JOBS_AT_ONCE // source.job_count(settings), 1) if chains else 1
    for first in range(0, len(batch.runs), step):
        runs = batch.runs[first : first + step]
        yield from _end_to_end({run: source.draw(settings, seed, run) for run in runs})


def _end_to_end(by_run: dict[int, PreparedJobs]) -> Iterator[tuple[range, PreparedJobs]]:
    first, *others = by_run.values()
    submits = [prepared.jobs.submit for prepared in by_run.values()]
    # A kernel knows a run's end by the time going back, so each must have a span.
    if not others or any(submit[0] == submit[-1] for submit in submits):
        yield from ((range(run, run + 1), prepared) for run, prepared in by_run.items())
        return
    classes = first.classes.followed_by([prepared.classes for prepared in others])
    estimate = classes.size
    if first.jobs.estimate is not first.jobs.size:
        estimate = np.concatenate([prepared.jobs.estimate for prepared in by_run.values()])
    jobs = Jobs(np.concatenate(submits), classes.size, estimate, None)
    yield range(min(by_run), max(by_run) + 1), PreparedJobs(jobs, classes)


def _replay(
    cells: list[Cell], runs: range, prepared: PreparedJobs, tallies: dict[Cell, Tally | PolicyError]
) -> None:
    jobs, classes, _ = prepared
    servers = int(dict(cells[0].settings).get("servers", 1))
    noise = Noise(cells[0].seed, runs, len(jobs.size) // len(runs))
    exact = jobs._replace(estimate=jobs.size)
    for error, alike in itertools.groupby(cells, key=lambda cell: cell.error):
        workload = Workload(error.applied(jobs, noise) if error else exact, servers, len(runs))
        for cell in alike:
            if isinstance(tally := tallies[cell], Tally):
                try:
                    tally.measure(workload, workload.replay(cell.policy.play).sojourn, classes)
                except PolicyError as failure:
                    tallies[cell] = failure
        del workload  # likewise
