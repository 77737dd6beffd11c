"""The estimation error at which a policy stops beating another, and what that error means."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

from tracekit.results.comparison import Comparison, Outcome, outcome_of
from tracekit.results.intervals import Interval


class BreakEven(NamedTuple):
    sigma: float
    between: tuple[float, float]  # the swept values on either side
    low: float | None  # its 95% interval; None where that end was not swept, or for one run
    high: float | None


def ratios_by_sigma(
    comparison: Comparison, policy: str, other: str, point: int
) -> dict[float, Interval]:
    """The policy's MST over the other's at each swept sigma, all else being as at the point."""
    points = comparison.along("sigma", point)
    line = {comparison.values(at)["sigma"]: comparison.rows[at] for at in points}
    return {sigma: comparison.over(rows[policy], rows[other]) for sigma, rows in line.items()}


def break_even(ratios: dict[float, Interval]) -> BreakEven | None:
    """Where a clear win first turns into a ratio of 1. None if that was not swept."""
    wins = [sigma for sigma, ratio in ratios.items() if outcome_of(ratio) is Outcome.WIN]
    sigmas = [sigma for sigma in ratios if wins and sigma >= wins[0]]
    middle = _crossing(sigmas, [ratios[sigma].value for sigma in sigmas])
    if middle is None:
        return None
    above = next(at for at, sigma in enumerate(sigmas) if ratios[sigma].value >= 1)
    return BreakEven(
        middle,
        (sigmas[above - 1], sigmas[above]),
        low=_crossing(sigmas, [ratios[sigma].high for sigma in sigmas]),
        high=_crossing(sigmas, [ratios[sigma].low for sigma in sigmas]),
    )


def _crossing(sigmas: Sequence[float], ratios: Sequence[float]) -> float | None:
    """The sigma at which the ratio reaches 1, taking its logarithm as linear between points."""
    for left, right, before, after in zip(sigmas, sigmas[1:], ratios, ratios[1:], strict=False):
        if before < 1 <= after:
            share = math.log(before) / math.log(before / after) if before > 0 else 1
            return left + share * (right - left)
    return None


def median_error(sigma: float, *, model: str = "lognormal", bias: float = 1) -> float:
    """The factor, up or down, by which half of the estimates are off."""
    if sigma == 0:
        return max(bias, 1 / bias)
    from scipy.optimize import brentq  # slow to import, and few reports need it

    noise = NormalDist(0, sigma)

    def share_below(log_factor: float) -> float:
        unbiased = log_factor - math.log(bias)
        if model == "lognormal":
            return noise.cdf(unbiased)
        redrawn = noise.cdf(-1)
        return (noise.cdf(math.exp(min(unbiased, 700)) - 1) - redrawn) / (1 - redrawn)

    return math.exp(brentq(lambda reach: share_below(reach) - share_below(-reach) - 0.5, 0, 700))
