"""What finished jobs say about a job's size, given its estimate.

A smoothed histogram catches the habits of real estimates, but needs many jobs. A fitted
log-normal error learns from a few. So each estimate gets the histogram's jobs, plus a few
imagined ones drawn from the fit. Sizes, estimates and errors are all in steps of the grid.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tracekit.compiling import kernel
from tracekit.engine.gittins_ranks import DOUBLING, UNLEARNED, ZERO, Ranks, ranks_from
from tracekit.table import Floats, Ints

# The grid spans the finished jobs and a margin, but outliers cannot stretch it without bound.
_MARGIN = 3 * DOUBLING
_BELOW_NINTH_DECILE = 16 * DOUBLING
_ABOVE_NINTH_DECILE = 24 * DOUBLING

# How much of a job's weight carries over from each step to the next.
_SIZE_BLUR = 0.25
_ESTIMATE_BLUR = 0.5
_FITTED_SIZE_BLUR = 0.8

_IMAGINED_JOBS = 3.0  # for each step of estimate
_UNSEEN_SIZE = 0.02  # jobs credited to every step of size, so that none is ruled out
_USUAL_ERROR = 6.0  # assumed until jobs show otherwise: a sigma of about 1
_ROUNDING_VARIANCE = 0.25
_LEAST_LIKELIHOOD = 1e-100


def learn(size: Ints, estimate: Ints) -> Ranks:
    """Ranks from the steps of the finished jobs' sizes and estimates."""
    columns = _span(size)
    if not columns:
        return UNLEARNED
    rows = _span(estimate) or columns
    cells = _place(size, columns) * len(rows) + _place(estimate, rows)
    counts = np.bincount(cells, minlength=len(columns) * len(rows)).reshape(len(columns), -1)
    histogram = _blurred(_blurred(counts, _SIZE_BLUR).T, _ESTIMATE_BLUR)

    sizes = _blurred(counts.sum(axis=1, keepdims=True), _FITTED_SIZE_BLUR).T + _UNSEEN_SIZE
    errors = (estimate - size)[(size != ZERO) & (estimate != ZERO)]
    fit = sizes * _likelihoods(errors, rows, columns)
    histogram += fit * (_IMAGINED_JOBS / fit.sum(axis=1, keepdims=True))
    return ranks_from(histogram, rows.start, columns.start)


def _span(steps: Ints) -> range:
    positive = steps[steps != ZERO]
    if len(positive) == 0:
        return range(0)
    place = len(positive) * 9 // 10
    ninth_decile = np.partition(positive, place)[place]
    first = max(positive.min(), ninth_decile - _BELOW_NINTH_DECILE)
    last = min(positive.max(), ninth_decile + _ABOVE_NINTH_DECILE)
    return range(first - _MARGIN, last + _MARGIN + 1)


def _place(steps: Ints, span: range) -> Ints:
    return np.minimum(np.maximum(steps - span.start, 0), len(span) - 1)


def _likelihoods(errors: Ints, rows: range, columns: range) -> Floats:
    """The odds of each estimate given each size: a normal error, with tails while jobs are few."""
    bias = errors.sum() / max(len(errors), 1)
    jobs = len(errors) + 1
    sigma = np.sqrt((np.square(errors - bias).sum() + _USUAL_ERROR**2) / jobs + _ROUNDING_VARIANCE)
    off = np.arange(rows[0] - columns[-1], rows[-1] - columns[0] + 1) - bias
    normal = np.exp(-np.square(off / sigma) / 2)
    tails = np.exp(-np.abs(off) / max(sigma, _USUAL_ERROR)) * 2 / jobs
    return sliding_window_view(normal + tails + _LEAST_LIKELIHOOD, len(columns))[:, ::-1]


def _blurred(counts: Floats | Ints, carry: float) -> Floats:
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
