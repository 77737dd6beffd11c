"""The `mean` predictor: a running mean for all jobs, and for each prefix of the keys."""

from typing import NamedTuple

import numpy as np

from tracekit.engine.jit import helper, kernel, read_only
from tracekit.prediction.keys import NO_KEY
from tracekit.table import Floats, Ints

MEMORY = 4  # a new job counts for at least one part in this many


class MeanTable(NamedTuple):
    """Running means and job counts: a row for each length of prefix, a column for each code."""

    mean: Floats
    jobs: Ints


def running_means(size: Floats, codes: Ints, finished: Ints, seen: Ints) -> tuple[Floats, int]:
    """The estimates, and how many come from jobs with all the same keys."""
    estimate = np.empty(len(size))
    known = _predict(read_only(size), read_only(codes), finished, seen, _blank(codes), estimate)
    return estimate, known


def final_means(size: Floats, codes: Ints, finished: Ints) -> MeanTable:
    """The running means once all these jobs have finished."""
    means, after_all = _blank(codes), np.array([len(finished)])
    _predict(read_only(size), read_only(codes), finished, after_all, means, np.empty(1))
    return means


def _blank(codes: Ints) -> MeanTable:
    shape = len(codes) + 1, codes.max(initial=0) + 1
    return MeanTable(np.zeros(shape), np.zeros(shape, np.int64))


@kernel
def _predict(
    size: Floats, codes: Ints, finished: Ints, seen: Ints, means: MeanTable, estimate: Floats
) -> int:
    learned = known = 0
    for job in range(len(seen)):
        while learned < seen[job]:
            _learn(means, codes, finished[learned], size[finished[learned]])
            learned += 1
        depth, code = 0, 0
        while depth < len(codes) and codes[depth, job] != NO_KEY:
            if means.jobs[depth + 1, codes[depth, job]] == 0:
                break
            depth, code = depth + 1, codes[depth, job]
        estimate[job] = means.mean[depth, code]
        known += depth == len(codes)
    return known


@helper
def _learn(means: MeanTable, codes: Ints, job: int, size: float) -> None:
    for depth in range(len(codes) + 1):
        code = codes[depth - 1, job] if depth else 0
        if code == NO_KEY:
            break
        means.jobs[depth, code] += 1
        step = (size - means.mean[depth, code]) / min(means.jobs[depth, code], MEMORY)
        means.mean[depth, code] += step
