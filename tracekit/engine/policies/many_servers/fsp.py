"""The FSP family: jobs go in the order of their tags in a virtual system, replayed beforehand."""

from math import inf

from tracekit.engine.jit import helper, in_registers, kernel
from tracekit.engine.policies.many_servers.priority import by_rank
from tracekit.engine.policies.many_servers.sharing import rise_in, time_to_rise, virtual_system
from tracekit.engine.policies.one_server.priority import FIXED
from tracekit.engine.policy import Workload
from tracekit.engine.structures.pool import NO_JOB
from tracekit.engine.structures.rank_queue import RankQueue, new_rank_queue
from tracekit.engine.structures.shared_pool import SharedPool, new_shared_pool
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats


def fsp(jobs: Workload, time: Timeline) -> None:
    by_rank(jobs, time, virtual_system(jobs, jobs.size).turn, FIXED)


def fspe(jobs: Workload, time: Timeline) -> None:
    by_rank(jobs, time, virtual_system(jobs, jobs.estimate).turn, FIXED)


def fspe_ps(jobs: Workload, time: Timeline) -> None:
    virtual = virtual_system(jobs, jobs.estimate)
    queue, late = new_rank_queue(jobs, FIXED), new_shared_pool(jobs.count)
    _late_first(time, jobs.size, virtual, jobs.servers, queue, late)


@kernel
def _late_first(
    time: Timeline,
    size: Floats,
    virtual: Timeline,
    servers: int,
    queue: RankQueue,
    late: SharedPool,
) -> None:
    """FSPE+PS. Late jobs have the least tags, so they share only once one has no server."""
    time, queue, late = in_registers((time, queue, late))
    now, state = time.now, late.state
    for job in range(len(size)):
        time.arrive(job)
        gap = now.left
        lender = queue.lender_to(time, virtual.turn[job], size[job], servers)
        may_lend = lender != NO_JOB and state.sharers == 0
        if size[job] < gap and queue.has_room(servers - int(state.sharers)):
            time.sojourn[job] = size[job]
        elif may_lend and size[job] < _when_late(time, virtual, lender):
            queue.lend(time, lender, job, size[job])
        else:
            queue.waiting.push(virtual.turn[job], 0.0, job, size[job])
        while now.clock < gap:
            busy = min(int(state.sharers), servers)
            queue.assign(time, gap, servers - busy)
            late_at = _when_best_waiting_is_late(time, virtual, queue)
            if late_at <= now.clock:
                moved, work = queue.take_any(time)
                late.join(moved, 0.0, work, 1.0)
                continue
            due_at = now.clock + time_to_rise(state.due - state.level, state.sharers, busy)
            moment = min(queue.first_end(time), late_at, due_at, gap)
            if busy:
                rise = inf if moment == due_at else rise_in(moment - now.clock, state.sharers, busy)
                state.level = min(state.level + rise, state.due)
            now.clock = moment
            while state.level >= state.due:
                time.finish(late.pop_due())
            while queue.is_first_done(time):
                time.finish(queue.take_first(time))
        late.end_gap()


@helper
def _when_best_waiting_is_late(time: Timeline, virtual: Timeline, queue: RankQueue) -> float:
    """When the best waiting job turns late, on `time.now.clock`. Those in service are by then."""
    if queue.waiting.is_empty():
        return inf
    return _when_late(time, virtual, queue.waiting.top().job)


@helper
def _when_late(time: Timeline, virtual: Timeline, job: int) -> float:
    late_at: float = virtual.sojourn[job] - (time.now.arrival - time.submit[job])
    return late_at
