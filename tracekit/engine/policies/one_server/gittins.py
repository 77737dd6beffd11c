"""The learned Gittins policy: serve the job of least rank."""

from math import inf

from tracekit.engine.jit import helper, in_registers, kernel
from tracekit.engine.policies.gittins_ranks import Ranks
from tracekit.engine.policies.gittins_rounds import FINISHED, JobState, play_and_learn
from tracekit.engine.policy import Workload
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.timeline import Timeline

# Between arrivals, the job in service stays until its rank is this many times another's. Jobs of
# like rank would otherwise swap at every step, which slows the replay and gains next to nothing.
LEEWAY = 1.25


def gittins(jobs: Workload, time: Timeline) -> None:
    def play_until(stop: int, state: JobState, ranks: Ranks) -> None:
        queue = new_heap(jobs.count, in_front=32)  # an outranked job goes far back
        _play_until(stop, time, state, ranks, queue)

    play_and_learn(jobs, play_until)


@kernel
def _play_until(stop: int, time: Timeline, jobs: JobState, ranks: Ranks, queue: Heap) -> None:
    """Queue the waiting jobs by these ranks, and play on until `stop` jobs have finished."""
    (queue,) = in_registers((queue,))
    for job in range(jobs.counts.arrived):
        if jobs.attained[job] != FINISHED:
            _enqueue(job, jobs, ranks, queue)
    while jobs.counts.finished < stop:
        if time.now.left > 0 and not queue.is_empty():
            job = queue.top().job
            queue.pop()
        else:
            job = jobs.counts.arrived
            jobs.counts.arrived += 1
            time.arrive(job)
        _serve_while_first(job, time, jobs, ranks, queue)


@helper
def _serve_while_first(job: int, time: Timeline, jobs: JobState, ranks: Ranks, queue: Heap) -> None:
    """Serve a job until it completes, or queue it when it is outranked or the next one arrives."""
    size, estimate, start = jobs.size[job], jobs.estimate[job], jobs.attained[job]
    left, rival, is_alone = time.now.left, queue.top(), queue.is_empty()
    fits = left > 0 and size - start <= left
    if fits and is_alone:
        jobs.complete(time, job)
        return
    row, column, age = ranks.row_of(estimate), ranks.column_of(start), start
    rank, until = ranks.look_up(row, column, estimate, age)
    is_first = is_alone or rank < rival.key or (rank == rival.key and job < rival.job)
    limit = inf if is_alone else LEEWAY * rival.key
    while is_first and age - start < left:
        if fits and size <= until:
            jobs.complete(time, job)
            return
        if until - start > left:
            jobs.attained[job] = min(start + left, size)
            time.spend(left)
            _enqueue(job, jobs, ranks, queue)
            return
        age, column = until, column + 1
        rank, until = ranks.look_up(row, column, estimate, age)
        is_first = rank <= limit
    jobs.attained[job] = age
    time.spend(age - start)
    queue.push(rank, 0.0, job, 0.0)


@helper
def _enqueue(job: int, jobs: JobState, ranks: Ranks, queue: Heap) -> None:
    estimate, age = jobs.estimate[job], jobs.attained[job]
    rank, _ = ranks.look_up(ranks.row_of(estimate), ranks.column_of(age), estimate, age)
    queue.push(rank, 0.0, job, 0.0)
