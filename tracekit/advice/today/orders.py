"""The orders in which a log's pools may have started their jobs: tiers, levels by a key, boost."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tracekit.advice.log import Log
from tracekit.advice.today.pools import Guess
from tracekit.advice.today.times import Times
from tracekit.engine.lookup import choose
from tracekit.engine.setup.parts import Estimates, Setup, Tiers
from tracekit.engine.setup.routes import Labels
from tracekit.table import Ints

_MOST_LEVELS = 24
_SCALES = [2 ** (power / 2) for power in range(-4, 13)]  # times the mean wait


def with_tiers(guess: Guess, log: Log, times: Times) -> Setup:
    queues = log.router.queues(guess.setup)
    pools = [
        replace(pool, queues=tiers_of(queues, pool.served, times, rows, log.tick))
        for pool, rows in zip(guess.setup.pools, guess.rows, strict=True)
    ]
    return replace(guess.setup, pools=pools)


def tiers_of(labels: Labels, names: list[str], times: Times, rows: Ints, tick: float) -> Tiers:
    """A name goes before another if its jobs in these rows pass the other's, and not vice versa."""
    if not 1 < len(names) <= _MOST_LEVELS:
        return [names]
    codes = [labels.names.index(name) for name in names]
    passes = np.zeros((len(names), len(names)))
    for passed, code in enumerate(codes):
        last_start = np.maximum.accumulate(np.where(labels.codes == code, times.start, -np.inf))
        is_ahead = last_start[rows] > times.start[rows] + tick
        passes[:, passed] = np.bincount(labels.codes[rows], is_ahead, len(labels.names))[codes]
    goes_first = passes > 4 * passes.T + 2
    for between in range(len(names)):  # whatever goes before it goes before all that follow it
        goes_first |= goes_first[:, [between]] & goes_first[[between], :]
    ahead = goes_first.sum(axis=0)
    return [[names[at] for at in np.flatnonzero(ahead == count)] for count in np.unique(ahead)]


def with_fewer_tiers(setup: Setup) -> Iterator[Setup]:
    for pool in setup.pools:
        tiers = pool.tiers
        for at in range(len(tiers) - 1):
            fewer = [*tiers[:at], sorted(tiers[at] + tiers[at + 1]), *tiers[at + 2 :]]
            yield setup.with_pools(pool, replace(pool, queues=fewer))


def with_levels(setup: Setup, log: Log, times: Times) -> Iterator[Setup]:
    """For each key whose values go in some order, the set-up with a queue for each level."""
    keys = [log.keys.roles.get("priority"), *filter(log.keys.may_show, log.keys.usable)]
    for key in dict.fromkeys(filter(None, keys)):
        labels = log.router.labels(key)
        levels = tiers_of(labels, sorted(labels.present()), times, np.arange(len(log)), log.tick)
        if len(levels) > 1:
            yield _levelled(setup, key, levels, log, within_tiers=True)
            if setup.has_tiers:
                yield _levelled(setup, key, levels, log, within_tiers=False)


def with_boost(setup: Setup, keys: list[str], mean_wait: float) -> list[Setup]:
    """The set-up under each scale, from the least. With no keys, by the log's own estimates."""
    orders = [*(f"boost:{mean_wait * scale:.2g}" for scale in _SCALES), "spjf"]
    return [replace(setup, order=choose(name).name, estimates=Estimates(keys)) for name in orders]


def _levelled(setup: Setup, key: str, levels: Tiers, log: Log, *, within_tiers: bool) -> Setup:
    """The last level keeps its queues, so that an unknown value goes last."""

    def name(queue: str, level: int) -> str:
        return queue if level == len(levels) - 1 else f"{queue}/{level + 1}"

    found = setup
    for queue, (level, values) in itertools.product(setup.queues, enumerate(levels[:-1])):
        found = found.diverted([queue], {key: values}, name(queue, level), log.queues.present())
    used = {*setup.queues, *log.router.queues(found).present()}
    numbers, pools = range(len(levels)), []
    for pool in setup.pools:
        tiers = pool.tiers if within_tiers else [pool.served]
        split = [[name(queue, level) for queue in tier] for tier in tiers for level in numbers]
        split = [[queue for queue in tier if queue in used] for tier in split]
        pools.append(replace(pool, queues=list(filter(None, split))))
    return replace(found, pools=pools, routes=[route for route in found.routes if route.to in used])
