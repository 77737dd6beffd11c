"""The learned Gittins policy: a server each for the jobs of least rank.

A job is queued for one stretch of service at a time. Meanwhile `attained` holds its age at the
end of that stretch.
"""

from functools import partial

from tracekit.engine.jit import helper, kernel
from tracekit.engine.policies.gittins_ranks import Ranks
from tracekit.engine.policies.gittins_rounds import FINISHED, JobState, play_and_learn
from tracekit.engine.policies.one_server.priority import FIXED
from tracekit.engine.policy import Workload
from tracekit.engine.structures.rank_queue import RankQueue, new_rank_queue
from tracekit.engine.timeline import Timeline

_FIRST = -1.0  # below any rank


def gittins(jobs: Workload, time: Timeline) -> None:
    play_and_learn(jobs, partial(_play_until, time, jobs.servers, new_rank_queue(jobs, FIXED)))


@kernel
def _play_until(
    time: Timeline, servers: int, queue: RankQueue, stop: int, jobs: JobState, ranks: Ranks
) -> None:
    """Queue the jobs by these ranks, replay until `stop` have finished, and empty the queue."""
    for job in range(jobs.counts.arrived):
        if jobs.attained[job] != FINISHED:
            _enqueue(job, 0.0, jobs, ranks, queue)
    while jobs.counts.finished < stop or queue.is_first_done(time):
        if queue.is_first_done(time):
            job = queue.take_first(time)
            if jobs.attained[job] == jobs.size[job]:
                jobs.complete(time, job)
            else:
                _enqueue(job, time.now.left - time.now.clock, jobs, ranks, queue)
        elif time.now.clock < time.now.left:
            queue.assign(time, time.now.left, servers)
            time.now.clock = min(queue.first_end(time), time.now.left)
        else:
            job = jobs.counts.arrived
            jobs.counts.arrived += 1
            time.arrive(job)
            _enqueue(job, time.now.left if queue.has_room(servers) else 0.0, jobs, ranks, queue)
    while not (queue.ends.is_empty() and queue.waiting.is_empty()):
        job, work = queue.take_any(time)
        jobs.attained[job] = max(jobs.attained[job] - work, 0.0)


@helper
def _enqueue(job: int, undisturbed: float, jobs: JobState, ranks: Ranks, queue: RankQueue) -> None:
    """Queue a stretch of service. Steps that outrank all within `undisturbed` time are merged."""
    size, estimate, start = jobs.size[job], jobs.estimate[job], jobs.attained[job]
    row, column, age = ranks.row_of(estimate), ranks.column_of(start), start
    rival = queue.waiting.top().key
    while True:
        rank, until = ranks.look_up(row, column, estimate, age)
        until = min(until, size)
        if until > age and (rank >= rival or until - start >= undisturbed):
            break
        age, column = max(until, age), column + 1
        if age == size:
            break
    if age > start:
        rank, until = _FIRST, age
    jobs.attained[job] = until
    queue.waiting.push(rank, 0.0, job, until - start)
