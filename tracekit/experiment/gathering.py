"""Gather a study's finished runs into `Results`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tracekit.engine import RESULTS_VERSION
from tracekit.experiment.cells import Cell
from tracekit.experiment.folder import FORMAT_VERSION
from tracekit.experiment.ledger import Ledger
from tracekit.experiment.results import Results, identity_of
from tracekit.experiment.study import REFERENCES, Study
from tracekit.experiment.tallies import Tally
from tracekit.version import __version__


def gather(
    study: Study,
    ledger: Ledger,
    runs_of: Callable[[Cell], int],
    *,
    runs: int,
    precision: float | None = None,
    max_runs: int | None = None,
    command: str = "",
) -> Results:
    """Results in which each cell has `runs_of(cell)` runs. Whatever is missing is run first.

    The keyword arguments say how the counts were chosen, for the manifest.
    """
    grid = list(study.cells())
    shown = {cell.key: (cell, runs_of(cell)) for cells in grid for cell in cells.values()}
    ledger.run(ledger.missing(shown.values(), pooled=True))
    paired = [
        (cells[name], max(runs_of(cell) for cell in cells.values()))
        for cells in grid
        for name in REFERENCES
    ]
    ledger.run(ledger.missing(paired))

    kept: dict[str, int] = {}
    for cell, count in [*shown.values(), *paired]:
        kept[cell.key] = max(count, kept.get(cell.key, 0))
    tallies, entries = {}, {}
    for key, (cell, count) in shown.items():
        if cell.policy.name not in ledger.failures:
            count, stored = (1, 1) if cell.is_exact else (count, kept[key])
            tallies[key] = Tally(ledger.means(cell, stored), {count: ledger.digest(cell, count)})
            entries[key] = {"key": key, "runs": count, "exact": cell.is_exact}

    manifest: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "tracekit_version": __version__,
        "results_version": RESULTS_VERSION,
        "numpy_version": np.__version__,
        "command": command,
        "trace": {**study.about(), "hash": study.origin.identity},
        "parameters": {
            **study.axes,
            "speed": study.speed,
            "estimates": study.estimates,
            "error": study.error,
            "predict": study.predict,
            "seed": study.seed,
            "runs": runs,
            "precision": precision,
            "max_runs": max_runs,
        },
        "policies": {
            policy.name: {
                "needs": policy.needs,
                "preempts": policy.preempts,
                "description": policy.description,
            }
            for policy in study.policies
            if policy.name not in ledger.failures
        },
        "failures": dict(ledger.failures),
        **study.portrait(),
        "points": [
            study.setting(point)
            | {"cells": {name: entries[c.key] for name, c in cells.items() if c.key in entries}}
            for point, cells in zip(study.points, grid, strict=True)
        ],
    }
    return Results(manifest | {"id": identity_of(manifest)}, tallies)
