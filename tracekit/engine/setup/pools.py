"""The replay of a set-up's pools, with a heap of waiting jobs for each queue and one of ends."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from tracekit.engine.jit import at, in_registers, kernel, read_only, record, records, structure
from tracekit.engine.policies.orders import Order
from tracekit.engine.policy import Workload
from tracekit.engine.setup.file import MOST_QUEUES
from tracekit.engine.setup.parts import Setup
from tracekit.engine.setup.routes import Labels
from tracekit.engine.structures.heap import Heap, Heaps, new_heap, new_heaps, precedes
from tracekit.engine.structures.sums import is_below, plus, two_sum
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
    joined: int  # the jobs that have joined their queue
    started: int
    steps_taken: int


@structure
class Pools(NamedTuple):
    submit: Floats
    size: Floats
    sojourn: Floats
    gap: float
    delay: float
    pools: list[PoolState]
    served: list[ServedQueue]
    steps: list[Step]  # in order of time, then one at infinity
    waiting: Heaps  # one for each queue
    ends: Heap  # of jobs with their gaps. Value: the pool
    now: Clock

    def next_join(self) -> tuple[float, float]:
        if self.now.joined == len(self.submit):
            return inf, 0.0
        return two_sum(self.submit[self.now.joined], self.delay)

    def go_to_next_instant(self) -> bool:
        """Return whether there is one."""
        high, low = self.next_join()
        end, step = self.ends.top(), at(self.steps, self.now.steps_taken)
        if is_below(end.key, end.low, high, low):
            high, low = end.key, end.low
        if is_below(step.time, 0.0, high, low):
            high, low = step.time, 0.0
        self.now.high, self.now.low = high, low
        return high < inf

    def has_come(self, high: float, low: float) -> bool:
        return not is_below(self.now.high, self.now.low, high, low)

    def free_workers(self) -> None:
        while self.has_come(self.ends.top().key, self.ends.top().low):
            at(self.pools, int(self.ends.top().value)).busy -= 1
            self.ends.pop()

    def change_counts(self) -> None:
        while self.has_come(at(self.steps, self.now.steps_taken).time, 0.0):
            step = at(self.steps, self.now.steps_taken)
            at(self.pools, step.pool).count = step.count
            self.now.steps_taken += 1

    def next_queue(self, pool: PoolState) -> int:
        """The queue with the job of least rank, in the pool's first tier that has a job."""
        chosen = _NONE
        for place in range(pool.first_place, pool.end_place):
            served = at(self.served, place)
            if self.waiting.has_entries(served.queue):
                head = self.waiting.top_of(served.queue)
                if chosen == _NONE or precedes(
                    head.key, head.low, head.job, self.waiting.top_of(chosen)
                ):
                    chosen = served.queue
            if served.ends_tier and chosen != _NONE:
                break
        return chosen

    def start_next(self, pool: int, queue: int) -> None:
        now, job = self.now, self.waiting.top_of(queue).job
        self.waiting.pop_from(queue)
        now.started += 1
        size = self.size[job]
        self.sojourn[job] = (now.high - self.submit[job]) + now.low + size
        if size > 0 or self.gap > 0:
            high, low = plus(now.high, now.low, size)
            high, low = plus(high, low, self.gap)
            self.ends.push(high, low, job, float(pool))
            at(self.pools, pool).busy += 1


@kernel
def _run(system: Pools, queue: Ints, rank: Floats, tie: Floats) -> None:
    (system,) = in_registers((system,))
    now = system.now
    while now.started < len(queue) and system.go_to_next_instant():
        system.free_workers()
        system.change_counts()
        high, low = system.next_join()
        while system.has_come(high, low):
            job = now.joined
            system.waiting.push_to(queue[job], rank[job], tie[job], job)
            now.joined += 1
            high, low = system.next_join()
        for number in range(len(system.pools)):
            pool = at(system.pools, number)
            while now.started < now.joined and pool.busy < pool.count:
                chosen = system.next_queue(pool)
                if chosen == _NONE:
                    break
                system.start_next(number, chosen)


def replay_pools(jobs: Workload, setup: Setup, queues: Labels, order: Order | None) -> Floats:
    """Each job's sojourn time."""
    queues = _within_limit(queues)
    pools, served, steps = _layout(setup.serving(queues.names), queues.names)
    waiting = new_heaps(np.bincount(queues.codes, minlength=len(queues.names)), in_front=32)
    ends, sojourn = new_heap(min(setup.workers, jobs.count)), np.full(jobs.count, np.nan)
    overheads = float(setup.gap), float(setup.delay)
    system = Pools(
        jobs.submit,
        jobs.size,
        sojourn,
        *overheads,
        pools,
        served,
        steps,
        waiting,
        ends,
        record(Clock),
    )
    rank, tie = order or Order(jobs.submit)
    _run(
        system,
        read_only(queues.codes),
        read_only(rank),
        read_only(jobs.submit if tie is None else tie),
    )
    if np.isnan(sojourn.min()):
        raise _never_starts(setup, queues.names[queues.codes[np.isnan(sojourn).argmax()]])
    return sojourn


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
