"""SRPTE+PS and SRPTE+LAS: late jobs share the server with the best job that is not late."""

from tracekit.engine.jit import in_registers, kernel
from tracekit.engine.policy import Workload
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.structures.least_attained import new_least_attained_pool
from tracekit.engine.structures.pool import Pool, finish_due, serve
from tracekit.engine.structures.shared_pool import new_shared_pool
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats


def srpte_ps(jobs: Workload, time: Timeline) -> None:
    late = new_shared_pool(jobs.count)
    _late_alongside(time, jobs.size, jobs.estimate, new_heap(jobs.count), late)


def srpte_las(jobs: Workload, time: Timeline) -> None:
    late = new_least_attained_pool(jobs.count)
    _late_alongside(time, jobs.size, jobs.estimate, new_heap(jobs.count), late)


@kernel
def _late_alongside(
    time: Timeline, size: Floats, estimate: Floats, on_time: Heap, late: Pool
) -> None:
    """An `on_time` key is the estimate left; its value, the work until the job ends or is late."""
    time, on_time, late = in_registers((time, on_time, late))
    state = late.state
    for job in range(len(size)):
        time.arrive(job)
        if state.sharers == 0 and on_time.is_empty() and size[job] < time.now.left:
            time.spend(size[job])
            time.finish(job)
            continue
        on_time.push(estimate[job], 0.0, job, min(size[job], estimate[job]))
        while time.now.left > 0 and not on_time.is_empty():
            head = on_time.top()
            sharers, until_due = state.sharers + 1, state.due - state.level
            service = min(head.value, until_due)
            if service * sharers > time.now.left:
                service = time.now.left / sharers
                time.spend(time.now.left)
            else:
                time.spend(service * sharers)
            head.key -= service
            head.value -= service
            if state.sharers > 0:
                state.level = state.due if service >= until_due else state.level + service
                finish_due(late, time)
            if head.value <= 0:
                if size[head.job] <= estimate[head.job]:
                    time.finish(head.job)
                else:
                    late.join(head.job, estimate[head.job], size[head.job], 1.0)
                on_time.pop()
        while time.now.left > 0 and state.sharers > 0:
            serve(late, time, time.now.left)
        late.end_gap()
