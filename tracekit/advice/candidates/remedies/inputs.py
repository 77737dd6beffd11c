"""What each kind of remedy is given, and the steps that several kinds share."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from tracekit.advice.candidates.search import Search
from tracekit.advice.platforms import Platform
from tracekit.engine.setup.parts import Pool, Setup, Where


@dataclass(frozen=True)
class Inputs:
    search: Search  # on the first half of the log
    platform: Platform
    order: Setup  # today's, in the best order
    key: str | None  # the column that routes tell short jobs by
    logged: list[str]  # the queues that the log names

    def with_queue(
        self, setup: Setup, pool: Pool, queues: Collection[str], where: Where, name: str, tier: int
    ) -> tuple[Setup, Pool]:
        """Move these queues' jobs that fit to a new queue, which becomes that tier of the pool."""
        if len(self.search.system.setup.groups()) > 1:
            name = f"{next(iter(queues))}-{name}"
        while name in setup.queues or name in self.logged:
            name += "-2"
        changed = replace(pool, queues=[*pool.tiers[:tier], [name], *pool.tiers[tier:]])
        return setup.diverted(queues, where, name, self.logged).with_pools(pool, changed), changed


def own_queues(setup: Setup, pool: Pool, from_tier: int = 0) -> list[str]:
    """Those that no other pool serves."""
    queues = [queue for tier in pool.tiers[from_tier:] for queue in tier]
    return [queue for queue in queues if len(setup.pools_of([queue])) == 1]
