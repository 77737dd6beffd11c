"""The set-up whose replay is nearest to a log, job by job, with no part that explains little."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tracekit.advice.findings import ServersFrom
from tracekit.advice.log import Log
from tracekit.advice.today import orders
from tracekit.advice.today.pools import guesses
from tracekit.advice.today.system import System
from tracekit.advice.today.times import Times
from tracekit.engine.setup.parts import Setup
from tracekit.table import has_estimates

# A distance is the mean error in a job's wait, over the mean recorded wait.
_MUCH = 0.7  # a guess on weaker evidence, or an order of its own, must cut the distance to this
_CLOSE = 0.05  # nothing more is looked for within this distance
_FAR = 0.5  # a gap or an order that leaves more than this is not the real one
_SLIGHT = 0.01  # a part that explains less is dropped
_MOST_KEYS = 6
_BY_DISTANCE = attrgetter("distance")


class Fitted(NamedTuple):
    setup: Setup
    distance: float


class Fit:
    def __init__(self, log: Log, threads: Executor) -> None:
        self._log = log if log.has_wait.all() else log.subset(log.has_wait)
        self._wait = log.wait[log.has_wait]
        self._threads, self._times = threads, Times.of(self._log, self._wait)
        self._mean = float(self._wait.mean()) or 1.0

    def find(self, reported: Setup | None, *, one_pool: bool) -> tuple[Setup, ServersFrom]:
        """`reported` has the pools that the workers told a recorder of."""
        origin: ServersFrom = "peak"
        log, best, least = self._log, Setup([]), np.inf
        for setup, source in self._guesses(reported, one_pool=one_pool):
            distance = self._distance(System(log, setup), setup)
            # Between two poor guesses, the one on better evidence stays.
            if distance < _MUCH * least - _SLIGHT and (distance < _FAR or least > 4 * _FAR):
                # A count that fits better than one on evidence is no mere peak.
                origin = "waits" if source == "peak" and origin != "peak" else source
                best, least = setup, distance
            if least < _CLOSE:
                break
        if len(best.groups()) < len(best.pools):  # an idle worker of either pool may go first
            both = [best, replace(best, pools=best.pools[::-1])]
            best, least = self._nearest(System(log, best), both)
        system = System(log, best)
        if least > _CLOSE and self._has_disorder(system):
            own, distance = self._own_order(system)
            if distance < min(_MUCH * least, _FAR):
                best, least = own, distance
        return self._pruned(system, best, least), origin

    def _guesses(
        self, reported: Setup | None, *, one_pool: bool
    ) -> Iterator[tuple[Setup, ServersFrom]]:
        for guess in guesses(self._log, self._times, one_pool=one_pool):
            setup = orders.with_tiers(guess, self._log, self._times)
            if reported:
                yield replace(reported, gap=setup.gap, delay=setup.delay), "reported"
                reported = None
            yield setup, guess.origin

    def _has_disorder(self, system: System) -> bool:
        """Whether the jobs of some queue started out of turn."""
        codes = system.queues.codes
        return any(
            self._times.where(codes == code).passed_share() > 0.02 for code in np.unique(codes)
        )

    def _own_order(self, system: System) -> Fitted:
        """Levels by a key, or boost by one or two keys if that is nearer."""
        log, setup = self._log, system.setup

        def boosted(keys: list[str]) -> Fitted:
            return self._nearest_along(system, orders.with_boost(setup, keys, self._mean))

        levels = self._nearest(system, [setup, *orders.with_levels(setup, log, self._times)])
        keys = log.keys.usable[:_MOST_KEYS] if levels.distance > _CLOSE else []
        singles = sorted((boosted([key]) for key in keys), key=_BY_DISTANCE)
        found = [levels, *singles, *([boosted([])] if has_estimates(log.table) else [])]
        if singles and _CLOSE < singles[0].distance < _MUCH * levels.distance:
            (first,) = singles[0].setup.estimates.keys
            pairs = (log.keys.coarsest_first([first, key]) for key in keys if key != first)
            worth_a_key = _MUCH * singles[0].distance
            found += [pair for pair in map(boosted, pairs) if pair.distance < worth_a_key]
        return min(found, key=_BY_DISTANCE)

    def _pruned(self, system: System, setup: Setup, distance: float) -> Setup:
        def without(simpler: Callable[[Setup], Iterable[Setup]], slack: float) -> None:
            nonlocal setup, distance
            while options := list(simpler(setup)):
                nearest, its_distance = self._nearest(system, options)
                if its_distance > distance + slack:
                    return
                setup, distance = nearest, its_distance

        # In a system that is outside the model, any idle time looks like a gap.
        if distance > _FAR and not self._fits_some_pool(setup):
            setup = replace(setup, gap=0.0)
            distance = self._distance(system, setup)
        without(_with_a_steady_pool, max(_SLIGHT, 0.1 * distance))
        priority = self._log.keys.roles.get("priority")
        if not any(priority in route.where for route in setup.routes):  # its levels are no accident
            without(orders.with_fewer_tiers, max(_SLIGHT / 10, 0.05 * distance))
        noticeable = max(0.01 * self._log.jobs.run_time.mean(), self._log.tick)
        without(_with_no_delay, _SLIGHT if setup.delay < noticeable else 0)
        without(_with_no_gap, _SLIGHT if setup.gap < noticeable else 0)
        return setup

    def _fits_some_pool(self, setup: Setup) -> bool:
        system = System(self._log, setup)
        error, groups = np.abs(system.waits - self._wait), map(system.queues.among, setup.groups())
        return any(error[rows].sum() < _FAR * self._wait[rows].sum() for rows in groups)

    def _nearest_along(self, system: System, line: list[Setup]) -> Fitted:
        """Every fourth is tried, and then the neighbours of the nearest."""
        at = line.index(self._nearest(system, [*line[::4], line[-1]]).setup)
        return self._nearest(system, line[max(at - 2, 0) : at + 3])

    def _nearest(self, system: System, setups: list[Setup]) -> Fitted:
        system.estimates(setups[0].estimates.keys)  # once, before the threads want them
        distances = self._threads.map(lambda setup: self._distance(system, setup), setups)
        return min(map(Fitted, setups, distances), key=_BY_DISTANCE)

    def _distance(self, system: System, setup: Setup) -> float:
        return float(np.abs(system.replay(setup) - self._wait).mean()) / self._mean


def _with_no_delay(setup: Setup) -> list[Setup]:
    return [replace(setup, delay=0.0)] if setup.delay else []


def _with_no_gap(setup: Setup) -> list[Setup]:
    return [replace(setup, gap=0.0)] if setup.gap else []


def _with_a_steady_pool(setup: Setup) -> Iterator[Setup]:
    for pool in setup.pools:
        if len(pool.steps) > 1:
            counts = [count for _, count in pool.steps]
            for count in {max(counts), max(counts, key=counts.count), counts[-1]} - {0}:
                yield setup.with_pools(pool, replace(pool, workers=count))
