"""Units of work: a few runs of the cells that share a workload. Each takes under a second."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tracekit.engine.policy import Policy
from tracekit.engine.workload import Workload
from tracekit.errors import PolicyError
from tracekit.experiment.cells import Cell, Error, Settings
from tracekit.experiment.digest import Batch, Meter
from tracekit.experiment.origins import Drawn, Origin
from tracekit.noise import Noise

# Effort is counted in jobs replayed by a compiled policy.
_LEAST_UNIT_EFFORT, _MOST_UNIT_EFFORT = 2_000_000, 16_000_000
_UNITS_PER_WORKER = 16  # so that workers end together
_MOST_TASKS = 100  # each holds a meter
_EFFORT_WORTH_A_NEW_DRAW = 30_000_000
_OVERHEAD_OF_A_REPLAY = 3_000


class Need(NamedTuple):
    cell: Cell
    runs: range


class Task(NamedTuple):
    key: str
    error: Error | None
    policy: Policy


class Unit(NamedTuple):
    settings: Settings
    seed: int
    runs: range
    tasks: list[Task]


Outcome = dict[str, Batch | PolicyError]  # by cell key


def effort(cell: Cell) -> int:
    jobs = cell.origin.job_count(dict(cell.settings))
    return jobs * cell.policy.cost + _OVERHEAD_OF_A_REPLAY


def plan(needs: Sequence[Need], workers: int) -> Iterator[tuple[Origin, Unit]]:
    """Units that cover the needs, with each cell's runs in rising order."""
    share = sum(effort(cell) * len(runs) for cell, runs in needs) // (_UNITS_PER_WORKER * workers)
    unit_effort = min(max(share, _LEAST_UNIT_EFFORT), _MOST_UNIT_EFFORT)
    by_workload: dict[tuple[Origin, Settings, int], list[Need]] = defaultdict(list)
    for need in needs:
        by_workload[need.cell.origin, need.cell.settings, need.cell.seed].append(need)
    for (origin, settings, seed), sharing in by_workload.items():
        sharing.sort(key=lambda need: repr(need.cell.error))
        most = unit_effort if origin.is_fixed else _EFFORT_WORTH_A_NEW_DRAW
        edges = sorted({edge for _, runs in sharing for edge in (runs.start, runs.stop)})
        for start, stop in itertools.pairwise(edges):
            for cells in _split([cell for cell, runs in sharing if start in runs], most):
                step = max(1, unit_effort // sum(map(effort, cells)))
                tasks = [Task(cell.key, cell.error, cell.policy) for cell in cells]
                for first in range(start, stop, step):
                    yield origin, Unit(settings, seed, range(first, min(first + step, stop)), tasks)


def _split(cells: list[Cell], most: int) -> Iterator[list[Cell]]:
    part: list[Cell] = []
    total = 0
    for cell in cells:
        if part and (total + effort(cell) > most or len(part) == _MOST_TASKS):
            yield part
            part, total = [], 0
        part.append(cell)
        total += effort(cell)
    if part:
        yield part


def perform(origin: Origin, unit: Unit) -> Outcome:
    meters: dict[str, Meter | PolicyError] = {task.key: Meter() for task in unit.tasks}
    for run in unit.runs:
        _perform_run(origin.draw(dict(unit.settings), unit.seed, run), unit, run, meters)
    return {
        key: found.batch() if isinstance(found, Meter) else found for key, found in meters.items()
    }


def _perform_run(
    drawn: Drawn, unit: Unit, run: int, meters: dict[str, Meter | PolicyError]
) -> None:
    noise = Noise(unit.seed, run, len(drawn.jobs.size))
    for error, tasks in itertools.groupby(unit.tasks, key=lambda task: task.error):
        workload = estimated(drawn, error, noise)
        for task in tasks:
            if isinstance(meter := meters[task.key], Meter):
                try:
                    meter.measure(workload.replay(task.policy.play).sojourn, drawn.classes)
                except PolicyError as failure:
                    meters[task.key] = failure
        del workload  # before the next is made: with ten million jobs, each is large


def estimated(drawn: Drawn, error: Error | None, noise: Noise) -> Workload:
    jobs = drawn.jobs
    if error is None:
        estimate = jobs.size
    elif error.model and error.sigma:
        estimate = noise.estimates(jobs.size, error.model, error.sigma, error.bias)
    else:
        estimate = (jobs.estimate if error.sigma is None else jobs.size) * error.bias
    return Workload(jobs._replace(estimate=estimate))
