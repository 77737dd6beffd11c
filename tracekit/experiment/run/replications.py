"""How many runs each cell gets: a fixed count, and more where a precision is asked for."""

import logging

from tracekit.experiment.plan.grid import Grid, references_among
from tracekit.experiment.run.batches import total_effort
from tracekit.experiment.run.runner import Runner
from tracekit.results.runs import Runs
from tracekit.support.wording import counted, duration

_TYPICAL_EFFORT_PER_SECOND = 25e6  # on one core; good only for a first, rough figure

_log = logging.getLogger(__name__)


def replicate(grid: Grid, runner: Runner, workers: int) -> dict[str, Runs]:
    """The runs of each cell that did not fail, by key, with the digest of those that are shown."""
    design = grid.design
    shown = {cell.key: (cell, design.runs) for cells in grid.cells for cell in cells.values()}
    missing = runner.missing(shown.values(), pooled=not design.precision)
    if reused := runner.reused:
        _log.info("Resuming: reused %d runs.", reused)
    if (seconds := total_effort(missing) / _TYPICAL_EFFORT_PER_SECOND / workers) > 10:
        replays = counted(sum(map(len, missing.values())), "run")
        _log.info("%s to do. Time left: roughly %s.", replays, duration(seconds))
    runner.run(missing)
    if design.precision:
        counts = _refine(grid, runner, design.precision)
        shown = {key: (cell, counts[key]) for key, (cell, _) in shown.items()}
    runner.run(runner.missing(shown.values(), pooled=True))
    # A reference keeps as many runs as any cell that is set against it.
    kept = {key: count for key, (_, count) in shown.items()}
    for cells in grid.cells:
        most = max(shown[cell.key][1] for cell in cells.values())
        kept |= {cell.key: max(most, kept[cell.key]) for cell in references_among(cells).values()}
    runner.run(runner.missing((cell, kept[key]) for key, (cell, _) in shown.items()))
    if runner.reused > reused:
        _log.info("In all, reused %d runs.", runner.reused)
    found = {}
    for key, (cell, count) in shown.items():
        if cell.policy.name not in runner.failures:
            count, stored = (1, 1) if cell.is_exact else (count, kept[key])
            found[key] = Runs(runner.means(cell, stored), {count: runner.digest(cell, count)})
    if any(digest.wait is None for runs in found.values() for digest in runs.digests.values()):
        _log.info("Runs of format 1 hold no p99_wait or max_wait. For those, use a new --out.")
    return found


def _refine(grid: Grid, runner: Runner, precision: float) -> dict[str, int]:
    """Double the runs of each cell whose intervals are too wide; return the counts by cell.

    A cell is judged on its own runs at fixed counts, whatever else is asked for or stored.
    """
    runs, most = grid.design.runs, grid.design.max_runs or grid.design.runs
    counts: dict[str, int] = {}
    unsettled = {
        cell.key: (cell, references_among(cells)) for cells in grid.cells for cell in cells.values()
    }
    while unsettled:
        for key, (cell, references) in list(unsettled.items()):
            counts[key] = runs
            is_over = cell.policy.name in runner.failures or runs == most
            if is_over or runner.row(cell, references, runs).is_within(precision):
                del unsettled[key]
        runs = min(2 * runs, most)
        involved = [(cell, *references.values()) for cell, references in unsettled.values()]
        runner.run(runner.missing((cell, runs) for cells in involved for cell in cells))
    return counts
