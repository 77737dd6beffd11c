"""Estimates from a log's own history: a job is expected to be like others with its key."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from tracekit.engine.lookup import choose
from tracekit.engine.policy import Workload
from tracekit.errors import UsageError, did_you_mean
from tracekit.prediction.keys import key_codes, key_names
from tracekit.prediction.last import last_sizes
from tracekit.prediction.means import running_means
from tracekit.support.parameters import checked_count
from tracekit.table import Floats, Ints, Jobs, arrival_order, checked_jobs, reordered

_METHODS = {"last": last_sizes, "mean": running_means}


class Quality(TypedDict):
    """How good the predictions were. An error is ln(estimate / size), where both are positive."""

    known_share: float  # of jobs whose key had a finished job
    bias: float | None  # mean error
    sigma: float | None  # its standard deviation
    largest_bias: float | None  # the same two, over the largest 1% of jobs
    largest_sigma: float | None


class History(NamedTuple):
    """Which jobs had finished by each arrival, and so can be learned from."""

    finished: Ints  # the jobs of positive size, in the order in which they finish
    seen: Ints  # for each job, how many of those had finished by its arrival


def predict(
    jobs: pd.DataFrame,
    key: str | Sequence[str],
    *,
    method: str = "last",
    servers: int | None = None,
) -> pd.DataFrame:
    """Set `estimate` from the jobs with the same key that had finished by each arrival.

    `key` names one or more columns (`"user"`, `"user,executable"` or a list), which
    `load(..., keep=[...])` provides. Jobs finish as they would under PS, so calibrate first; with
    `servers`, as under FIFO on that many, or under EASY where jobs are wide.

    The method `"last"` gives the size of the last such job, or where there is none, the geometric
    mean of all finished jobs. `"mean"` gives a running mean, of the longest prefix of the keys that
    has a finished job. Both give 0 before any job has finished. Jobs of size 0 are ignored.
    """
    servers = None if servers is None else checked_count("servers", servers)
    rows, method = checked_jobs(jobs, servers), checked_method(method)
    codes = key_codes(jobs, key_names(key, jobs))
    order = arrival_order(rows.submit)
    rows, codes = reordered(rows, order), codes if order is None else codes[:, order]
    estimate, _ = estimates_from(history_of(rows, servers), rows, codes, method)
    if order is not None:
        estimate[order] = estimate.copy()
    return jobs.assign(estimate=estimate)


def checked_method(method: str) -> str:
    name = str(method).lower()
    if name not in _METHODS:
        raise UsageError(
            f"--predictor must be last or mean, not {method!r}.{did_you_mean(name, _METHODS)}"
        )
    return name


def predicted(
    jobs: Jobs, codes: Ints, method: str = "last", servers: int | None = None
) -> tuple[Floats, Quality]:
    """Estimates for calibrated jobs in order of arrival, and how good they are."""
    estimate, known = estimates_from(history_of(jobs, servers), jobs, codes, method)
    count = len(estimate)
    largest = np.argsort(-jobs.size, kind="stable")[: -(-count // 100)]
    bias, sigma = _bias_and_sigma(estimate, jobs.size)
    largest_bias, largest_sigma = _bias_and_sigma(estimate[largest], jobs.size[largest])
    return estimate, Quality(
        known_share=known / count,
        bias=bias,
        sigma=sigma,
        largest_bias=largest_bias,
        largest_sigma=largest_sigma,
    )


def estimates_from(history: History, jobs: Jobs, codes: Ints, method: str) -> tuple[Floats, int]:
    """The estimates of work, from run times, and how many come from jobs with the same key."""
    run_time, known = _METHODS[method](jobs.run_time, np.ascontiguousarray(codes), *history)
    return run_time if jobs.width is None else run_time * jobs.width, known


def history_of(jobs: Jobs, servers: int | None) -> History:
    if servers is None:
        workload = Workload(jobs._replace(estimate=jobs.size))
        time = workload.replay(choose("ps").play, with_turns=True)
        return history_from(jobs, time.sojourn, time.turn)
    baseline = choose("fifo" if jobs.width is None else "easy")
    return history_from(jobs, Workload(jobs, servers).replay(baseline.play).sojourn)


def history_from(jobs: Jobs, sojourn: Floats, turn: Floats | None = None) -> History:
    """The history of a replay. `turn` orders completions whose times round to the same float."""
    end = jobs.submit + sojourn
    # Round up, or a tiny job would be known at its own arrival.
    end = np.where(end - jobs.submit < sojourn, np.nextafter(end, np.inf), end)
    finished = np.argsort(end if turn is None else turn, kind="stable")
    finished = finished[jobs.size[finished] > 0]
    ends = np.maximum.accumulate(end[finished])
    return History(finished, np.searchsorted(ends, jobs.submit, side="right"))


def _bias_and_sigma(estimate: Floats, size: Floats) -> tuple[float | None, float | None]:
    both = (estimate > 0) & (size > 0)
    error = np.log(estimate[both]) - np.log(size[both])
    return (
        float(error.mean()) if len(error) else None,
        float(error.std(ddof=1)) if len(error) > 1 else None,
    )
