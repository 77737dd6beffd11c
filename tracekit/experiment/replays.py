"""Results of replays that were made outside a sweep, as `advise` makes them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from tracekit.engine.policy import Workload
from tracekit.experiment.manifest import id_of, manifest_of
from tracekit.experiment.plan.design import Design
from tracekit.experiment.plan.grid import Grid
from tracekit.experiment.results import Results
from tracekit.results.digest import Digest, JobClasses, Tally
from tracekit.results.runs import Runs
from tracekit.table import Floats, checked_jobs, has_estimates


def results_of(
    table: pd.DataFrame,
    servers: int,
    sojourns: Iterable[tuple[str, Floats]],
    *,
    warm_up: int,
    command: str,
    advice: Mapping[str, Any],
) -> Results:
    """`sojourns` yields each policy's name, and a sojourn time for each row of the table.

    The rows are in order of arrival, and the first `warm_up` are not measured.
    `advice` is stored in the manifest.
    """
    table = table if has_estimates(table) else table.assign(estimate=table["size"])
    workload = Workload(checked_jobs(table, servers), servers)
    classes, runs = JobClasses(workload.run_time[warm_up:], None, 0), {}
    for name, sojourn in sojourns:
        tally = Tally(is_exact=True)
        tally.measure(workload, sojourn, classes)
        measurements = tally.measurements()
        runs[name] = Runs(measurements.means, {1: measurements.added_to(Digest())})

    design = Design({"servers": [servers]}, speed=1.0, preemption=False, policies=list(runs))
    grid = Grid(design, table)
    # No sweep has a warm-up among its settings, so none will take these runs for its own.
    settings = (*sorted(grid.settings(grid.points[0]).items()), ("warm_up", warm_up))
    cells = {p.name: replace(grid.cells[0][p.name], settings=settings) for p in grid.policies}
    grid.cells = [cells]
    by_key = {cell.key: own for cell, own in zip(cells.values(), runs.values(), strict=True)}
    manifest = manifest_of(grid, by_key, {}, command, warm_up)
    return Results(manifest | {"advice": advice, "id": id_of([manifest["id"], advice])}, by_key)
