"""A policy, built in or a user's own, and the jobs that it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Literal

import numpy as np

from tracekit.engine.jit import helper, read_only
from tracekit.engine.timeline import Timeline, new_timeline
from tracekit.errors import DataError, UsageError
from tracekit.table import Floats, Jobs

# Kernels are compiled separately for equal weights, which makes them much faster.
Weights = Floats | None
EQUAL_WEIGHTS = None

# Beyond this, two floats cannot hold the sum of the weights, nor the lag.
_WIDEST_WEIGHT_RATIO = 1e20


class Workload:
    """Checked jobs in order of arrival, as kernels take them: one run, or `runs` equally long."""

    def __init__(self, jobs: Jobs, servers: int = 1, runs: int = 1) -> None:
        self.jobs, self.servers, self.runs = jobs, servers, runs
        self.count = len(jobs.size)
        self.submit = read_only(jobs.submit)
        self.size = read_only(jobs.size)
        self.estimate = read_only(jobs.estimate)
        self.width = None if jobs.width is None else read_only(jobs.width)
        self.run_time, self.estimated_run_time = (
            work if jobs.width is None else read_only(work / jobs.width)
            for work in (self.size, self.estimate)
        )
        self.is_weighted = jobs.weight is not None and jobs.weight.min() < jobs.weight.max()
        # Replays that several policies build on, such as the virtual system of the FSP family.
        self.shared_replays: dict[object, Timeline] = {}
        self._check_range(1.0)

    def weights(self) -> Weights:
        """The weights, scaled by a power of two (which changes no result) to be at most 1."""
        if self.jobs.weight is None or not self.is_weighted:
            return EQUAL_WEIGHTS
        least, most = float(self.jobs.weight.min()), float(self.jobs.weight.max())
        if most > least * _WIDEST_WEIGHT_RATIO:
            raise DataError(
                f"Weights run from {least:g} to {most:g}. They can be replayed exactly "
                f"only within a factor of {_WIDEST_WEIGHT_RATIO:g}."
            )
        self._check_range(most / least)
        scaled: Floats = np.ldexp(self.jobs.weight, -np.frexp(most)[1])
        return read_only(scaled)

    def replay(self, play: "Play", *, with_turns: bool = False) -> Timeline:
        time = new_timeline(self.submit, with_turns=with_turns)
        play(self, time)
        return time

    def _check_range(self, weight_ratio: float) -> None:
        """Raise if a time or a virtual lag could overflow: kernels assume that they are finite."""
        largest = max(float(self.size.max()), float(self.estimate.max()))
        count = self.count // self.runs
        span = max(self.submit[count - 1 :: count].tolist()) - float(self.submit[0])
        if not 2 * weight_ratio * (span + count * largest) < inf:
            raise DataError(
                f"Sizes or estimates up to {largest:g}, over a span of {span:g}, are too large: "
                "their sums would overflow. Use a larger unit, or a smaller error."
            )


Play = Callable[[Workload, Timeline], None]
"""A policy's implementation: it simulates the workload, and fills in the timeline."""


Needs = Literal["nothing", "estimates", "sizes"]  # with true sizes, only a reference
Scope = Literal["one server", "several servers", "wide jobs"]  # each includes those before it


@dataclass(frozen=True)
class Plays:
    """A policy's implementation for each kind of system that it can run on."""

    one_server: Play
    several_servers: Play | None = None
    wide_jobs: Play | None = None

    @property
    def scope(self) -> Scope:
        if self.wide_jobs:
            return "wide jobs"
        return "several servers" if self.several_servers else "one server"

    def __call__(self, jobs: Workload, time: Timeline) -> None:
        narrow = self.one_server if jobs.servers == 1 else self.several_servers
        play = narrow if jobs.width is None else self.wide_jobs
        if play is None:
            raise UsageError(f"This policy can run on no more than {self.scope}.")
        play(jobs, time)


@dataclass(frozen=True, eq=False)
class Policy:
    name: str
    play: Play
    needs: Needs
    description: str
    fingerprint: str = ""  # of a user's code, so that an edit invalidates stored runs
    cost: int = 1  # roughly, its time per job over that of a compiled policy
    preempts: bool = True
    scope: Scope = "one server"
    chains: bool = False  # on one server, one call can replay several runs, laid end to end
    by_tenant: bool = False  # it needs each job's tenant


@helper
def weight_of(weights: Weights, job: int) -> float:
    if weights is None:
        return 1.0
    weight: float = weights[job]
    return weight
