"""A replay under the Gittins policy, which stops now and then to learn from finished jobs.

The stops grow geometrically further apart, so learning and ranking the waiting jobs anew add
O(log n) to each job.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tracekit.engine.jit import record, structure
from tracekit.engine.policies.gittins_distributions import learn
from tracekit.engine.policies.gittins_ranks import UNLEARNED, Ranks, step_of
from tracekit.engine.policy import Workload
from tracekit.engine.timeline import Timeline
from tracekit.table import Floats, Ints

FINISHED = -1.0  # in place of an age


class Counts:
    arrived: int
    finished: int


@structure
class JobState(NamedTuple):
    """The state of the jobs, which is kept from one stop to the next."""

    size: Floats
    estimate: Floats
    attained: Floats
    counts: Counts
    size_steps: Ints  # of finished jobs, in the order they finished: all that learning sees
    estimate_steps: Ints

    def complete(self, time: Timeline, job: int) -> None:
        time.spend(self.size[job] - self.attained[job])
        time.finish(job)
        self.attained[job] = FINISHED
        self.size_steps[self.counts.finished] = step_of(self.size[job])
        self.estimate_steps[self.counts.finished] = step_of(self.estimate[job])
        self.counts.finished += 1


def play_and_learn(jobs: Workload, play_until: Callable[[int, JobState, Ranks], None]) -> None:
    """Replay in rounds. `play_until(n, ...)` replays by fixed ranks until n jobs have finished."""
    size_steps, estimate_steps = np.empty((2, jobs.count), np.int64)
    state = JobState(
        jobs.size, jobs.estimate, np.zeros(jobs.count), record(Counts), size_steps, estimate_steps
    )
    ranks = UNLEARNED
    for stop in _stops(jobs.count):
        play_until(stop, state, ranks)
        ranks = learn(size_steps[:stop], estimate_steps[:stop])
    play_until(jobs.count, state, ranks)


def _stops(count: int) -> Iterator[int]:
    """Counts of finished jobs at which to learn: doubling at first, then growing by a quarter."""
    stop = 1
    while stop < count:
        yield stop
        stop += stop if stop < 256 else stop // 4
