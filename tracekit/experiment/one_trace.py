"""`tracekit.sweep`: plan, run, store and summarise."""

import logging
import os
import shlex
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from tracekit import synthetic
from tracekit.engine.lookup import Policies
from tracekit.errors import PolicyError, warn
from tracekit.experiment.manifest import manifest_of
from tracekit.experiment.plan.axes import Swept
from tracekit.experiment.plan.design import Design
from tracekit.experiment.plan.grid import Grid
from tracekit.experiment.results import Results
from tracekit.experiment.run.backends import open_backend
from tracekit.experiment.run.replications import replicate
from tracekit.experiment.run.runner import Progress, Runner
from tracekit.loaders.readers import as_list
from tracekit.results.folder import holding
from tracekit.sources import NO_PATH, Source
from tracekit.sources import load as load_trace
from tracekit.support.wording import counted

NamedTrace = tuple[pd.DataFrame | str, Sequence[str]]
"""A table or a synthetic workload's name, and the words that give it on a command line."""

_log = logging.getLogger(__name__)


def sweep(
    trace: pd.DataFrame | Source | Sequence[Source],
    *,
    sigma: Swept | None = None,
    load: Swept | None = None,
    bias: Swept | None = None,
    shape: Swept | None = None,
    alpha: Swept | None = None,
    timeshape: Swept | None = None,
    jobs: Swept | None = None,
    beta: Swept | None = None,
    servers: Swept | None = None,
    preemption: bool = True,
    speed: float | None = None,
    error: str = "lognormal",
    predict: str | Sequence[str] | None = None,
    predictor: str = "last",
    tenant: str = "tenant",
    policies: Policies = "all",
    runs: int = 30,
    seed: int = 0,
    precision: float | None = None,
    max_runs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: object = None,
    progress: Progress | None = None,
) -> Results:
    """Replay a trace under each policy at each point of a grid, in paired runs.

    `trace` is a table of jobs, anything that `load` takes, or "weibull" or "pareto", which are
    drawn anew for each run. The options from `sigma` to `servers` each take a number, a list, or a
    range such as "0.5..4"; `shape` to `beta` are for synthetic workloads (see `generate`).
    A trace is calibrated to `load` (default 0.9), unless `speed` is given. With `servers` and
    neither of those, a log that has run times is replayed as it ran. Without `preemption`, only
    policies that never pause a job are run, and FIFO is the baseline.

    Estimates are made by the `predictor` from the key columns named by `predict`, or else drawn
    with `sigma` (default 0.5), `bias` and the `error` model. A trace's own estimates are used if it
    has any and neither `predict` nor `sigma` is given. `tenant` names the column for "fair:R".

    `precision` doubles the `runs` of each row until its intervals are that tight, relatively, or
    it has `max_runs` (default 10,000). With `out`, the results are saved in that folder, and runs
    stored there are reused. Work is spread over `workers` threads (default: all cores) or over a
    `cluster`: a Dask client or scheduler address. `progress` is called with (runs done, planned).

    A policy of your own that fails is left out with a warning, and is named in the results'
    `manifest["failures"]`.
    """
    design = Design.of(options := dict(locals()))
    folder = None if out is None else Path(out).expanduser()
    return run_sweep(design, named_trace(trace, design), folder, options)


def named_trace(trace: pd.DataFrame | Source | Sequence[Source], design: Design) -> NamedTrace:
    if isinstance(trace, pd.DataFrame):
        return trace, [NO_PATH]
    if isinstance(trace, str) and trace in synthetic.WORKLOADS:
        return trace, [trace]
    paths = as_list(trace)
    return load_trace(paths, **design.read_options({})), [os.fspath(path) for path in paths]


def run_sweep(
    design: Design, trace: NamedTrace, out: Path | None, options: Mapping[str, Any]
) -> Results:
    """Of the `options`, it takes `workers`, `cluster` and `progress`, which change no result."""
    table, words = trace
    grid = Grid(design, table)
    points, policies = len(grid.points), len(grid.policies)
    _log.info("Grid: %s x %s.", counted(points, "point"), counted(policies, "policy", "policies"))
    command = shlex.join(["tracekit", "replay", *words, *grid.design.flags()])
    with ExitStack() as stack:
        backend = stack.enter_context(open_backend(options["workers"], options["cluster"]))
        folder = stack.enter_context(holding(out)) if out else None
        runner = Runner(backend, folder, options["progress"])
        cells = replicate(grid, runner, backend.width)
        results = Results(manifest_of(grid, cells, runner.failures, command), cells)
        if not results.manifest["policies"]:
            raise PolicyError("\n".join(runner.failures.values()))
        if out:
            runner.checkpoint()  # so that a failure in saving loses no run
            results.save(out)
    for failure in runner.failures.values():
        warn(f"{failure} It is left out of the results.")
    return results
