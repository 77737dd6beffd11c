"""Choosing among set-ups by replaying them. It is given the first half of a log, and no more."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

from tracekit.advice.today.system import System
from tracekit.engine.setup.parts import Pool, Setup
from tracekit.table import Floats, Mask

LEAST_GAIN = 0.1  # of the wait that counts
ENOUGH = 0.9  # of the greatest gain: something simpler or gentler that keeps this is taken

_MOST_RISE = 0.1  # of the mean wait of a queue that goes first today


class Tried(NamedTuple):
    setup: Setup
    cost: float  # the wait that counts
    keeps_limits: bool


@dataclass(frozen=True)
class Search:
    system: System
    tail_limit: float
    threads: Executor

    @property
    def today(self) -> Tried:
        system = self.system
        return Tried(system.setup, system.cost(system.waits, system.log.counted), True)

    def tried(self, setups: Iterable[Setup], estimate: Floats | None = None) -> list[Tried]:
        system, counted = self.system, self.system.log.counted
        limit = self.tail_limit * system.waits[counted].max()

        def trial(setup: Setup) -> Tried:
            waits = system.replay(setup, estimate)
            # Jobs sent while their tenant was over its share are meant to wait.
            limited = counted & (system.leads(setup) == 0) if setup.share else counted
            is_kept = waits[limited].max(initial=0) <= limit
            # Half the rise that is allowed leaves room for the second half to differ.
            is_kept &= keeps_priorities(system, waits, counted, _MOST_RISE / 2)
            return Tried(setup, system.cost(waits, counted), bool(is_kept))

        return list(self.threads.map(trial, setups))

    def simplest(self, tried: Sequence[Tried], enough: float = ENOUGH) -> Tried:
        """The simplest that keeps enough of the best gain, among any that keep the limits."""
        allowed = [each for each in tried if each.keeps_limits] or tried
        today, least = self.today.cost, min(each.cost for each in allowed)
        good = [t for t in allowed if t.cost == least or today - t.cost >= enough * (today - least)]
        return min(good, key=lambda each: (len(each.setup.pools), len(each.setup.queues)))

    def best(self, setups: Iterable[Setup]) -> Tried | None:
        tried = sorted(self.tried(setups), key=lambda each: each.cost)
        return self.simplest(tried) if tried else None

    def best_by_pool(
        self, variants: "Callable[[Search, Setup, Pool], Iterator[Setup]]"
    ) -> Setup | None:
        """Each pool in turn gets its best variant, if that gains. If none does, the least bad."""
        system = self.system
        setup, least_bad = system.setup, []
        for pool in system.setup.pools:
            group = next(each for each in system.setup.groups() if pool.served[0] in each)
            rows = system.queues.among(group)
            if not (rows & system.log.counted).any():
                continue
            part = self if rows.all() else replace(self, system=system.subset(rows))
            if best := part.best(variants(part, setup, pool)):
                worth = (1 - LEAST_GAIN / 2) * part.tried([setup])[0].cost
                if best.keeps_limits and best.cost < worth:
                    setup = best.setup
                least_bad.append(best.setup)
        if setup is system.setup:
            return best.setup if (best := self.best(least_bad)) else None
        return setup


def keeps_priorities(system: System, waits: Floats, rows: Mask, rise: float = _MOST_RISE) -> bool:
    """Whether no queue that goes before another today waits longer by more than that share."""
    for ahead in system.rows_ahead:
        own = ahead[rows[ahead]]
        if waits[own].sum() > (1 + rise) * system.waits[own].sum() + 1e-9:
            return False
    return True
