"""How many runs each point gets. The budget is in work, not time, so all machines agree."""

import logging
import math
import time
from typing import NamedTuple

from tracekit.experiment.run.batches import effort
from tracekit.paper.evidence import Dot, Evidence

PAPERS_PRECISION = 0.05

_EFFORT_OF_A_ROUND = 3e8

_log = logging.getLogger(__name__)


class Budget(NamedTuple):
    runs: int
    # A few runs of a very skewed workload can all miss its rare, vast jobs, and so look precise.
    runs_where_skewed: int
    precision: float = PAPERS_PRECISION
    extra_effort: float = math.inf
    seconds: float = math.inf  # after which a slow machine starts no further round


QUICK = Budget(runs=8, runs_where_skewed=8, extra_effort=0)
USUAL = Budget(runs=30, runs_where_skewed=240, extra_effort=5e9, seconds=480)


def run_within_budget(evidence: Evidence, budget: Budget) -> None:
    deadline = time.monotonic() + budget.seconds
    dots = [dot for dot in evidence.all_dots() if dot.sweep.shows != "jobs"]
    evidence.pool_jobs()
    evidence.extend((dot, _first_runs(dot, budget)) for dot in dots)
    left = budget.extra_effort
    while left > 0 and (chosen := _next_round(evidence, dots, budget.precision, left)):
        if time.monotonic() > deadline:
            _log.info("Time is up. The same command goes on to add the remaining runs.")
            break
        left -= sum(_cost(evidence, dot) for dot in chosen)
        evidence.extend([(dot, 2 * evidence.runs[dot.cell.key]) for dot in chosen])


def _first_runs(dot: Dot, budget: Budget) -> int:
    """On very skewed sizes, the paper needs hundreds or thousands of runs."""
    at = dict(dot.cell.settings)
    is_very_skewed = at.get("shape", 1) <= 0.25 or at.get("alpha", 2) <= 1
    return budget.runs_where_skewed if is_very_skewed else budget.runs


def _next_round(evidence: Evidence, dots: list[Dot], precision: float, left: float) -> list[Dot]:
    """The dots whose runs to double next: those with the widest intervals for their cost."""
    wide = [(width, dot) for dot in dots if (width := evidence.width(dot)) > precision]
    wide.sort(key=lambda item: -item[0] / _cost(evidence, item[1]))
    chosen: dict[str, Dot] = {}
    total = 0
    for _, dot in wide:
        cost = _cost(evidence, dot)
        if dot.cell.key not in chosen and total < _EFFORT_OF_A_ROUND and total + cost <= left:
            chosen[dot.cell.key] = dot
            total += cost
    return list(chosen.values())


def _cost(evidence: Evidence, dot: Dot) -> int:
    return effort(dot.cell) * evidence.runs[dot.cell.key]
