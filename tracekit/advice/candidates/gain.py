"""A change's gain over the second half of a log, and its 95% interval.

Waits that follow each other are far from independent, so the interval comes from replays. The
arrivals are cut into blocks, the blocks are drawn anew, and each draw is replayed both ways.
"""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from tracekit.advice.candidates.search import LEAST_GAIN
from tracekit.advice.findings import Gain
from tracekit.advice.today.system import System
from tracekit.engine.setup.parts import Setup
from tracekit.results.intervals import stretch_totals, student
from tracekit.table import Floats, Ints

_BLOCKS, _DRAWS = 20, 60
_LARGE_LOG = 200_000  # jobs; its interval is narrow, so fewer draws will do


def gain_of(system: System, after: Floats) -> Gain:
    rows = system.log.second_half
    before = system.cost(system.waits, rows)
    old, new = stretch_totals(system.waits[rows]), stretch_totals(after[rows])
    share = 1 - system.cost(after, rows) / before if before else 0.0
    return Gain(share, None, None, int((new < old).sum()), int(((old > 0) | (new > 0)).sum()))


def with_interval(gain: Gain, system: System, setup: Setup, threads: Executor) -> Gain:
    log = system.log
    blocks = np.array_split(np.arange(log.middle, len(log)), min(_BLOCKS, len(log) - log.middle))
    gaps = np.diff(log.jobs.submit, prepend=log.jobs.submit[0])
    system.estimates(setup.estimates.keys)  # once, before the threads want them

    def gain_in(chosen: Ints) -> float:
        rows = np.concatenate([blocks[number] for number in chosen])
        drawn = system.subset(rows, log.jobs.submit[log.middle] + gaps[rows].cumsum())
        counted = drawn.log.counted
        before = drawn.cost(drawn.waits, counted) if counted.any() else 0
        return 1 - drawn.cost(drawn.replay(setup), counted) / before if before else 0.0

    draws = _DRAWS if len(log) < _LARGE_LOG else _DRAWS // 3
    chosen = np.random.default_rng(0).integers(len(blocks), size=(draws, len(blocks)))
    gains = np.array(list(threads.map(gain_in, chosen)))
    margin = student(_busy_periods(system)) * float(gains.std(ddof=1))
    # In a backlog the second half also gains by passing the first, which no draw can do.
    low = min(gain.share, float(gains.mean())) - margin
    if gains.mean() < LEAST_GAIN / 2:
        low = min(low, 0.0)
    elif gains.min() > 0:  # their spread is then mostly upward
        low = max(low, min(gain.share, float(gains.min())) / 2)
    return replace(gain, low=low, high=min(gain.share + margin, 1.0))


def _busy_periods(system: System) -> int:
    """About how many independent periods hold the waiting. With few, the spread is in doubt."""
    rows = system.log.second_half
    submit, wait = system.log.jobs.submit[rows], system.waits[rows] - system.setup.delay
    is_first = submit >= np.append(-np.inf, np.maximum.accumulate(submit + wait)[:-1])
    totals = np.bincount(is_first.cumsum(), wait)
    return int(np.clip(totals.sum() ** 2 / (np.square(totals).sum() or 1) / 2, 4, _BLOCKS // 2))
