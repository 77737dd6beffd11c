"""What each kind of remedy is given, and the steps that several kinds share."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from tracekit.advice.candidates.search import Search
from tracekit.advice.platforms import Platform
from tracekit.advice.today.system import System
from tracekit.engine.setup.file import SetupLike
from tracekit.engine.setup.parts import Pool, Setup, Where


@dataclass(frozen=True)
class Inputs:
    search: Search  # on the first half of the log
    platform: Platform
    order: Setup  # today's, in the best order
    key: str | None  # the column that routes tell short jobs by
    whole: System  # with both halves of the log, which only a set-up's names may be checked against
    to_try: SetupLike | None

    @cached_property
    def logged(self) -> list[str]:
        """The queues that the log names."""
        return self.whole.log.queues.present()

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
