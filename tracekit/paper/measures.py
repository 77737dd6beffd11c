"""Ways to read a claim's quantity, with its interval, off the sweeps' runs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from tracekit.experiment.plan.axes import Point
from tracekit.paper.evidence import Dot, Evidence
from tracekit.paper.sweeps import DEFAULT_JOBS, WEIGHTS, Sweep
from tracekit.paper.verdicts import Measure, Readings
from tracekit.report.phrases import label, setting
from tracekit.results.digest import Digest
from tracekit.results.intervals import Interval, mean_of, ratio_of
from tracekit.results.summary import SummaryRow
from tracekit.table import Floats

Where = Callable[[Point], bool]
PerJob = Callable[[Digest], tuple[float, float]]  # a total, and the count of jobs that it is over


def ratios(
    sweep: Sweep,
    policies: Sequence[str],
    other: str,
    where: Where = lambda at: True,
    *,
    largest: bool = False,
) -> Measure:
    """Each policy's MST over the other's, at each point; or only the `largest` of those."""

    def measure(evidence: Evidence) -> Readings:
        readings = {}
        for dot in _dots(evidence, sweep, policies, where):
            row = evidence.row(dot)
            if other in dot.references:
                readings[_name(dot)] = row.versus(other)
            else:
                readings[_name(dot)] = row.over(evidence.row(_beside(evidence, dot, other)))
        if largest:
            return dict([max(readings.items(), key=lambda item: item[1].value)])
        return readings

    return measure


def change(
    sweep: Sweep,
    policies: Sequence[str],
    parameter: str,
    start: float,
    ends: Sequence[float],
    where: Where = lambda at: True,
) -> Measure:
    """The factor by which MST over SRPT's grows when the parameter moves from `start`."""

    def measure(evidence: Evidence) -> Readings:
        readings = {}
        for dot in _dots(evidence, sweep, policies, where):
            if dot.at[parameter] in ends:
                (origin,) = evidence.of(sweep, dot.cell.policy.name, **dot.at | {parameter: start})
                readings[_name(dot)] = _growth(evidence.row(origin), evidence.row(dot))
        return readings

    return measure


def class_ratios(policy: str, other: str) -> Measure:
    def measure(evidence: Evidence) -> Readings:
        readings = {}
        for dot in evidence.of(WEIGHTS, policy):
            rows = evidence.row(dot), evidence.row(_beside(evidence, dot, other))
            runs = min(row.runs for row in rows)
            classes = zip(*(row.means[:runs, 2:].T for row in rows), strict=True)
            for number, pair in enumerate(classes, 1):
                readings[f"{_name(dot)}, class {number}"] = ratio_of(*pair)
        return readings

    return measure


def class_mst(policy: str, number: int, **fixed: float) -> Measure:
    return lambda evidence: {
        _name(dot): evidence.plotted(dot)[number - 1]
        for dot in evidence.of(WEIGHTS, policy, **fixed)
    }


def of_jobs(
    sweep: Sweep, quantity: PerJob, policies: Sequence[str], over: Sequence[str] = ()
) -> Measure:
    """A mean over the pooled jobs; with `over`, its ratio to that under each of those policies."""

    def measure(evidence: Evidence) -> Readings:
        readings = {}
        for dot in _dots(evidence, sweep, policies):
            own = _by_batch(evidence, dot, quantity)
            if not over:
                readings[_name(dot)] = mean_of(own)
            for other in over:
                theirs = _by_batch(evidence, _beside(evidence, dot, other), quantity)
                readings[f"{_name(dot)}, over {label(other)}"] = ratio_of(own, theirs)
        return readings

    return measure


def slowdown_by_tenth(policies: Sequence[str], tenths: Iterable[int], over: str = "") -> Measure:
    """Mean slowdown in tenths of the jobs by size; `over` is a policy, or "all" for all jobs."""

    def measure(evidence: Evidence) -> Readings:
        readings = {}
        for dot in _dots(evidence, DEFAULT_JOBS, policies):
            for tenth in tenths:
                quantity = partial(mean_slowdown, classes=slice(10 * tenth - 10, 10 * tenth))
                own = _by_batch(evidence, dot, quantity)
                if over == "all":
                    found = ratio_of(own, _by_batch(evidence, dot, mean_slowdown))
                elif over:
                    found = ratio_of(
                        own, _by_batch(evidence, _beside(evidence, dot, over), quantity)
                    )
                else:
                    found = mean_of(own)
                readings[f"{_name(dot)}, tenth {tenth}"] = found
        return readings

    return measure


def count_slowed(policy: str, times: float) -> Measure:
    return lambda evidence: {
        _name(dot): Interval(_slowed(evidence.pooled(dot)[-1], times), 0)
        for dot in evidence.of(DEFAULT_JOBS, policy)
    }


def joined(measures: Iterable[Measure]) -> Measure:
    parts = list(measures)
    return lambda evidence: {k: found for part in parts for k, found in part(evidence).items()}


def mean_slowdown(jobs: Digest, classes: slice = slice(None)) -> tuple[float, float]:
    count, _, total = jobs.by_size[:, classes].sum(axis=1)
    return total, count


def share_over(times: float) -> PerJob:
    """In per cent."""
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
    """By the delta method, from the runs that both have: they share their random draws."""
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


def _beside(evidence: Evidence, dot: Dot, policy: str) -> Dot:
    return evidence.of(dot.sweep, policy, **dot.at)[0]


def _name(dot: Dot) -> str:
    return ", ".join(filter(None, [label(dot.cell.policy.name), setting(dot.at)]))
