"""Policies under which a job, once started, runs to its end."""

from math import inf

from tracekit.engine.jit import in_registers, kernel, read_only
from tracekit.engine.policy import Weights, Workload, weight_of
from tracekit.engine.structures.heap import Heap, new_heap
from tracekit.engine.structures.servers import Servers, new_servers
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats


def fifo(jobs: Workload, time: Timeline) -> None:
    _in_order_of_arrival(new_servers(jobs, time), jobs.width)


def by_rank(jobs: Workload, time: Timeline, rank: Floats, tie: Floats) -> None:
    """Equal ranks go by `tie`, then by row."""
    waiting = new_heap(jobs.count, in_front=32)
    _least_rank_next(new_servers(jobs, time), read_only(rank), read_only(tie), waiting)


@kernel
def _in_order_of_arrival(servers: Servers, widths: Weights) -> None:
    (servers,) = in_registers((servers,))
    for job in range(len(servers.run_time)):
        servers.go_to_arrival(job)
        width = weight_of(widths, job)
        while servers.has_ended() or (servers.now.free < width and servers.go_to_first_end(inf)):
            servers.release()
        servers.start(job, width)
    while not servers.ends.is_empty():
        servers.release()


@kernel
def _least_rank_next(servers: Servers, rank: Floats, tie: Floats, waiting: Heap) -> None:
    servers, waiting = in_registers((servers, waiting))
    for job in range(len(rank)):
        servers.go_to_arrival(job)
        waiting.push(rank[job], tie[job], job, 0.0)
        following = servers.arrival_after(job)
        if following == servers.now.high:
            continue  # the choice is made once all of this instant's jobs are here
        while True:
            if servers.now.free > 0 and not waiting.is_empty():
                servers.start(waiting.top().job, 1.0)
                waiting.pop()
            elif servers.go_to_first_end(following):
                servers.release()
            else:
                break
