"""The pools that a log's named workers make up, and their counts over time."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracekit.advice.log import Log
from tracekit.advice.today.times import Spells, Times, rows_by_code
from tracekit.engine.setup.parts import Steps
from tracekit.engine.setup.routes import Labels
from tracekit.table import Floats, Ints

_LEAST_JOBS_EACH, _MOST_WORKERS = 5, 5000  # else each job had a worker of its own, or nearly
_MOST_COMPARED = 300  # workers, pair by pair
_TELLING_JOBS = 10  # that a worker would have taken from a queue if it served it
_SELDOM = (0.2, 0.05)  # of the time. Pools that are both very busy are told apart by the second.
_MOMENTS = 200
_AWAY = 50  # mean run times without a job, after which a worker may have been stopped


class Worker(NamedTuple):
    name: str
    rows: Ints
    times: Times
    slots: int  # the jobs that it runs at once
    peak: int

    @property
    def span(self) -> tuple[float, float]:
        return self.times.start.min(), self.times.end.max()

    def shifts(self, away: float) -> Floats:
        """Rows of the starts, ends and slots of its spells of work, which longer breaks part."""
        order = np.argsort(self.times.start)
        start, until = self.times.start[order], np.maximum.accumulate(self.times.end[order])
        breaks = start[1:] - until[:-1] > away
        firsts, lasts = start[np.append(True, breaks)], until[np.append(breaks, True)]
        return np.array([firsts, lasts, np.full(len(firsts), self.slots)])


def named_workers(log: Log, times: Times) -> list[Worker]:
    """The busiest first. There are none if the log's names do not stand for lasting workers."""
    labels = log.labels("worker")
    if labels is None or labels.among([""]).mean() > 0.05:
        return []
    named = {labels.names[code]: rows for code, rows in rows_by_code(labels.codes).items()}
    named.pop("", None)
    if len(named) > min(len(log) / _LEAST_JOBS_EACH, _MOST_WORKERS):
        return []
    workers = []
    for name, rows in named.items():
        own = times.where(rows)
        workers.append(Worker(name, rows, own, *own.at_once()))
    return sorted(workers, key=lambda worker: -len(worker.rows))


def by_queues_served(workers: list[Worker], times: Times, queues: Labels) -> list[list[Worker]]:
    """A worker joins the first pool with no queue that it clearly left alone, and the reverse."""
    order = np.argsort(times.start)
    starts, codes, count = times.start[order], queues.codes[order], len(queues.names)
    pools: list[tuple[list[Worker], set[int], set[int]]] = []
    for worker in workers:
        first, last = np.searchsorted(starts, worker.span)
        offered = np.bincount(codes[first : last + 1], minlength=count)
        served = np.unique(queues.codes[worker.rows])
        expected = offered * len(worker.rows) / max(offered[served].sum(), 1)
        took = set(served.tolist())
        left = set(np.flatnonzero(expected >= _TELLING_JOBS).tolist()) - took
        for pool, all_took, all_left in pools:
            if took & all_took and not took & all_left and not left & all_took:
                pool.append(worker)
                all_took |= took
                all_left |= left
                break
        else:
            pools.append(([worker], took, left))
    return [pool for pool, _, _ in pools]


def by_idleness(workers: list[Worker]) -> Iterator[list[list[Worker]]]:
    """Two workers share a pool if each is seldom idle while the other's jobs wait."""
    yield [workers]
    if len(workers) > _MOST_COMPARED:
        return
    moments = np.array([worker.times.waiting_moments(_MOMENTS) for worker in workers])
    idle = np.array([_idle_shares(worker, moments) for worker in workers])
    apart = np.maximum(idle, idle.T)
    for seldom in _SELDOM:
        pools: list[list[int]] = []
        for number in range(len(workers)):
            shares = [apart[number, pool].mean() for pool in pools]
            if min(shares, default=1) < seldom:
                pools[int(np.argmin(shares))].append(number)
            else:
                pools.append([number])
        if len(pools) > 1:
            yield [[workers[number] for number in pool] for pool in pools]


def counts_over_time(workers: list[Worker], jobs: Times, patience: float) -> Steps:
    """A worker joins or leaves only where one of the jobs waited over `patience` without it."""
    away = max(_AWAY * jobs.mean_run_time, 0.01 * np.ptp(jobs.submit), patience)
    first, last, slots = np.concatenate([worker.shifts(away) for worker in workers], axis=1)
    presence = Spells(first, last, jobs.submit[:1])
    joins, leaves, _ = presence.places
    present = presence.count(joins, leaves, slots)
    waits = Spells(np.minimum(jobs.submit + patience, jobs.start), jobs.start)
    waited = waits.integral(waits.count(waits.places[0], waits.places[1]).clip(0, 1))
    is_short = np.diff(np.interp(presence.edges, waits.edges, waited)) > patience

    # Where no job waited there may have been more, so the count changes as seldom as it can.
    counts, following = present.copy(), 0.0
    for spell in reversed(range(len(present))):
        following = present[spell] if is_short[spell] else following
        counts[spell] = max(present[spell], following)
    steps: Steps = []
    spells = zip(presence.edges[:-1], present, counts, is_short, strict=True)
    for time, least, count, is_exact in spells:
        if not steps or least > steps[-1][1] or (is_exact and least < steps[-1][1]):
            steps.append((float(time), int(count)))
    steps = _joined(steps, within=max(patience, 3 * jobs.mean_run_time))
    return [*steps[:-1], (steps[-1][0], max(steps[-1][1], 1))]


def _joined(steps: Steps, within: float) -> Steps:
    """Workers that come, or go, at about the same time do so in one step."""
    runs = [[steps[0]]]
    for (_, before), (time, count) in itertools.pairwise(steps):
        rose = len(runs) == 1 or before > runs[-2][-1][1]
        if time - runs[-1][0][0] <= within and (count > before) == rose:
            runs[-1].append((time, count))
        else:
            runs.append([(time, count)])
    joined = {round(float(np.mean([time for time, _ in run])), 3): run[-1][1] for run in runs[1:]}
    first = float(np.floor(min([steps[0][0], *(time - 1 for time in joined)])))
    return [(first, runs[0][-1][1]), *joined.items()]


def _idle_shares(worker: Worker, moments: Floats) -> Floats:
    """For each row of moments, the share at which it had a slot free and no job to come."""
    times, (first, last) = worker.times, worker.span
    held = np.searchsorted(times.submit, moments) - np.searchsorted(np.sort(times.end), moments)
    is_there = (first <= moments) & (moments <= last)
    shares: Floats = (is_there & (held < worker.slots)).sum(axis=1) / is_there.sum(axis=1).clip(1)
    return shares
