"""The replay of a set-up's pools, with a heap of waiting jobs for each queue and one of ends."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from tracekit.engine.jit import (
    at,
    helper,
    in_registers,
    kernel,
    read_only,
    record,
    records,
    structure,
)
from tracekit.engine.policies.orders import Order
from tracekit.engine.policy import Workload
from tracekit.engine.setup.file import MOST_QUEUES
from tracekit.engine.setup.parts import Setup
from tracekit.engine.setup.routes import Labels
from tracekit.engine.structures.heap import Heap, Heaps, new_heap, new_heaps, precedes
from tracekit.engine.structures.sums import is_below, plus, two_sum
from tracekit.engine.timeline import Timeline, new_timeline
from tracekit.errors import DataError, did_you_mean
from tracekit.table import Floats, Ints

_NONE = -1


class PoolState:
    count: int
    busy: int
    first_place: int  # its queues, tier by tier, are these places in `Pools.served`
    end_place: int


class ServedQueue:
    queue: int
    ends_tier: int  # 1 for the last queue of its tier


class Step:
    time: float
    pool: int
    count: int


class Clock:
    high: float  # the time, in two floats
    low: float
    steps_taken: int


@structure
class Queues(NamedTuple):
    """In order of arrival, a heap holds only its queue's head, and each job knows the next."""

    heaps: Heaps
    of_job: Ints
    rank: Floats  # in order of arrival, all 0
    tie: Floats
    behind: Ints  # the next job in the same queue, or 0; empty unless in order of arrival
    latest: Ints  # the last job to join each queue

    def add(self, job: int) -> None:
        queue = self.of_job[job]
        if len(self.behind) and self.heaps.has_entries(queue):
            self.behind[self.latest[queue]] = job
        else:
            self.heaps.push_to(queue, self.rank[job], self.tie[job], job)
        self.latest[queue] = job

    def take_from(self, queue: int) -> int:
        head = self.heaps.top_of(queue)
        job = head.job
        if len(self.behind) and self.behind[job]:
            head.job = self.behind[job]
        else:
            self.heaps.pop_from(queue)
        return job


@structure
class Pools(NamedTuple):
    states: list[PoolState]
    served: list[ServedQueue]
    steps: list[Step]  # in order of time, then one at infinity
    ends: Heap  # of jobs with their gaps. An entry's `job` is the pool
    now: Clock

    def go_to_next_instant(self, high: float, low: float) -> bool:
        """Apply the next ends and steps, or stop at this join. Return False if nothing is left."""
        now, end, step = self.now, self.ends.top(), at(self.steps, self.now.steps_taken)
        if is_below(end.key, end.low, high, low):
            high, low = end.key, end.low
        if is_below(step.time, 0.0, high, low):
            high, low = step.time, 0.0
        if high == inf:
            return False
        now.high, now.low = high, low
        while not is_below(high, low, end.key, end.low):
            at(self.states, end.job).busy -= 1
            self.ends.pop()
            end = self.ends.top()
        while not is_below(high, low, step.time, 0.0):
            at(self.states, step.pool).count = step.count
            now.steps_taken += 1
            step = at(self.steps, now.steps_taken)
        return True


@helper
def _next_queue(pool: PoolState, served: list[ServedQueue], heaps: Heaps) -> int:
    """The queue with the job of least rank, in the pool's first tier that has a job."""
    chosen = _NONE
    for place in range(pool.first_place, pool.end_place):
        queue = at(served, place).queue
        if heaps.has_entries(queue):
            head = heaps.top_of(queue)
            if chosen == _NONE or precedes(head.key, head.low, head.job, heaps.top_of(chosen)):
                chosen = queue
        if at(served, place).ends_tier and chosen != _NONE:
            break
    return chosen


