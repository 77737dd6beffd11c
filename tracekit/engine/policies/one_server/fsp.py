"""The FSP family, PSBS included: jobs go in the order in which a virtual system completes them.

The virtual system does not depend on the real one, so it is replayed first. That uses no knowledge
of the future: later arrivals never change which of two jobs it completes first.
"""

from math import inf

from tracekit.engine.jit import helper, in_registers, kernel, rarely, unsigned
from tracekit.engine.policies.one_server.priority import FIXED, by_rank
from tracekit.engine.policies.one_server.sharing import all_in_pool
from tracekit.engine.policy import EQUAL_WEIGHTS, Weights, Workload, weight_of
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.structures.least_attained import new_least_attained_pool
from tracekit.engine.structures.pool import Pool, serve
from tracekit.engine.structures.shared_pool import new_shared_pool
from tracekit.engine.timeline import Timeline, new_timeline
from tracekit.table import Floats


def fsp(jobs: Workload, time: Timeline) -> None:
    by_rank(jobs, time, _virtual_system(jobs, jobs.size, EQUAL_WEIGHTS).turn, FIXED)


def fspe(jobs: Workload, time: Timeline) -> None:
    by_rank(jobs, time, _on_estimates(jobs, EQUAL_WEIGHTS).turn, FIXED)


def fspe_ps(jobs: Workload, time: Timeline) -> None:
    _amended(jobs, time, EQUAL_WEIGHTS, new_shared_pool(jobs.count))


def fspe_las(jobs: Workload, time: Timeline) -> None:
    _amended(jobs, time, EQUAL_WEIGHTS, new_least_attained_pool(jobs.count))


def psbs(jobs: Workload, time: Timeline) -> None:
    weights = jobs.weights()
    _amended(jobs, time, weights, new_shared_pool(jobs.count, weights))


def _amended(jobs: Workload, time: Timeline, weights: Weights, late: Pool) -> None:
    virtual = _on_estimates(jobs, weights)
    _late_first(time, jobs.size, weights, virtual, new_heap(jobs.count), late)


def _on_estimates(jobs: Workload, weights: Weights) -> Timeline:
    key = ("virtual", weights is EQUAL_WEIGHTS)
    if key not in jobs.shared_replays:
        jobs.shared_replays[key] = _virtual_system(jobs, jobs.estimate, weights)
    return jobs.shared_replays[key]


def _virtual_system(jobs: Workload, sizes: Floats, weights: Weights) -> Timeline:
    virtual = new_timeline(jobs.submit, with_turns=True)
    all_in_pool(virtual, sizes, weights, new_shared_pool(jobs.count, weights))
    return virtual


@kernel
def _late_first(
    time: Timeline, size: Floats, weights: Weights, virtual: Timeline, on_time: Heap, late: Pool
) -> None:
    """An entry's key is the job's virtual turn, and its value the service that it has had."""
    time, on_time, late = in_registers((time, on_time, late))
    for job in range(len(size)):
        time.arrive(job)
        if (
            size[job] < time.now.left
            and virtual.turn[job] < on_time.top().key
            and late.state.sharers == 0
            and size[job] < _until_head_is_late(time, virtual, on_time)
        ):
            time.spend(size[job])
            time.finish(job)
        else:
            on_time.push(virtual.turn[job], 0.0, job, 0.0)
        while time.now.left > 0:
            head = on_time.top()
            first = unsigned(head.job)
            undisturbed = min(time.now.left, _until_head_is_late(time, virtual, on_time))
            if rarely(undisturbed <= 0):
                late.join(head.job, head.value, size[first], weight_of(weights, head.job))
                on_time.pop()
            elif rarely(late.state.sharers > 0):
                serve(late, time, undisturbed)
            elif on_time.is_empty():
                break
            elif size[first] - head.value > undisturbed:
                head.value = min(head.value + undisturbed, size[first])
                time.spend(undisturbed)
            else:
                time.spend(size[first] - head.value)
                time.finish(head.job)
                on_time.pop()
        late.end_gap()


@helper
def _until_head_is_late(time: Timeline, virtual: Timeline, on_time: Heap) -> float:
    """The time until the head of the queue turns late. It is always the next job to do so."""
    if on_time.is_empty():
        return inf
    job = unsigned(on_time.top().job)
    late_at: float = virtual.sojourn[job] - (time.now.arrival - time.submit[job])
    return late_at - time.now.clock
