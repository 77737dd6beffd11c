"""Gittins ranks, tabulated on a geometric grid.

A job's rank is the least expected service per completion, over any further stretch of service.
Estimates and ages are rounded down to steps, four to each doubling. A change of unit by a power
of two only renumbers the steps, so it changes no decision.
"""

from math import frexp, inf
from typing import NamedTuple

import numpy as np

from tracekit.compiling import helper, kernel, records, structure
from tracekit.table import Floats, Ints

# About 2^(k/4) / 2, in so few bits that whole-number workloads are replayed without rounding.
_MARKS = (16 / 32, 19 / 32, 23 / 32, 27 / 32)
DOUBLING = len(_MARKS)  # in steps
ZERO = -(2**20)  # the step of 0: below that of any other float

# The chance of outlasting the grid, as a multiple of the last step's: a tail like 1 / size.
BEYOND = 5.0


@structure
class Ranks(NamedTuple):
    """Ranks by estimate and age. The outer rows also stand for all estimates beyond them."""

    table: Floats
    first_estimate: int  # the step of row 0
    first_age: int  # the step of column 0, which reaches down to age 0
    ends: Floats  # the age at which each column ends

    def row_of(self, estimate: float) -> int:
        return max(min(step_of(estimate) - self.first_estimate, len(self.table) - 1), 0)

    def column_of(self, age: float) -> int:
        return max(step_of(age) - self.first_age, 0)

    def look_up(self, row: int, column: int, estimate: float, age: float) -> tuple[float, float]:
        """A job's rank, and the age up to which that holds."""
        if column < len(self.ends):
            return self.table[row, column], self.ends[column]
        # No job like this has finished: trust its estimate, and then its age.
        rank = max(estimate, age)
        return rank, 2 * rank if rank > 0 else inf


UNLEARNED = Ranks(np.empty((0, 0)), 0, 0, np.empty(0))


@helper
def step_of(amount: float) -> int:
    if amount == 0:
        return ZERO
    fraction, exponent = frexp(amount)
    marks_passed = (fraction >= _MARKS[1]) + (fraction >= _MARKS[2]) + (fraction >= _MARKS[3])
    return DOUBLING * exponent + marks_passed


def start_of(steps: Ints) -> Floats:
    with np.errstate(over="ignore"):  # no age reaches a step that starts beyond the floats
        starts: Floats = np.ldexp(np.take(_MARKS, steps % DOUBLING), np.intc(steps // DOUBLING))
    return starts


def ranks_from(chances: Floats, first_estimate: int, first_size: int) -> Ranks:
    """`chances` holds, for each step of estimate, positive odds of each step of size."""
    columns = chances.shape[1]
    end_steps = first_size + 1 + np.arange(columns)
    # Work in a unit taken from the grid, so that nothing underflows in one unit but not another.
    doublings = first_size // DOUBLING
    widths = np.diff(start_of(end_steps - DOUBLING * doublings), prepend=0.0)
    table = np.empty_like(chances)
    _find_ranks(chances, widths, 2.0**doublings, records(Stretch, columns), table)
    return Ranks(table, first_estimate, first_size, start_of(end_steps))


class Stretch:
    """Consecutive steps of service, and what a job is expected to get out of them."""

    service: float
    completions: float


@kernel
def _find_ranks(
    chances: Floats, widths: Floats, unit: float, later: list[Stretch], table: Floats
) -> None:
    """From the last step back: a step's best stretch takes in each later one that improves it."""
    for row in range(len(chances)):
        survivors, count = BEYOND * chances[row, -1], 0
        for column in range(len(widths) - 1, -1, -1):
            completions = chances[row, column]
            service = widths[column] * (survivors + completions / 2)
            survivors += completions
            while count > 0:
                following = later[count - 1]
                if following.service * completions > service * following.completions:
                    break
                service += following.service
                completions += following.completions
                count -= 1
            later[count].service, later[count].completions = service, completions
            count += 1
            table[row, column] = service / completions * unit
