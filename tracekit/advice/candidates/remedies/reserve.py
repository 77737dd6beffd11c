"""Short jobs first, and a few workers that take only those."""

from collections.abc import Iterator

from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.advice.candidates.remedies.levels import with_short_tier
from tracekit.advice.candidates.search import Search
from tracekit.engine.setup.parts import Pool, Setup


def propose(inputs: Inputs) -> Setup | None:
    def variants(part: Search, setup: Setup, pool: Pool) -> Iterator[Setup]:
        fewest = min(count for _, count in pool.steps)
        for each, changed, _ in with_short_tier(inputs, part, setup, pool):
            short = [queue for queue in changed.served if queue not in pool.served]
            for kept in sorted({1, 2, fewest // 16, fewest // 8, fewest // 4}):
                if 0 < kept <= fewest / 2:
                    yield each.with_pools(changed, Pool(kept, [short]), changed.with_more(-kept))

    return inputs.search.best_by_pool(variants)
