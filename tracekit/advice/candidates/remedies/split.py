"""A pool for short jobs and one for long."""

import math
from collections.abc import Iterator

from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.advice.candidates.remedies.levels import with_short_tier
from tracekit.advice.candidates.search import Search
from tracekit.engine.setup.parts import Pool, Setup


def propose(inputs: Inputs) -> Setup | None:
    def variants(part: Search, setup: Setup, pool: Pool) -> Iterator[Setup]:
        fewest = pool.fewest_workers
        if fewest < 2:
            return
        for each, changed, cut in with_short_tier(inputs, part, setup, pool):
            short, need = changed.tiers[0], cut.work * fewest
            # The short jobs get their share of the workers, or somewhat more.
            generous = need + math.sqrt(need) / 2 + 0.5
            counts = math.floor(need), math.ceil(need), math.ceil(generous)
            for count in sorted({min(max(count, 1), fewest - 1) for count in counts}):
                if short != pool.tiers[0]:
                    yield each.with_pools(changed, Pool(count, [short]), pool.with_more(-count))

    return inputs.search.best_by_pool(variants)
