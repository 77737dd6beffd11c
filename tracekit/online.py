"""PSBS as an online scheduler, for use in a real service. It needs only the standard library."""

import heapq
import itertools
import math
from decimal import Context, Decimal
from typing import Generic, NamedTuple

from tracekit.errors import UsageError
from tracekit.scheduler import Job

# After weeks of uptime, a float's lag would have no digits left for a tiny job.
_FINE = Context(prec=100)


class _Tag(NamedTuple):
    finish: Decimal  # the lag at which the virtual system completes the job
    ticket: int  # its place in the order of arrival, which breaks ties
    weight: Decimal


class PSBS(Generic[Job]):
    """Algorithm 1 of "PSBS: Practical Size-Based Scheduling", as a `Scheduler`.

    Jobs are any hashable values. Estimates are in the unit of `advance`: the time that the job
    would take alone. Each call costs O(log n), amortised, apart from listing the late jobs.
    A finished job is let go at once; three numbers remain until the virtual system completes it.
    It is not thread-safe.
    """

    def __init__(self) -> None:
        self._lag = self._virtual_weight = Decimal(0)
        self._tickets = itertools.count()
        self._virtual: list[_Tag] = []  # a heap of the virtual system's jobs
        self._on_time: list[_Tag] = []  # a heap of those of them that may be unfinished
        self._cancelled: set[int] = set()  # tickets still to be pruned from the virtual heap
        self._late: dict[Job, float] = {}  # weights
        self._tags: dict[Job, _Tag] = {}
        self._jobs: dict[int, Job] = {}

    def arrive(self, job: Job, estimate: float, weight: float = 1.0) -> None:
        """Admit a job. Call `advance` first, with the time since the last call."""
        if job in self._tags:
            raise UsageError(f"Job {job!r} has already arrived.")
        if not (0 <= estimate < math.inf and 0 < weight < math.inf):
            raise UsageError(
                f"Job {job!r} needs a finite estimate of 0 or more and a finite weight above 0, "
                f"not {estimate} and {weight}."
            )
        exact_weight = Decimal(float(weight))
        finish = _FINE.add(self._lag, _FINE.divide(Decimal(float(estimate)), exact_weight))
        tag = _Tag(finish, next(self._tickets), exact_weight)
        self._tags[job], self._jobs[tag.ticket] = tag, job
        self._virtual_weight = _FINE.add(self._virtual_weight, exact_weight)
        heapq.heappush(self._virtual, tag)
        heapq.heappush(self._on_time, tag)

    def complete(self, job: Job) -> None:
        """A job has finished. It goes on ageing the others in the virtual system."""
        if job not in self._tags:
            raise UsageError(f"Job {job!r} is not present.")
        del self._jobs[self._tags.pop(job).ticket]
        self._late.pop(job, None)
        self._prune()

    def cancel(self, job: Job) -> None:
        """Withdraw a job, from the virtual system too."""
        if job in self._tags and job not in self._late:
            self._cancelled.add(self._tags[job].ticket)
            self._virtual_weight = _FINE.subtract(self._virtual_weight, self._tags[job].weight)
        self.complete(job)

    def advance(self, elapsed: float) -> None:
        """Let time pass, idle time too. Jobs that the virtual system completes turn late."""
        if not 0 <= elapsed < math.inf:
            raise UsageError(f"Elapsed time must be finite and not negative, not {elapsed}.")
        while (span := self._until_virtual_completion()) <= elapsed:
            elapsed -= span
            tag = heapq.heappop(self._virtual)
            self._lag = tag.finish
            self._virtual_weight = _FINE.subtract(self._virtual_weight, tag.weight)
            if tag.ticket in self._jobs:
                heapq.heappop(self._on_time)
                self._late[self._jobs[tag.ticket]] = float(tag.weight)
            self._prune()
        if self._virtual:
            gain = _FINE.divide(Decimal(float(elapsed)), self._virtual_weight)
            self._lag = _FINE.add(self._lag, gain)

    def decide(self) -> tuple[dict[Job, float], float]:
        """Each served job's share of the server, and the time until that may change by itself."""
        self.advance(0)
        if self._late:
            total = math.fsum(self._late.values())
            shares = {job: weight / total for job, weight in self._late.items()}
        else:
            shares = {self._jobs[tag.ticket]: 1.0 for tag in self._on_time[:1]}
        return shares, self._until_virtual_completion() if self._on_time else math.inf

    def _until_virtual_completion(self) -> float:
        if not self._virtual:
            return math.inf
        lag_to_go = _FINE.subtract(self._virtual[0].finish, self._lag)
        return max(float(_FINE.multiply(lag_to_go, self._virtual_weight)), 0.0)

    def _prune(self) -> None:
        """Keep a live job on top of each heap, and cancelled ones from piling up below."""
        if 2 * len(self._cancelled) > len(self._virtual):
            kept = (tag for tag in self._virtual if tag.ticket not in self._cancelled)
            self._virtual = sorted(kept)
            self._on_time = [tag for tag in self._virtual if tag.ticket in self._jobs]
            self._cancelled.clear()
        while self._virtual and self._virtual[0].ticket in self._cancelled:
            self._cancelled.remove(heapq.heappop(self._virtual).ticket)
        while self._on_time and self._on_time[0].ticket not in self._jobs:
            heapq.heappop(self._on_time)
        if not self._virtual:
            self._lag = self._virtual_weight = Decimal(0)
