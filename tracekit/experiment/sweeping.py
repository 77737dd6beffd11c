"""`tracekit.sweep`."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from tracekit import synthetic
from tracekit.engine.choosing import PolicyLike, choose, listed
from tracekit.experiment.conducting import conduct
from tracekit.experiment.grid import Swept
from tracekit.experiment.ledger import Progress
from tracekit.experiment.results import Results
from tracekit.experiment.study import Study
from tracekit.sources import Source
from tracekit.sources import load as load_trace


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
    speed: float | None = None,
    error: str = "lognormal",
    predict: str | Sequence[str] | None = None,
    policies: PolicyLike | Iterable[PolicyLike] = "all",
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
    drawn anew for each run. The options from `sigma` to `beta` each take a number, a list, or a
    range such as "0.5..4"; those from `shape` on are for synthetic workloads (see `generate`).
    A trace is calibrated to `load` (default 0.9), unless `speed` is given.

    Estimates are predicted from the key columns named by `predict`, or else drawn with `sigma`
    (default 0.5), `bias` and the `error` model. A trace's own estimates are used if it has any
    and neither `predict` nor `sigma` is given.

    `precision` doubles the `runs` of each row until its intervals are that tight, relatively, or
    it has `max_runs` (default 10,000). With `out`, the results are saved in that folder, and runs
    stored there are reused. Work is spread over `workers` threads (default: all cores) or over a
    `cluster`: a Dask client or scheduler address. `progress` is called with (runs done, planned).

    A policy of your own that fails is left out with a warning, and is named in the results'
    `manifest["failures"]`.
    """
    keys = key_names(predict)
    if isinstance(trace, pd.DataFrame):
        # Only the user knows which file holds this table, if any does.
        table: pd.DataFrame | str = trace
        trace_words = ["TRACE"]
    elif isinstance(trace, str) and trace in synthetic.WORKLOADS:
        table, trace_words = trace, [trace]
    else:
        table = load_trace(trace, keep=keys or None)
        paths = [trace] if isinstance(trace, str | os.PathLike) else trace
        trace_words = [os.fspath(path) for path in paths]
    chosen = [item if isinstance(item, str) else choose(item) for item in listed(policies)]
    study = Study(
        table, policies=chosen, seed=seed, error=error, speed=speed, predict=keys,
        sigma=sigma, load=load, bias=bias,
        shape=shape, alpha=alpha, timeshape=timeshape, jobs=jobs, beta=beta,
    )  # fmt: skip
    return conduct(
        study,
        trace_words=trace_words,
        policy_words=[item if isinstance(item, str) else item.name for item in chosen],
        runs=runs,
        precision=precision,
        max_runs=max_runs,
        out=None if out is None else Path(out).expanduser(),
        workers=workers,
        cluster=cluster,
        progress=progress,
    )


def key_names(predict: str | Sequence[str] | None) -> list[str]:
    return (
        [key.strip() for key in predict.split(",")]
        if isinstance(predict, str)
        else list(predict or ())
    )
