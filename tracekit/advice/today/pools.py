"""The sets of pools that may have written a log, each with its gap and delay."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracekit.advice.findings import ServersFrom
from tracekit.advice.log import Log
from tracekit.advice.today import workers as named
from tracekit.advice.today.occupancy import workers_seen
from tracekit.advice.today.times import Times, rows_by_code
from tracekit.advice.today.workers import Worker
from tracekit.engine.setup.file import MOST_POOLS
from tracekit.engine.setup.parts import Pool, Route, Setup
from tracekit.support.wording import rounded
from tracekit.table import Floats, Ints

_LEAST_SAMPLES, _MOMENTS = 5, 2000
_COARSE = 0.01  # of the mean run time, as a tick
_JOBS_FOR_A_STEP = 50  # a count that changes more often would follow any log


class Guess(NamedTuple):
    setup: Setup
    origin: ServersFrom
    rows: list[Ints]  # the jobs that each pool ran


def guesses(log: Log, times: Times, *, one_pool: bool) -> Iterator[Guess]:
    """Those on the best evidence come first, and the simpler before the others."""
    workers, queues = named.named_workers(log, times), log.queues
    for pools in _pools_of(workers, log, times, one_pool=one_pool) if workers else ():
        if len(pools) <= MOST_POOLS:
            yield from _of_workers(log, times, pools)
    whole, each = [np.arange(len(log))], list(rows_by_code(queues.codes).values())
    if one_pool or not 1 < len(each) <= MOST_POOLS:
        yield from _unnamed(log, times, whole)
        return
    shared = _sharing_workers(times, each)
    # Pools that were each full at a count of their own come before one pool for all.
    are_full = len(shared) > 1 and all(workers_seen(times.where(rows)) for rows in shared)
    splits = [shared, whole, each] if are_full else [whole, shared, each]
    for rows in {len(rows): rows for rows in splits}.values():
        yield from _unnamed(log, times, rows)


def _pools_of(
    workers: list[Worker], log: Log, times: Times, *, one_pool: bool
) -> Iterator[list[list[Worker]]]:
    if one_pool:
        yield [workers]
    elif "queue" in log.keys.roles:
        yield named.by_queues_served(workers, times, log.queues)
    else:
        yield from named.by_idleness(workers)


def _of_workers(log: Log, times: Times, pools: list[list[Worker]]) -> Iterator[Guess]:
    rows = [np.sort(np.concatenate([worker.rows for worker in pool])) for pool in pools]
    served, routes = [_queues_of(log, own) for own in rows], []
    if len(pools) == 1:
        served = [log.queues.present()]
    elif "queue" not in log.keys.roles:
        served = [[f"pool-{number + 1}"] for number in range(len(pools))]
        served[0] = log.queues.present()
        column = log.keys.roles["worker"]
        for (queue,), pool in zip(served[1:], pools[1:], strict=True):
            routes.append(Route(queue, {column: sorted(worker.name for worker in pool)}))
    served[0] += [q for q in log.queues.present() if not any(q in own for own in served)]
    joined = log.router.queues(Setup([], routes))

    gap = _mean_pause([w.times.pauses(w.slots) for pool in pools for w in pool])
    patience = 5 * (gap + times.least_wait) + log.tick + 0.1 * log.jobs.run_time.mean()
    found, peaks = [], []
    for pool, queues in zip(pools, served, strict=True):
        steps = named.counts_over_time(pool, times.where(joined.among(queues)), patience)
        usual = Pool(steps, [queues])
        is_steady = not 1 < len(steps) <= max(len(log) / _JOBS_FOR_A_STEP, 3)
        found.append(Pool(usual.most_workers, [queues]) if is_steady else usual)
        peaks.append(found[-1].with_more(sum(w.peak - w.slots for w in pool)))
    for each in [found] if found == peaks else [found, peaks]:
        yield _with_overheads(Guess(Setup(each, routes, gap), "workers", rows), times)


def _unnamed(log: Log, times: Times, rows: list[Ints]) -> Iterator[Guess]:
    """A pool for each set of rows, with each of the counts that its times suggest."""
    parts = [times.where(own) for own in rows]
    seen = list(map(workers_seen, parts))
    usual, peak = zip(*map(Times.at_once, parts), strict=True)
    origin: ServersFrom = "waits" if any(seen) else "peak"
    likeliest = tuple(count or most for count, most in zip(seen, peak, strict=True))
    # Only a coarse clock makes more jobs seem to run at once than there are workers.
    is_coarse = log.tick > _COARSE * times.mean_run_time
    first = likeliest if is_coarse else tuple(map(max, likeliest, usual))
    for counts in dict.fromkeys([first, likeliest, usual, peak]):
        pools = [Pool(n, [_queues_of(log, own)]) for n, own in zip(counts, rows, strict=True)]
        gap = _mean_pause([part.pauses(n) for n, part in zip(counts, parts, strict=True)])
        yield _with_overheads(Guess(Setup(pools, gap=gap), origin, rows), times)


def _sharing_workers(times: Times, each: list[Ints]) -> list[Ints]:
    """Queues share a pool if, while one waits, it runs a job fewer for each that the other runs."""
    parts = [times.where(rows) for rows in each]
    edges = [(np.sort(part.start), np.sort(part.end)) for part in parts]
    pool_of = np.arange(len(each))
    for number, part in enumerate(parts):
        moments = part.waiting_moments(_MOMENTS)
        busy = np.array(
            [start.searchsorted(moments) - end.searchsorted(moments) for start, end in edges]
        )
        varying = busy - busy.mean(axis=1, keepdims=True)
        own, varying[number] = varying[number].copy(), 0
        slopes = np.linalg.lstsq(varying.T, own, rcond=None)[0]
        pool_of[np.isin(pool_of, pool_of[slopes < -0.5])] = pool_of[number]
    pools = rows_by_code(pool_of).values()
    return [np.sort(np.concatenate([each[number] for number in pool])) for pool in pools]


def _with_overheads(guess: Guess, times: Times) -> Guess:
    """With the delay, and with the pools of fewest queues first, as a reserved one would be."""
    pools = sorted(
        zip(guess.setup.pools, guess.rows, strict=True),
        key=lambda p: (len(p[0].served), p[0].served),
    )
    waits = np.concatenate(
        [times.where(rows).unhindered_waits(p.most_workers, guess.setup.gap) for p, rows in pools]
    )
    delay = rounded(max(np.median(waits), 0.0), 4) if len(waits) >= _LEAST_SAMPLES else 0.0
    setup = replace(guess.setup, pools=[pool for pool, _ in pools], delay=delay)
    return Guess(setup, guess.origin, [rows for _, rows in pools])


def _mean_pause(parts: list[Floats]) -> float:
    pauses = np.concatenate(parts)
    if len(pauses) < _LEAST_SAMPLES:
        return 0.0
    usual = np.minimum(pauses, np.quantile(pauses, 0.998))  # an outage is no pause
    return rounded(max(usual.mean(), 0.0), 4)


def _queues_of(log: Log, rows: Ints) -> list[str]:
    return sorted(log.queues.names[code] for code in np.unique(log.queues.codes[rows]))
