"""Today's pools as one."""

import itertools
from dataclasses import replace

import numpy as np

from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.advice.today.load import workers_at
from tracekit.engine.setup.parts import Pool, Setup


def propose(inputs: Inputs) -> Setup | None:
    setup = inputs.search.system.setup
    if len(setup.pools) < 2:
        return None
    times = sorted({time for pool in setup.pools if len(pool.steps) > 1 for time, _ in pool.steps})
    steps = list(zip(times, map(int, workers_at(setup.pools, np.array(times))), strict=True))
    # Each queue keeps the earliest tier that it has in any pool.
    tier_of = {
        q: min(n for p in setup.pools for n, t in enumerate(p.tiers) if q in t)
        for q in setup.queues
    }
    by_tier = itertools.groupby(sorted(tier_of, key=tier_of.__getitem__), tier_of.__getitem__)
    return replace(setup, pools=[Pool(steps or setup.workers, [list(tier) for _, tier in by_tier])])
