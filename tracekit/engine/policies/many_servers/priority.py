"""Preemptive policies that give a server each to the jobs of least rank."""

import numpy as np

from tracekit.engine.jit import in_registers, kernel, read_only
from tracekit.engine.policies.one_server.priority import FIXED
from tracekit.engine.policy import Workload
from tracekit.engine.structures.pool import NO_JOB
from tracekit.engine.structures.rank_queue import RankQueue, new_rank_queue
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats, Ints


def by_rank(jobs: Workload, time: Timeline, rank: Floats, fall: float) -> None:
    _least_ranks_first(time, jobs.size, read_only(rank), jobs.servers, new_rank_queue(jobs, fall))


def by_stages(jobs: Workload, time: Timeline, rank: Floats, work: Floats, ends: Ints) -> None:
    """Replay jobs made of stages, each with its rank and work. `ends` delimits the jobs."""
    stage = np.append(0, ends[:-1])
    _least_stages_first(time, rank, work, stage, ends, jobs.servers, new_rank_queue(jobs, FIXED))


@kernel
def _least_ranks_first(
    time: Timeline, size: Floats, rank: Floats, servers: int, queue: RankQueue
) -> None:
    time, queue = in_registers((time, queue))
    for job in range(len(size)):
        time.arrive(job)
        gap = time.now.left
        lender = queue.lender_to(time, rank[job], size[job], servers)
        if size[job] < gap and queue.has_room(servers):
            time.sojourn[job] = size[job]
        elif lender != NO_JOB:
            queue.lend(time, lender, job, size[job])
        else:
            queue.waiting.push(rank[job], 0.0, job, size[job])
        while time.now.clock < gap:
            queue.assign(time, gap, servers)
            time.now.clock = min(queue.first_end(time), gap)
            while queue.is_first_done(time):
                time.finish(queue.take_first(time))


@kernel
def _least_stages_first(
    time: Timeline,
    rank: Floats,
    work: Floats,
    stage: Ints,
    ends: Ints,
    servers: int,
    queue: RankQueue,
) -> None:
    for arrival in range(len(ends)):
        time.arrive(arrival)
        gap = time.now.left
        queue.waiting.push(rank[stage[arrival]], 0.0, arrival, work[stage[arrival]])
        while time.now.clock < gap:
            queue.assign(time, gap, servers)
            time.now.clock = min(queue.first_end(time), gap)
            while queue.is_first_done(time):
                job = queue.take_first(time)
                stage[job] += 1
                if stage[job] == ends[job]:
                    time.finish(job)
                else:
                    queue.waiting.push(rank[stage[job]], 0.0, job, work[stage[job]])