@kernel
def _run(
    time: Timeline, size: Floats, gap: float, delay: float, pools: Pools, queues: Queues
) -> None:
    (pools,) = in_registers((pools,))
    now, joined, started = pools.now, 0, 0
    join_high, join_low = two_sum(time.submit[0], delay)
    while started < len(size) and pools.go_to_next_instant(join_high, join_low):
        while not is_below(now.high, now.low, join_high, join_low):
            queues.add(joined)
            joined += 1
            is_last = joined == len(size)
            join_high, join_low = (inf, 0.0) if is_last else two_sum(time.submit[joined], delay)
        for number in range(len(pools.states)):
            pool = at(pools.states, number)
            while started < joined and pool.busy < pool.count:
                queue = _next_queue(pool, pools.served, queues.heaps)
                if queue == _NONE:
                    break
                job = queues.take_from(queue)
                started += 1
                time.sojourn[job] = (now.high - time.submit[job]) + now.low + size[job]
                if size[job] > 0 or gap > 0:
                    high, low = plus(now.high, now.low, size[job])
                    high, low = plus(high, low, gap)
                    pools.ends.push(high, low, number, 0.0)
                    pool.busy += 1


def replay_pools(jobs: Workload, setup: Setup, queues: Labels, order: Order | None) -> Floats:
    """Each job's sojourn time."""
    queues = _within_limit(queues)
    layout = _layout(setup.serving(queues.names), queues.names)
    pools = Pools(*layout, new_heap(min(setup.most_workers, jobs.count)), record(Clock))
    time = new_timeline(jobs.submit, with_turns=False)
    time.sojourn[:] = np.nan
    _run(time, jobs.size, float(setup.gap), float(setup.delay), pools, _empty(queues, order))
    if np.isnan(time.sojourn.min()):
        raise _never_starts(setup, queues.names[queues.codes[np.isnan(time.sojourn).argmax()]])
    return time.sojourn


def _empty(queues: Labels, order: Order | None) -> Queues:
    jobs, count = len(queues.codes), len(queues.names)
    heaps = new_heaps(np.bincount(queues.codes, minlength=count), in_front=32)
    rank, tie = order or Order(np.zeros(jobs))
    rank, tie = read_only(rank), read_only(rank if tie is None else tie)
    behind = np.zeros(0 if order else jobs, np.int64)
    return Queues(heaps, read_only(queues.codes), rank, tie, behind, np.zeros(count, np.int64))


def _within_limit(queues: Labels) -> Labels:
    if len(queues.names) <= MOST_QUEUES:
        return queues
    joined, codes = np.unique(queues.codes, return_inverse=True)
    if len(joined) > MOST_QUEUES:
        raise DataError(
            f"The jobs are in {len(joined):,} queues, and the most is {MOST_QUEUES:,}. "
            "Check that the queue column is the right one, or route the jobs to fewer queues."
        )
    return Labels(codes, [queues.names[code] for code in joined])


def _layout(setup: Setup, names: list[str]) -> tuple[Any, Any, Any]:
    code = {name: place for place, name in enumerate(names)}
    pools: list[tuple[int, ...]] = []
    served: list[tuple[int, bool]] = []
    steps = [(inf, 0, 0)]
    for number, pool in enumerate(setup.pools):
        first = len(served)
        for tier in pool.tiers:
            known = [code[name] for name in tier if name in code]
            served += [(queue, queue == known[-1]) for queue in known]
        (_, count), *later = pool.steps
        pools.append((count, 0, first, len(served)))
        steps += [(time, number, count) for time, count in later]
    return _filled(PoolState, pools), _filled(ServedQueue, served), _filled(Step, sorted(steps))


def _filled(layout: type, rows: list[Any]) -> list[Any]:
    filled: list[Any] = records(layout, len(rows))
    filled[:] = rows
    return filled


def _never_starts(setup: Setup, queue: str) -> DataError:
    if setup.serving([queue]).pools_of([queue]):
        cause = "the pools that serve it are left with no workers."
    else:
        hint = did_you_mean(queue, setup.queues).replace("Did you mean", "Is it misspelt as")
        cause = f"no pool serves it.{hint} Add it to a pool's queues, or route its jobs elsewhere."
    return DataError(f"Jobs in the queue {queue!r} can never start: {cause}")
