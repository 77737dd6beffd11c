"""Estimation error: estimate = size x bias x X."""

from functools import cached_property

import numpy as np
import pandas as pd

from tracekit.errors import UsageError, did_you_mean
from tracekit.support.draws import stream
from tracekit.support.parameters import checked, checked_count
from tracekit.table import Floats, checked_jobs

ERROR_MODELS = ("lognormal", "normal")


def add_error(
    jobs: pd.DataFrame,
    sigma: float = 0.5,
    *,
    seed: int = 0,
    error: str = "lognormal",
    bias: float = 1,
) -> pd.DataFrame:
    """Set `estimate` to size x bias x X, in place of any estimates there were.

    X is log-normal(0, sigma^2), or with `error="normal"`, normal(1, sigma^2) redrawn until
    positive. The draws are those of run 0 of a sweep with the same seed.
    """
    size = checked_jobs(jobs).size
    noise = Noise(checked_count("seed", seed), range(1), len(size))
    estimate = noise.estimates(
        size, checked_model(error), checked("sigma", sigma), checked("bias", bias)
    )
    return jobs.assign(estimate=estimate)


def checked_model(error: str) -> str:
    model = str(error).lower().replace("-", "")
    if model not in ERROR_MODELS:
        raise UsageError(
            f"--error must be {' or '.join(ERROR_MODELS)}, not {error!r}."
            + did_you_mean(model, ERROR_MODELS)
        )
    return model


class Noise:
    """The random draws for some runs, laid end to end. Every sigma uses the same ones."""

    def __init__(self, seed: int, runs: range, jobs_in_each: int) -> None:
        self._seed, self._runs, self._count = seed, runs, jobs_in_each

    @cached_property
    def _draws(self) -> Floats:
        draws = np.empty((len(self._runs), self._count))
        for run, own in zip(self._runs, draws, strict=True):
            stream(self._seed, run, "noise").standard_normal(out=own)
        return draws

    def estimates(self, size: Floats, model: str, sigma: float, bias: float) -> Floats:
        factor = self._draws * sigma
        with np.errstate(over="ignore"):  # an infinite estimate is refused when it is replayed
            if model == "lognormal":
                np.exp(factor, out=factor)
            else:
                factor += 1
                for run, own in zip(self._runs, factor, strict=True):
                    self._redraw_until_positive(run, own, sigma)
            factor = factor.ravel()
            factor *= size
            factor *= bias
        return factor

    def _redraw_until_positive(self, run: int, factor: Floats, sigma: float) -> None:
        random = stream(self._seed, run, "redraws")
        rows = np.flatnonzero(factor <= 0)
        while len(rows):
            factor[rows] = random.normal(1, sigma, len(rows))
            rows = rows[factor[rows] <= 0]
