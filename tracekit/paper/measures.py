"""The quantities that claims are about, each measured with its interval."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from tracekit.engine.simulation import replay
from tracekit.experiment.plan.axes import Point
from tracekit.noise import add_error
from tracekit.paper.evidence import Dot, Evidence, takes_evidence_later
from tracekit.paper.sweeps import DEFAULT_JOBS, WEIGHTS, Sweep
from tracekit.paper.verdicts import Measure, Measurements
from tracekit.report.phrases import label, setting
from tracekit.results.digest import MEANS, Digest
from tracekit.results.intervals import Interval, mean_of, ratio_of
from tracekit.results.summary import SummaryRow
from tracekit.synthetic import generate
from tracekit.table import Floats

_WORKLOADS = 200  # drawn for each claim about estimates

Where = Callable[[Point], bool]
PerJob = Callable[[Digest], tuple[float, float]]  # a total, and the count of jobs that it is over


@takes_evidence_later
def ratios(
    evidence: Evidence,
    sweep: Sweep,
    policies: Sequence[str],
    other: str,
    where: Where = lambda at: True,
    *,
    largest: bool = False,
) -> Measurements:
    """Each policy's MST over the other's, at each point; or only the `largest` of those."""
    measurements = {}
    for dot in _dots(evidence, sweep, policies, where):
        row = evidence.row(dot)
        if other in dot.references:
            measurements[_name(dot)] = row.versus(other)
        else:
            measurements[_name(dot)] = row.over(evidence.row(_dot_for(evidence, dot, other)))
    if largest:
        return dict([max(measurements.items(), key=lambda item: item[1].value)])
    return measurements


@takes_evidence_later
def change(
    evidence: Evidence,
    sweep: Sweep,
    policies: Sequence[str],
    parameter: str,
    start: float,
    ends: Sequence[float],
    where: Where = lambda at: True,
) -> Measurements:
    """The factor by which MST over SRPT's grows when the parameter moves from `start`."""
    measurements = {}
    for dot in _dots(evidence, sweep, policies, where):
        if dot.at[parameter] in ends:
            (origin,) = evidence.of(sweep, dot.cell.policy.name, **dot.at | {parameter: start})
            measurements[_name(dot)] = _growth(evidence.row(origin), evidence.row(dot))
    return measurements


@takes_evidence_later
def class_ratios(evidence: Evidence, policy: str, other: str) -> Measurements:
    measurements = {}
    for dot in evidence.of(WEIGHTS, policy):
        rows = evidence.row(dot), evidence.row(_dot_for(evidence, dot, other))
        runs = min(row.runs for row in rows)
        classes = zip(*(row.means[:runs, len(MEANS) :].T for row in rows), strict=True)
        for number, pair in enumerate(classes, 1):
            measurements[f"{_name(dot)}, class {number}"] = ratio_of(*pair)
    return measurements


def class_mst(policy: str, number: int, **fixed: float) -> Measure:
    return lambda evidence: {
        _name(dot): evidence.plotted(dot)[number - 1]
        for dot in evidence.of(WEIGHTS, policy, **fixed)
    }


@takes_evidence_later
def of_jobs(
    evidence: Evidence,
    sweep: Sweep,
    quantity: PerJob,
    policies: Sequence[str],
    over: Sequence[str] = (),
) -> Measurements:
    """A mean over the pooled jobs; with `over`, its ratio to that under each of those policies."""
    measurements = {}
    for dot in _dots(evidence, sweep, policies):
        own = _by_batch(evidence, dot, quantity)
        if not over:
            measurements[_name(dot)] = mean_of(own)
        for other in over:
            theirs = _by_batch(evidence, _dot_for(evidence, dot, other), quantity)
            measurements[f"{_name(dot)}, over {label(other)}"] = ratio_of(own, theirs)
    return measurements


@takes_evidence_later
def slowdown_by_tenth(
    evidence: Evidence, policies: Sequence[str], tenths: Iterable[int], over: str = ""
) -> Measurements:
    """Mean slowdown in tenths of the jobs by size; `over` is a policy, or "all" for all jobs."""
    measurements = {}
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
            measurements[f"{_name(dot)}, tenth {tenth}"] = found
    return measurements


def count_slowed(policy: str, times: float) -> Measure:
    return lambda evidence: {
        _name(dot): Interval(_slowed(evidence.pooled(dot)[-1], times), 0)
        for dot in evidence.of(DEFAULT_JOBS, policy)
    }


def median_factor_over(stated: Mapping[float, float]) -> Measure:
    """The median factor by which estimates are off, over the one stated for each sigma."""

    def factor(jobs: pd.DataFrame) -> float:
        return float(np.exp(np.median(np.abs(np.log(jobs["estimate"] / jobs["size"])))))

    return lambda evidence: {
        f"sigma {sigma}": mean_of(np.array(list(map(factor, _drawn(evidence, sigma)))) / value)
        for sigma, value in stated.items()
    }


@takes_evidence_later
def correlation(evidence: Evidence, sigma: float) -> Measurements:
    found = [jobs["size"].corr(jobs["estimate"]) for jobs in _drawn(evidence, sigma)]
    return {f"{_WORKLOADS} workloads": mean_of(np.array(found))}


def later_than_dps(evidence: Evidence) -> Measurements:
    later = 0
    for seed in range(evidence.seed, evidence.seed + 10):
        jobs = generate(beta=1, seed=seed)
        psbs, dps = (replay(jobs, policy)["sojourn"] for policy in ("psbs", "dps"))
        later += int((psbs > dps * (1 + 1e-9)).sum())  # equal times may differ in rounding
    return {"100,000 jobs": Interval(later, 0)}


def of_sizes(trace: str, statistic: Callable[["pd.Series[float]"], float]) -> Measure:
    return lambda evidence: {trace: Interval(statistic(evidence.traces[trace]["size"]), 0)}


def joined(measures: Iterable[Measure]) -> Measure:
    parts = list(measures)
    return lambda evidence: {k: found for part in parts for k, found in part(evidence).items()}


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
    evidence: Evidence, sweep: Sweep, policies: Sequence[str], where: Where = lambda at: True
) -> Iterator[Dot]:
    return (dot for policy in policies for dot in evidence.of(sweep, policy) if where(dot.at))


def _dot_for(evidence: Evidence, dot: Dot, policy: str) -> Dot:
    return evidence.of(dot.sweep, policy, **dot.at)[0]


def _name(dot: Dot) -> str:
    return ", ".join(filter(None, [label(dot.cell.policy.name), setting(dot.at)]))


def _drawn(evidence: Evidence, sigma: float) -> Iterator[pd.DataFrame]:
    for seed in range(evidence.seed, evidence.seed + _WORKLOADS):
        yield add_error(generate(seed=seed), sigma, seed=seed)
