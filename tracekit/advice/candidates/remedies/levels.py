"""Two or three tiers, short jobs first."""

import itertools
from collections.abc import Iterator

from tracekit.advice.candidates.cuts import Cut, cuts_by
from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.advice.candidates.search import Search
from tracekit.engine.setup.parts import Pool, Setup


def propose(inputs: Inputs) -> Setup | None:
    def variants(part: Search, setup: Setup, pool: Pool) -> Iterator[Setup]:
        two = list(with_short_tier(inputs, part, setup, pool))
        yield from (each for each, _, _ in two)
        for (each, changed, cut), (_, _, later) in itertools.combinations(two, 2):
            last = each.own_queues(changed, len(changed.tiers) - 1)
            if last and later.work > cut.work and len(pool.tiers) == 1:
                three, _ = inputs.with_queue(each, changed, last, later.long, "long", tier=2)
                yield three

    return inputs.search.best_by_pool(variants)


def with_short_tier(
    inputs: Inputs, part: Search, setup: Setup, pool: Pool
) -> Iterator[tuple[Setup, Pool, Cut]]:
    """For each cut, and each tier of today that the short jobs may pass: the changed pool."""
    cuts, tiers = cuts_by(part.system.log, inputs.key) if inputs.key else [], len(pool.tiers)
    for tier in sorted({0, min(1, tiers - 1), tiers - 1}):
        if queues := setup.own_queues(pool, tier):
            for cut in cuts:
                yield *inputs.with_queue(setup, pool, queues, cut.short, "short", tier), cut
