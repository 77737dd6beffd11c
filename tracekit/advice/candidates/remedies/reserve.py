"""Short jobs first, and a few workers that take only those."""

from collections.abc import Iterator

from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.advice.candidates.remedies.levels import with_short_tier
from tracekit.advice.candidates.search import Search
from tracekit.engine.setup.parts import Pool, Setup

_MOST_WORK = 0.6  # the share of it in short jobs; with more, they hold up each other


def propose(inputs: Inputs) -> Setup | None:
    def variants(part: Search, setup: Setup, pool: Pool) -> Iterator[Setup]:
        fewest = pool.fewest_workers
        for each, changed, cut in with_short_tier(inputs, part, setup, pool):
            short = [queue for queue in changed.served if queue not in pool.served]
            for kept in sorted({1, 2, fewest // 16, fewest // 8, fewest // 4}):
                if 0 < kept <= fewest / 2 and cut.work <= _MOST_WORK:
                    yield each.with_pools(changed, Pool(kept, [short]), changed.with_more(-kept))

    return inputs.search.best_by_pool(variants)
