"""The clock of a replay, and the sojourn times that it records.

A kernel loops over arrivals and simulates the gap to the next one on a clock that starts at 0.
An absolute clock would round tiny jobs away. Nobody is served once no time is left, so the jobs
that arrive at one instant are all present before the choice is made.

Several runs may be laid end to end. Where submit times go back, the gap is endless, so the next run
finds the system empty.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from tracekit.engine.jit import rarely, read_only, record, structure, unsigned
from tracekit.table import Floats


class Moment:
    arrival: float  # submit time of the latest arrival
    clock: float  # time since that arrival
    left: float  # time until the next one
    ticks: float  # counts advances of time, to order moments that `clock` rounds together


@structure
class Timeline(NamedTuple):
    submit: Floats
    now: Moment
    sojourn: Floats
    turn: Floats  # orders jobs by completion, equal for simultaneous ones; empty if not wanted

    def arrive(self, job: int) -> None:
        self.now.arrival = self.submit[job]
        self.now.clock = 0.0
        if rarely(job + 1 == len(self.submit) or self.submit[job + 1] < self.now.arrival):
            self.now.left = inf
        else:
            self.now.left = self.submit[job + 1] - self.now.arrival

    def spend(self, span: float) -> None:
        self.now.clock += span
        self.now.left -= span
        self.now.ticks += span > 0

    def finish(self, job: int) -> None:
        since_submit = self.now.arrival - self.submit[unsigned(job)]
        self.sojourn[unsigned(job)] = since_submit + self.now.clock
        if len(self.turn):
            self.turn[unsigned(job)] = self.now.ticks


def new_timeline(submit: Floats, *, with_turns: bool) -> Timeline:
    jobs = len(submit)
    turn = np.empty(jobs if with_turns else 0)
    return Timeline(read_only(submit), record(Moment), np.empty(jobs), turn)
