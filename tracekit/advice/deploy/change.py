"""The change that is to be deployed, and the steps in which a platform's module describes it."""

from dataclasses import replace
from typing import NamedTuple

from tracekit.engine.setup.parts import LEAD, QUEUE, Route, Setup


class Change(NamedTuple):
    today: Setup
    setup: Setup
    task_key: str | None  # the log's column that names a job's kind of task
    scale: float  # of boost, where the order is by a score
    exported: str | None  # the file for `Priorities.load`

    @property
    def logged_queues(self) -> list[str]:
        """Today's, but for those that only stand for a priority or a pool."""
        routed = {route.to for route in self.today.routes}
        return [queue for queue in self.today.queues if queue not in routed]

    @property
    def only_queue(self) -> str | None:
        """The queue that all jobs are sent to today, if there is one."""
        return self.logged_queues[0] if len(self.logged_queues) == 1 else None

    @property
    def columns(self) -> list[str]:
        """Those that a job's new queue depends on."""
        setup = self.setup
        found = [column for route in setup.routes for column in route.where]
        if setup.uses_leads:
            found = [*filter(LEAD.__ne__, found), *setup.estimates.keys[:1], setup.tenant]
        return list(dict.fromkeys(found + [QUEUE] * (self.only_queue is None)))

    def with_a_queue_a_tier(self) -> "Change":
        """A worker's list has no equal places, so queues that are served alike become one."""
        setup, first, merged = self.setup, dict[object, str](), {}
        for queue in setup.queues if setup.has_tiers else []:
            places = tuple(queue in tier for pool in setup.pools for tier in pool.tiers)
            merged[queue] = first.setdefault(places, queue)
        routes = [replace(route, to=merged.get(route.to, route.to)) for route in setup.routes]
        for to in first.values():
            if others := [q for q in self.logged_queues if q != to and merged.get(q) == to]:
                routes.append(Route(to, {QUEUE: others}))
        return self._replace(setup=replace(setup, routes=routes))


class Step(NamedTuple):
    """A sentence or two, then any lines to paste. The log's names go into those only as data."""

    text: str
    code: str = ""
