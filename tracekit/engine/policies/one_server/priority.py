"""Policies that serve one job at a time: the one of least rank."""

from dataclasses import dataclass
from math import inf

import numpy as np

from tracekit.engine.jit import in_registers, kernel, read_only
from tracekit.engine.policy import Play, Workload
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats, Ints

# How fast a job's rank falls while it is served.
FIXED = 0.0
WITH_SERVICE = 1.0
AT_ONCE = inf  # nothing can overtake it any more: no preemption


@dataclass(frozen=True)
class InOrderOf:
    """The paper's Pri_S, where S is the order in which another policy completes the jobs."""

    other: Play

    def __call__(self, jobs: Workload, time: Timeline) -> None:
        by_rank(jobs, time, jobs.replay(self.other, with_turns=True).turn, FIXED)


def by_rank(jobs: Workload, time: Timeline, rank: Floats, fall: float) -> None:
    _least_rank_first(time, jobs.size, read_only(rank), fall, new_heap(jobs.count))


def by_stages(time: Timeline, rank: Floats, work: Floats, ends: Ints) -> None:
    """Replay jobs made of stages, each with its rank and work. `ends` delimits the jobs."""
    stage = np.append(0, ends[:-1])
    _least_stage_first(time, rank, work, stage, ends, new_heap(len(ends)))


@kernel
def _least_rank_first(time: Timeline, size: Floats, rank: Floats, fall: float, queue: Heap) -> None:
    """An entry's key is the job's rank, and its value the work that the job has left."""
    time, queue = in_registers((time, queue))
    for job in range(len(size)):
        time.arrive(job)
        if rank[job] < queue.top().key and size[job] < time.now.left:
            time.spend(size[job])
            time.finish(job)
        else:
            queue.push(rank[job], 0.0, job, size[job])
        while time.now.left > 0 and not queue.is_empty():
            head = queue.top()
            if head.value > time.now.left:
                head.value -= time.now.left
                head.key -= fall * time.now.left
                break
            time.spend(head.value)
            time.finish(head.job)
            queue.pop()


@kernel
def _least_stage_first(
    time: Timeline, rank: Floats, work: Floats, stage: Ints, ends: Ints, queue: Heap
) -> None:
    for arrival in range(len(ends)):
        time.arrive(arrival)
        queue.push(rank[stage[arrival]], 0.0, arrival, work[stage[arrival]])
        while time.now.left > 0 and not queue.is_empty():
            job, work_left = queue.top().job, queue.top().value
            if work_left > time.now.left:
                queue.top().value -= time.now.left
                break
            time.spend(work_left)
            queue.pop()
            stage[job] += 1
            if stage[job] == ends[job]:
                time.finish(job)
            else:
                queue.push(rank[stage[job]], 0.0, job, work[stage[job]])
