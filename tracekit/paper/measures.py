"""The quantities that claims are about, each measured with its interval."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Concatenate, ParamSpec

import numpy as np
import pandas as pd

from tracekit.engine.simulation import replay
from tracekit.experiment.plan.axes import Point
from tracekit.noise import add_error
from tracekit.paper.evidence import Dot, Evidence
from tracekit.paper.sweeps import DEFAULT_JOBS, WEIGHTS, Sweep
from tracekit.paper.verdicts import Measure
from tracekit.report.phrases import label, setting
from tracekit.results.digest import MEANS, Digest
from tracekit.results.intervals import Interval, mean_of, ratio_of
from tracekit.results.summary import SummaryRow
from tracekit.synthetic import generate
from tracekit.table import Floats

_WORKLOADS = 200  # drawn for each claim about estimates

P = ParamSpec("P")
Found = Iterator[tuple[str, Interval]]  # each measurement, named for where it was taken
Where = Callable[[Point], bool] | None  # which points count; None for all
PerJob = Callable[[Digest], tuple[float, float]]  # a total, and the count of jobs that it is over


def _measure(function: Callable[Concatenate[Evidence, P], Found]) -> Callable[P, Measure]:
    """Turn `f(evidence, x)` into `f(x)(evidence)`, since claims are listed before any run."""
    return lambda *args, **kwargs: lambda evidence: dict(function(evidence, *args, **kwargs))


@_measure
def ratios(
    evidence: Evidence, sweep: Sweep, policies: Sequence[str], other: str, where: Where = None
) -> Found:
    """Each policy's MST over the other's, at each point."""
    for dot in _dots(evidence, sweep, policies, where):
        row = evidence.row(dot)
        if other in dot.references:
            yield _name(dot), row.versus(other)
        else:
            yield _name(dot), row.over(evidence.row(_dot_for(evidence, dot, other)))


@_measure
def largest(evidence: Evidence, measure: Measure) -> Found:
    yield max(measure(evidence).items(), key=lambda item: item[1].value)


@_measure
def joined(evidence: Evidence, measures: Sequence[Measure]) -> Found:
    for measure in measures:
        yield from measure(evidence).items()


@_measure
def change(
    evidence: Evidence,
    sweep: Sweep,
    policies: Sequence[str],
    parameter: str,
    start: float,
    where: Where,
) -> Found:
    """The factor by which MST over SRPT's grows, from `start` to each of the chosen points."""
    for dot in _dots(evidence, sweep, policies, where):
        (origin,) = evidence.of(sweep, dot.policy, **dot.at | {parameter: start})
        yield _name(dot), _growth(evidence.row(origin), evidence.row(dot))


@_measure
def class_ratios(evidence: Evidence, policy: str, other: str) -> Found:
    for dot in evidence.of(WEIGHTS, policy):
        rows = evidence.row(dot), evidence.row(_dot_for(evidence, dot, other))
        runs = min(row.runs for row in rows)
        classes = zip(*(row.means[:runs, len(MEANS) :].T for row in rows), strict=True)
        for number, pair in enumerate(classes, 1):
            yield f"{_name(dot)}, class {number}", ratio_of(*pair)


@_measure
def class_mst(evidence: Evidence, policy: str, number: int, beta: float) -> Found:
    for dot in evidence.of(WEIGHTS, policy, beta=beta):
        yield _name(dot), evidence.plotted(dot)[number - 1]


@_measure
def of_jobs(
    evidence: Evidence,
    sweep: Sweep,
    quantity: PerJob,
    policies: Sequence[str],
    over: Sequence[str] = (),
) -> Found:
    """A mean over the pooled jobs; with `over`, its ratio to that under each of those policies."""
    for dot in _dots(evidence, sweep, policies):
        own = _by_batch(evidence, dot, quantity)
        if not over:
            yield _name(dot), mean_of(own)
        for other in over:
            theirs = _by_batch(evidence, _dot_for(evidence, dot, other), quantity)
            yield f"{_name(dot)}, over {label(other)}", ratio_of(own, theirs)


@_measure
def slowdown_by_tenth(
    evidence: Evidence, policies: Sequence[str], tenths: Iterable[int], over: str = ""
) -> Found:
    """Mean slowdown in tenths of the jobs by size; `over` is a policy, or "all" for all jobs."""
    for dot in _dots(evidence, DEFAULT_JOBS, policies):
        for tenth in tenths:
            quantity = partial(mean_slowdown, classes=slice(10 * tenth - 10, 10 * tenth))
            own = _by_batch(evidence, dot, quantity)
            if over == "all":
                found = ratio_of(own, _by_batch(evidence, dot, mean_slowdown))
            elif over:
                found = ratio_of(own, _by_batch(evidence, _dot_for(evidence, dot, over), quantity))
            else:
                found = mean_of(own)
            yield f"{_name(dot)}, tenth {tenth}", found


