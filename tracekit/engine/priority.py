"""Policies that serve one job at a time: the one of least rank."""

from math import inf

from tracekit.compiling import kernel, read_only
from tracekit.engine.heap import Heap, new_heap
from tracekit.engine.timeline import Timeline
from tracekit.engine.workload import Workload
from tracekit.table import Floats

# How fast a job's rank falls while it is served.
FIXED = 0.0
WITH_SERVICE = 1.0
AT_ONCE = inf  # nothing can overtake it any more: no preemption


def srpt(jobs: Workload, time: Timeline) -> None:
    by_rank(jobs, time, jobs.size, WITH_SERVICE)


def srpte(jobs: Workload, time: Timeline) -> None:
    by_rank(jobs, time, jobs.estimate, WITH_SERVICE)


def by_rank(jobs: Workload, time: Timeline, rank: Floats, fall: float) -> None:
    _least_rank_first(time, jobs.size, read_only(rank), fall, new_heap(jobs.count))


@kernel
def _least_rank_first(time: Timeline, size: Floats, rank: Floats, fall: float, queue: Heap) -> None:
    """An entry's key is the job's rank, and its value the work that the job has left."""
    for job in range(len(size)):
        time.arrive(job)
        if size[job] < time.now.left and rank[job] < queue.top().key:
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
