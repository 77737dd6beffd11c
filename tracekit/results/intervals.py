"""95% confidence intervals over runs, or over stretches of one log."""

import functools
import math
from typing import NamedTuple

import numpy as np

from tracekit.table import Floats

STRETCHES = 10


class Interval(NamedTuple):
    """A value with the half-width of its 95% interval, which is NaN for a single run."""

    value: float
    half_width: float

    @property
    def low(self) -> float:
        return 0.0 if self.half_width > self.value else self.value - self.half_width

    @property
    def high(self) -> float:
        return self.value + self.half_width

    def is_within(self, precision: float) -> bool:
        return self.half_width <= precision * self.value


def mean_of(samples: Floats) -> Interval:
    """The mean, with Student's t interval."""
    mean = float(samples.mean())
    return Interval(mean, mean * _half_width(samples / mean) if mean else _half_width(samples))


def ratio_of(samples: Floats, reference: Floats) -> Interval:
    """The ratio of means of paired runs, by the delta method. An exact reference has one run."""
    base = float(reference.mean())
    if base == 0:
        return Interval(math.nan, math.nan)
    ratio = float(samples.mean()) / base
    return Interval(ratio, _half_width((samples - ratio * reference) / base))


def stretch_totals(values: Floats) -> Floats:
    """The sum over each stretch of consecutive jobs. Stretches hold equal counts of jobs."""
    return np.array([part.sum() for part in np.array_split(values, min(STRETCHES, len(values)))])


def ratio_over_stretches(totals: Floats, reference: Floats) -> Interval:
    """The ratio of the sums, by the jackknife: it is wide where one stretch decides the ratio."""
    if (whole := float(reference.sum())) == 0:
        return Interval(math.nan, math.nan)
    ratio = float(totals.sum()) / whole
    if np.count_nonzero(reference) < 2:
        return Interval(ratio, math.inf)
    with np.errstate(all="ignore"):
        without_each = (totals.sum() - totals) / (whole - reference)
        half_width = (len(totals) - 1) * _half_width(without_each)
    return Interval(ratio, half_width if math.isfinite(half_width) else math.inf)


def _half_width(samples: Floats) -> float:
    runs = len(samples)
    return student(runs) * float(samples.std(ddof=1)) / math.sqrt(runs) if runs > 1 else math.nan


@functools.cache
def student(runs: int) -> float:
    from scipy.special import stdtrit  # slow to import, which would hold up a first compilation

    return float(stdtrit(runs - 1, 0.975))
