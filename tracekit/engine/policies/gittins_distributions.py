"""The distribution of a job's size given its estimate, learned from finished jobs.

A smoothed histogram captures the quirks of real estimates, but needs many jobs. A fitted
log-normal error learns from a few. So each estimate gets the histogram's jobs, plus a few
pseudo-counts from the fit. Sizes, estimates and errors are all in steps of the grid.
"""

from math import sqrt

import numpy as np

from tracekit.engine.jit import kernel
from tracekit.engine.policies.gittins_ranks import (
    DOUBLING,
    STEPS,
    UNLEARNED,
    ZERO,
    Ranks,
    place,
    ranks_from,
)
from tracekit.table import Floats, Ints

# The grid spans the finished jobs and a margin, but outliers cannot stretch it without bound.
_MARGIN = 3 * DOUBLING
_BELOW_TOP_DECILE = 16 * DOUBLING
_ABOVE_TOP_DECILE = 24 * DOUBLING

# How much of a job's weight carries over from each step to the next.
_SIZE_BLUR = 0.25
_ESTIMATE_BLUR = 0.5
_FITTED_SIZE_BLUR = 0.8

_PSEUDO_COUNT = 2.0  # for each step of estimate
_UNSEEN_SIZE = 0.02  # jobs credited to every step of size, so that none is ruled out
_USUAL_ERROR = 6.0  # assumed until jobs show otherwise: a sigma of about 1
_ROUNDING_VARIANCE = 0.25
_LEAST_LIKELIHOOD = 1e-100


def learn(size: Ints, estimate: Ints) -> Ranks:
    """Ranks from the steps of the finished jobs' sizes and estimates."""
    columns = range(*_span(size, np.zeros(STEPS, np.int64)))
    if not columns:
        return UNLEARNED
    rows = range(*_span(estimate, np.zeros(STEPS, np.int64))) or columns
    by_size = np.zeros((len(columns), len(rows)))
    moments = _count(size, estimate, columns.start, rows.start, by_size)

    sizes = _blurred(by_size.sum(axis=1, keepdims=True), _FITTED_SIZE_BLUR).ravel() + _UNSEEN_SIZE
    chances = _blurred(_blurred(by_size, _SIZE_BLUR).T, _ESTIMATE_BLUR)
    errors = np.arange(rows[-1] - columns[0], rows[0] - columns[-1] - 1, -1)
    _add_pseudo_counts(sizes, _likelihoods(errors, *moments), chances)
    return ranks_from(chances, rows.start, columns.start)


@kernel
def _span(steps: Ints, jobs_at: Ints) -> tuple[int, int]:
    """The grid's first step and the one after its last; (0, 0) if no amount is positive."""
    least, most, positive = STEPS, ZERO, 0
    for step in steps:
        if step != ZERO:
            jobs_at[step] += 1
            least, most, positive = min(least, step), max(most, step), positive + 1
    if positive == 0:
        return 0, 0
    decile, above = most, jobs_at[most]
    while 10 * above < positive:
        decile -= 1
        above += jobs_at[decile]
    first = max(least, decile - _BELOW_TOP_DECILE)
    last = min(most, decile + _ABOVE_TOP_DECILE)
    return first - _MARGIN, last + _MARGIN + 1


@kernel
def _count(
    size: Ints, estimate: Ints, first_size: int, first_estimate: int, by_size: Floats
) -> tuple[int, int, int]:
    """Fill the histogram. Return the errors' count, sum, and sum of squares."""
    sizes, estimates = by_size.shape
    count = total = squares = 0
    for job in range(len(size)):
        column = place(estimate[job], first_estimate, estimates)
        by_size[place(size[job], first_size, sizes), column] += 1
        if size[job] != ZERO and estimate[job] != ZERO:
            error = estimate[job] - size[job]
            count, total, squares = count + 1, total + error, squares + error * error
    return count, total, squares


def _likelihoods(errors: Ints, count: int, total: int, squares: int) -> Floats:
    """The odds of each error: a normal curve, with wider tails while jobs are few."""
    bias = total / max(count, 1)
    variance = (squares - bias * total + _USUAL_ERROR**2) / (count + 1) + _ROUNDING_VARIANCE
    distance = np.abs(errors - bias)
    normal = np.exp(distance**2 / (-2 * variance))
    tails = np.exp(distance / -max(sqrt(variance), _USUAL_ERROR)) * (2 / (count + 1))
    odds: Floats = normal + tails + _LEAST_LIKELIHOOD
    return odds


@kernel
def _add_pseudo_counts(sizes: Floats, likelihoods: Floats, chances: Floats) -> None:
    """Add the fit to each row, by Bayes' rule. Likelihoods run from the largest error down."""
    rows, columns = chances.shape
    for row in range(rows):
        of_row, total = likelihoods[rows - 1 - row :], 0.0
        for column in range(columns):
            total += sizes[column] * of_row[column]
        for column in range(columns):
            chances[row, column] += sizes[column] * of_row[column] * (_PSEUDO_COUNT / total)


def _blurred(counts: Floats, carry: float) -> Floats:
    """Each row's jobs, spread over its neighbours on both sides."""
    spread = np.multiply(counts, (1 - carry) ** 2, order="C")
    _carry_both_ways(spread, carry)
    return spread


@kernel
def _carry_both_ways(values: Floats, carry: float) -> None:
    rows, columns = values.shape
    for row in range(1, rows):
        for column in range(columns):
            values[row, column] += carry * values[row - 1, column]
    for row in range(rows - 1, 0, -1):
        for column in range(columns):
            values[row - 1, column] += carry * values[row, column]