@_measure
def count_slowed(evidence: Evidence, policy: str, times: float) -> Found:
    for dot in evidence.of(DEFAULT_JOBS, policy):
        yield _name(dot), Interval(_slowed(evidence.pooled(dot)[-1], times), 0)


@_measure
def median_factor_over(evidence: Evidence, stated: Mapping[float, float]) -> Found:
    """The median factor by which estimates are off, over the one stated for each sigma."""
    for sigma, value in stated.items():
        errors = (np.log(jobs["estimate"] / jobs["size"]) for jobs in _drawn(evidence, sigma))
        factors = np.array([np.exp(np.median(np.abs(error))) for error in errors])
        yield f"sigma {sigma}", mean_of(factors / value)


@_measure
def correlation(evidence: Evidence, sigma: float) -> Found:
    found = [jobs["size"].corr(jobs["estimate"]) for jobs in _drawn(evidence, sigma)]
    yield f"{_WORKLOADS} workloads", mean_of(np.array(found))


@_measure
def later_than_dps(evidence: Evidence) -> Found:
    later = 0
    for seed in range(evidence.seed, evidence.seed + 10):
        jobs = generate(beta=1, seed=seed)
        psbs, dps = (replay(jobs, policy)["sojourn"] for policy in ("psbs", "dps"))
        later += int((psbs > dps * (1 + 1e-9)).sum())  # equal times may differ in rounding
    yield "100,000 jobs", Interval(later, 0)


def of_sizes(trace: str, statistic: Callable[["pd.Series[float]"], float]) -> Measure:
    return lambda evidence: {trace: Interval(statistic(evidence.traces[trace]["size"]), 0)}


def mean_slowdown(jobs: Digest, classes: slice = slice(None)) -> tuple[float, float]:
    count, _, total = jobs.by_size[:, classes].sum(axis=1)
    return total, count


def share_over(times: float) -> PerJob:
    """The percentage of jobs that are slowed more than `times`."""
    return lambda jobs: (100 * _slowed(jobs, times), _slowed(jobs, 0))


def share_unslowed(jobs: Digest) -> tuple[float, float]:
    return 100 * (_slowed(jobs, 0) - _slowed(jobs, 1)), _slowed(jobs, 0)


def _slowed(jobs: Digest, times: float) -> int:
    slowdown, counts = jobs.slowdown.occupied()
    return int(counts[slowdown > times].sum())


def _by_batch(evidence: Evidence, dot: Dot, quantity: PerJob) -> Floats:
    so_far = np.array([quantity(jobs) for jobs in evidence.pooled(dot)])
    totals, counts = np.diff(so_far, axis=0, prepend=0).T
    return np.asarray(totals / counts)


def _growth(before: SummaryRow, after: SummaryRow) -> Interval:
    """The factor by which MST over SRPT's grows, by the delta method on the rows' paired runs."""
    runs = min(before.runs, after.runs)

    def over_srpt(row: SummaryRow) -> tuple[float, Floats]:
        own, best = row.means[:runs, 0], row.references["srpt"][:runs]
        return own.mean() / best.mean(), own / own.mean() - best / best.mean()

    (start, start_errors), (end, end_errors) = over_srpt(before), over_srpt(after)
    return mean_of(end / start * (1 + end_errors - start_errors))


def _dots(
    evidence: Evidence, sweep: Sweep, policies: Sequence[str], where: Where = None
) -> Iterator[Dot]:
    dots = (dot for policy in policies for dot in evidence.of(sweep, policy))
    return (dot for dot in dots if where is None or where(dot.at))


def _dot_for(evidence: Evidence, dot: Dot, policy: str) -> Dot:
    return evidence.of(dot.sweep, policy, **dot.at)[0]


def _name(dot: Dot) -> str:
    return ", ".join(filter(None, [label(dot.policy), setting(dot.at)]))


def _drawn(evidence: Evidence, sigma: float) -> Iterator[pd.DataFrame]:
    for seed in range(evidence.seed, evidence.seed + _WORKLOADS):
        yield add_error(generate(seed=seed), sigma, seed=seed)
