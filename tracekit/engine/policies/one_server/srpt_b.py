"""SRPT-B: least rank min(|z - a|, z).

z is the estimate, and a the attained service. A rank falls from z to 0, rises back to z, and stays
there. Ranks are kept as state: recomputed from a, a rising one would never quite reach the next.
"""

from tracekit.engine.jit import helper, in_registers, kernel
from tracekit.engine.policy import Workload
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.structures.least_attained import LeastAttainedPool, new_least_attained_pool
from tracekit.engine.structures.pool import NO_JOB, rise
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats, Mask


def srpt_b(jobs: Workload, time: Timeline) -> None:
    steady, rising = new_heap(jobs.count), new_least_attained_pool(jobs.count)
    _bouncing(time, jobs.size, jobs.estimate, jobs.estimate == 0, steady, rising)


@kernel
def _bouncing(
    time: Timeline,
    size: Floats,
    estimate: Floats,
    is_capped: Mask,
    steady: Heap,
    rising: LeastAttainedPool,
) -> None:
    """`steady` holds falling and capped jobs by rank, with the work left in that phase.

    The level of `rising` is the rank of the jobs that it serves.
    """
    time, steady, rising = in_registers((time, steady, rising))
    state = rising.state
    for job in range(len(size)):
        time.arrive(job)
        rank = estimate[job]
        leads = rank < steady.top().key and (state.sharers == 0 or rank < state.level)
        if leads and size[job] < time.now.left:
            time.spend(size[job])
            time.finish(job)
        else:
            steady.push(rank, 0.0, job, size[job] if is_capped[job] else min(size[job], rank))
        while time.now.left > 0:
            head = steady.top()
            if state.sharers > 0 and state.level < head.key:
                if rise(state, time, min(state.due, head.key), time.now.left):
                    _stop_rising(time, size, estimate, is_capped, steady, rising)
            elif steady.is_empty():
                break
            elif head.value > time.now.left:
                head.value -= time.now.left
                head.key -= 0.0 if is_capped[head.job] else time.now.left
                break
            else:
                time.spend(head.value)
                overrun = size[head.job] - estimate[head.job]
                if is_capped[head.job] or overrun <= 0:
                    time.finish(head.job)
                else:
                    rising.join(head.job, 0.0, min(overrun, estimate[head.job]), 1.0)
                steady.pop()


@helper
def _stop_rising(
    time: Timeline,
    size: Floats,
    estimate: Floats,
    is_capped: Mask,
    steady: Heap,
    rising: LeastAttainedPool,
) -> None:
    """Take the due jobs out of `rising`: each has completed, or has reached its cap."""
    while rising.state.level >= rising.state.due:
        job = rising.pop_due()
        if job == NO_JOB:
            continue
        beyond_cap = (size[job] - estimate[job]) - estimate[job]
        if beyond_cap > 0:
            is_capped[job] = True
            steady.push(estimate[job], 0.0, job, beyond_cap)
        else:
            time.finish(job)
