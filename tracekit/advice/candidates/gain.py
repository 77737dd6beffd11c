"""A change's gain over the second half of a log, and its 95% interval.

Waits that follow each other are far from independent, so the interval comes from replays. The
arrivals are cut into blocks, the blocks are drawn anew, and each draw is replayed both ways.
"""

from concurrent.futures import Executor

import numpy as np

from tracekit.advice.findings import Gain
from tracekit.advice.today.system import System
from tracekit.engine.setup.parts import Setup
from tracekit.results.intervals import stretch_totals
from tracekit.table import Floats, Ints

_BLOCKS, _DRAWS = 20, 60


def gain_of(system: System, after: Floats) -> Gain:
    rows = system.log.tested
    before = system.cost(system.waits, rows)
    old, new = stretch_totals(system.waits[rows]), stretch_totals(after[rows])
    share = 1 - system.cost(after, rows) / before if before else 0.0
    return Gain(share, None, None, int((new < old).sum()), int(((old > 0) | (new > 0)).sum()))


def with_interval(
    gain: Gain, system: System, setup: Setup, after: Floats, threads: Executor
) -> Gain:
    log = system.log
    blocks = np.array_split(np.arange(log.middle, len(log)), _BLOCKS)
    gaps = np.diff(log.jobs.submit, prepend=log.jobs.submit[0])

    def ratio(chosen: Ints) -> float:
        rows = np.concatenate([blocks[number] for number in chosen])
        drawn = system.subset(rows, log.jobs.submit[log.middle] + gaps[rows].cumsum())
        before = drawn.cost(drawn.waits, drawn.log.counted)
        return drawn.cost(drawn.replay(setup), drawn.log.counted) / before if before else 1.0

    ratios = list(
        threads.map(ratio, np.random.default_rng(0).integers(_BLOCKS, size=(_DRAWS, _BLOCKS)))
    )
    low, high = 1 - np.quantile(ratios, [0.975, 0.025])
    return Gain(gain.share, float(low), float(high), gain.holds, gain.stretches)
