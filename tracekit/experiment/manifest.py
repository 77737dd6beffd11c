"""The manifest: what was asked, what was read, and which runs belong to which point."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tracekit.calibration import load_at
from tracekit.engine import RESULTS_VERSION
from tracekit.experiment.plan.axes import Point
from tracekit.experiment.plan.grid import Grid
from tracekit.experiment.plan.job_sources import TraceSource
from tracekit.noise import Noise
from tracekit.results.folder import FORMAT_VERSION
from tracekit.results.profile import profile_of
from tracekit.results.runs import Runs
from tracekit.support.description import describe
from tracekit.support.parameters import PARAMETERS
from tracekit.table import about
from tracekit.version import __version__

# Format 1 lacks these options. At these values they ask for nothing else, so they change no id.
_USUAL = [("predictor", "last"), ("tenant", "tenant"), ("preemption", True), ("warm_up", 0)]


def manifest_of(
    grid: Grid,
    runs: Mapping[str, Runs],
    failures: Mapping[str, str],
    command: str,
    warm_up: int = 0,
) -> dict[str, Any]:
    """`runs` are those of each cell that did not fail, by key."""
    manifest: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "tracekit_version": __version__,
        "results_version": RESULTS_VERSION,
        "numpy_version": np.__version__,
        "command": command,
        "trace": {**about(grid.trace), "hash": grid.source.identity},
        "parameters": grid.design.parameters() | {"warm_up": warm_up},
        "policies": {
            policy.name: {
                "needs": policy.needs,
                "preempts": policy.preempts,
                "description": policy.description,
            }
            for policy in grid.policies
            if policy.name not in failures
        },
        "failures": dict(failures),
        **_typical_run(grid),
        "points": [_setting(grid, point) for point in grid.points],
    }
    for point, cells in zip(manifest["points"], grid.cells, strict=True):
        point["cells"] = {
            name: {"key": cell.key, "runs": max(runs[cell.key].digests), "exact": cell.is_exact}
            for name, cell in cells.items()
            if cell.key in runs
        }
    # Results share an id only if they hold the same runs, asked for alike.
    asked = {name: own for name, own in manifest["parameters"].items() if (name, own) not in _USUAL}
    contents = [asked, manifest["points"]]
    contents += [manifest["trace"]["name"], list(manifest["policies"])]
    return manifest | {"id": id_of(contents)}


def id_of(contents: object) -> str:
    return hashlib.sha256(json.dumps(contents).encode()).hexdigest()[:12]


def _setting(grid: Grid, point: Point) -> dict[str, Any]:
    """The point, with what follows from it: the load, the speed and the weight classes."""
    source, values = grid.source, dict[str, float | None](point)
    speed = source.speed(grid.settings(point))
    if isinstance(source, TraceSource) and "load" not in point:
        values["load"] = load_at(source.jobs, speed * point.get("servers", 1))
    return {"values": values, "speed": speed, "weights": source.weight_classes(point)}


def _typical_run(grid: Grid) -> dict[str, Any]:
    """Statistics and a profile of run 0, at the point nearest to what is usual."""
    axes, usual = grid.design.axes, {name: each.default for name, each in PARAMETERS.items()}
    if counts := axes.get("servers"):
        usual["servers"] = about(grid.trace).get("servers", counts[len(counts) // 2])
    point = {name: min(axes[name], key=lambda value: abs(value - usual[name])) for name in axes}
    settings, seed, table = grid.settings(point), grid.design.seed, grid.trace
    jobs, _, prediction = grid.source.draw(settings, seed, 0)
    jobs = grid.error(point).applied(jobs, Noise(seed, range(1), len(jobs.size)))
    if isinstance(table, str):
        table = pd.DataFrame({"submit": jobs.submit, "size": jobs.size}, copy=False)
    return {
        "typical_point": grid.points.index(point),
        "description": describe(table),
        "prediction": prediction,
        "wide": grid.source.is_wide,
        "profile": profile_of(jobs, grid.source.speed(settings), point.get("servers", 1)),
    }
