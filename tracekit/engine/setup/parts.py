"""The parts of a set-up. Each has the fields of its table in a set-up file."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

import numpy as np

QUEUE, LEAD = "queue", "lead"  # what a route may test, beside the log's other columns
DEFAULT_QUEUE = "default"

Tiers = list[list[str]]
Steps = list[tuple[float, int]]  # from each time on, a count of workers


class Range(NamedTuple):
    above: float = -inf
    at_most: float = inf


Where = Mapping[str, list[str] | Range]


@dataclass(frozen=True)
class Pool:
    workers: int | Steps
    queues: Tiers | None = None  # first served first. None: one tier of all
    name: str = ""

    @property
    def steps(self) -> Steps:
        return [(0.0, self.workers)] if isinstance(self.workers, int) else self.workers

    @property
    def most_workers(self) -> int:
        return max(count for _, count in self.steps)

    @property
    def usual_workers(self) -> int:
        """The last count, or any greater one that is reached for over a third of the time."""
        times, counts = np.array(self.steps).T
        spans = np.diff(times)
        lasting = (n for n in set(counts) if spans[counts[:-1] >= n].sum() > spans.sum() / 3)
        return int(max([counts[-1], *lasting]))

    @property
    def fewest_workers(self) -> int:
        return min(count for _, count in self.steps)

    @property
    def tiers(self) -> Tiers:
        return self.queues or []

    @property
    def served(self) -> list[str]:
        return [queue for tier in self.tiers for queue in tier]

    def with_more(self, workers: int) -> "Pool":
        if isinstance(self.workers, int):
            return replace(self, workers=self.workers + workers)
        return replace(self, workers=[(time, count + workers) for time, count in self.workers])


@dataclass(frozen=True)
class Route:
    to: str
    where: Where  # all must fit


@dataclass(frozen=True)
class Estimates:
    """Run times are predicted from `keys`, or are fixed: by the first key's value, or `others`."""

    keys: list[str] = field(default_factory=list)
    seconds: Mapping[str, float] = field(default_factory=dict)
    others: float | None = None

    @property
    def are_fixed(self) -> bool:
        return self.others is not None


@dataclass(frozen=True)
class Setup:
    pools: list[Pool]
    routes: list[Route] = field(default_factory=list)  # the first that fits moves a job
    gap: float = 0.0  # seconds that a worker pauses after each job
    delay: float = 0.0  # seconds from queued until a job can start
    order: str = "fifo"  # the policy within each tier
    estimates: Estimates = field(default_factory=Estimates)
    tenant: str = "tenant"  # the column
    share: float | None = None  # the workers that a tenant may keep busy before it has a lead

    @property
    def workers(self) -> int:
        """The total over the pools, each at its usual count."""
        return sum(pool.usual_workers for pool in self.pools)

    @property
    def most_workers(self) -> int:
        return sum(pool.most_workers for pool in self.pools)

    @property
    def queues(self) -> list[str]:
        return list(dict.fromkeys(queue for pool in self.pools for queue in pool.served))

    @property
    def has_tiers(self) -> bool:
        return any(len(pool.tiers) > 1 for pool in self.pools)

    @property
    def is_one_pool(self) -> bool:
        """Whether it is one pool, with one tier and a fixed count."""
        return len(self.pools) == len(self.pools[0].steps) == 1 and not self.has_tiers

    @property
    def uses_leads(self) -> bool:
        return self.share is not None and any(LEAD in route.where for route in self.routes)

    def groups(self) -> list[list[str]]:
        """The sets of queues that share workers. Each is independent of the others."""
        groups: list[list[str]] = []
        for pool in self.pools:
            joined = [group for group in groups if not set(group).isdisjoint(pool.served)]
            groups = [group for group in groups if group not in joined]
            groups.append(list(dict.fromkeys(q for own in (*joined, pool.served) for q in own)))
        return groups

    def pools_of(self, queues: Collection[str]) -> list[Pool]:
        return [pool for pool in self.pools if any(queue in queues for queue in pool.served)]

    def own_queues(self, pool: Pool, from_tier: int = 0) -> list[str]:
        """Those of a pool's queues that no other pool serves."""
        queues = [queue for tier in pool.tiers[from_tier:] for queue in tier]
        return [queue for queue in queues if len(self.pools_of([queue])) == 1]

    def serving(self, queues: Iterable[str]) -> "Setup":
        """The same, with these queues for each pool that names none."""
        tiers = [list(queues)]
        return replace(self, pools=[replace(p, queues=p.queues or tiers) for p in self.pools])

    def with_pools(self, old: Pool, *new: Pool) -> "Setup":
        """The same, with these in the place of one pool."""
        pools = [each for pool in self.pools for each in (new if pool is old else [pool])]
        return replace(self, pools=pools)

    def diverted(
        self, queues: Collection[str], where: Where, to: str, logged: Collection[str]
    ) -> "Setup":
        """The same, but jobs that would join one of these queues go to another if they fit.

        `logged` names all the queues that the log itself gives its jobs.
        """
        routes = []
        for route in self.routes:
            if route.to in queues and (both := _both(route.where, where)):
                routes.append(Route(to, both))
            routes.append(route)
        own = [queue for queue in logged if queue in queues]
        if own and (last := _both({} if len(own) == len(logged) else {QUEUE: own}, where)):
            routes.append(Route(to, last))
        return replace(self, routes=routes)


def _both(first: Where, second: Where) -> Where | None:
    """The test that a job fits both, or None if none can."""
    both = {**first, **second}
    for column in first.keys() & second.keys():
        one, other = first[column], second[column]
        if isinstance(one, Range) and isinstance(other, Range):
            both[column] = Range(max(one.above, other.above), min(one.at_most, other.at_most))
        elif values := [value for value in one if isinstance(value, str) and value in other]:
            both[column] = values
        else:
            return None
    return both
