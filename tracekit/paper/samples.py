"""Measures for claims that need no sweep: they are about drawn workloads, or about a trace."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from tracekit.engine.simulation import replay
from tracekit.noise import add_error
from tracekit.paper.evidence import Evidence
from tracekit.paper.verdicts import Measure, Readings
from tracekit.results.intervals import Interval, mean_of
from tracekit.synthetic import generate

_WORKLOADS = 200


def median_factor_over(stated: Mapping[float, float]) -> Measure:
    """The median factor by which estimates are off, over the one stated for each sigma."""

    def factor(jobs: pd.DataFrame) -> float:
        return float(np.exp(np.median(np.abs(np.log(jobs["estimate"] / jobs["size"])))))

    return lambda evidence: {
        f"sigma {sigma}": mean_of(np.array(list(map(factor, _drawn(evidence, sigma)))) / value)
        for sigma, value in stated.items()
    }


def correlation(sigma: float) -> Measure:
    def measure(evidence: Evidence) -> Readings:
        found = [jobs["size"].corr(jobs["estimate"]) for jobs in _drawn(evidence, sigma)]
        return {f"{_WORKLOADS} workloads": mean_of(np.array(found))}

    return measure


def later_than_dps(evidence: Evidence) -> Readings:
    later = 0
    for seed in range(evidence.seed, evidence.seed + 10):
        jobs = generate(beta=1, seed=seed)
        psbs, dps = (replay(jobs, policy)["sojourn"] for policy in ("psbs", "dps"))
        later += int((psbs > dps * (1 + 1e-9)).sum())  # equal times may differ in rounding
    return {"100,000 jobs": Interval(later, 0)}


def of_sizes(trace: str, statistic: Callable[["pd.Series[float]"], float]) -> Measure:
    return lambda evidence: {trace: Interval(statistic(evidence.traces[trace]["size"]), 0)}


def _drawn(evidence: Evidence, sigma: float) -> Iterator[pd.DataFrame]:
    for seed in range(evidence.seed, evidence.seed + _WORKLOADS):
        yield add_error(generate(seed=seed), sigma, seed=seed)
