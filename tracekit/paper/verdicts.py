"""What a claim is, and how its verdict follows from intervals."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from tracekit.paper.evidence import Evidence
from tracekit.results.intervals import Interval

VERDICTS = ("holds", "differs", "inconclusive", "not testable")
HOLDS, DIFFERS, INCONCLUSIVE, NOT_TESTABLE = VERDICTS

Measurements = Mapping[str, Interval]  # by where each was taken
Measure = Callable[[Evidence], Measurements]


class Bounds(NamedTuple):
    least: float = -math.inf
    most: float = math.inf

    def __str__(self) -> str:
        least, most = (f"{bound:,.6g}" for bound in self)
        if self.least == self.most:
            return f"exactly {most}"
        if math.isinf(self.least):
            return f"at most {most}"
        return f"at least {least}" if math.isinf(self.most) else f"from {least} to {most}"

    def room(self, low: float, high: float) -> float:
        """How far a range is inside the bounds. It is negative if either end is outside."""
        return min(low - self.least, self.most - high)


class Claim(NamedTuple):
    name: str
    section: str
    statement: str
    paper: str  # the paper's value, or its gist
    quantity: str
    bounds: Bounds  # which every measurement must be within
    measure: Measure
    trace: str | None = None  # a real trace, without which it cannot be tested


def verdict_on(measurements: Measurements, bounds: Bounds) -> tuple[str, str, int]:
    """The verdict, the name of the deciding measurement, and how many measurements hold."""
    spans = {where: (found.low, found.high) for where, found in measurements.items()}
    worst = {where: bounds.room(low, high) for where, (low, high) in spans.items()}
    best = {where: bounds.room(high, low) for where, (low, high) in spans.items()}
    holding = sum(room >= 0 for room in worst.values())
    if outside := [where for where in measurements if best[where] < 0]:
        return DIFFERS, min(outside, key=best.__getitem__), holding
    if unsure := [where for where in measurements if not worst[where] >= 0]:
        return INCONCLUSIVE, min(unsure, key=worst.__getitem__), holding
    return HOLDS, min(measurements, key=worst.__getitem__), holding


def judge(claim: Claim, evidence: Evidence) -> dict[str, Any]:
    """The claim's row of the table."""
    row = {
        "claim": claim.name,
        "section": claim.section,
        "statement": claim.statement,
        "paper": claim.paper,
        "criterion": f"{claim.quantity}: {claim.bounds}",
    }
    if claim.trace and not evidence.is_real(claim.trace):
        return row | {"verdict": NOT_TESTABLE, "where": f"needs the {claim.trace} trace"}
    measurements = claim.measure(evidence)
    verdict, where, holding = verdict_on(measurements, claim.bounds)
    found = measurements[where]
    return row | {
        "verdict": verdict,
        "measured": found.value,
        "low": found.low,
        "high": found.high,
        "where": where,
        "points": len(measurements),
        "points_holding": holding,
    }
