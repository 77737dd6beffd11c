"""Gittins ranks, tabulated on a geometric grid.

A job's rank is the least expected service per completion, over any further stretch of service.
Estimates and ages are rounded down to steps, four to each doubling. A change of unit by a power
of two only renumbers the steps, so it changes no decision.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from tracekit.engine.jit import helper, kernel, records, structure
from tracekit.table import Floats

# Where a doubling's steps start: about 2^(k/4), in so few bits that whole numbers stay exact.
_MARKS = np.array([16, 19, 23, 27]) / 16
DOUBLING = len(_MARKS)  # in steps
STEPS = 2047 * DOUBLING  # a float has that many exponents
ZERO = -(2**20)  # the step of 0: below any grid

_EXPONENT_OF_ONE = 1023
_STARTS = np.outer(2.0 ** np.arange(64), _MARKS).ravel()  # from 1 up, for more than any grid
_MARKS_PASSED = np.searchsorted(_MARKS[1:], 1 + np.arange(16) / 16, side="right")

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
        return place(step_of(estimate), self.first_estimate, len(self.table))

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
    """The grid step of an amount, from its exponent and the first four bits of its fraction."""
    bits = np.float64(amount).view(np.int64)
    step: int = DOUBLING * (bits >> 52) + _MARKS_PASSED[(bits >> 48) & 15]
    return step if amount > 0 else ZERO


@helper
def place(step: int, first: int, count: int) -> int:
    """The index of `step` among `count` steps that start at `first`, clamped to that range."""
    return max(min(step - first, count - 1), 0)


def ranks_from(chances: Floats, first_estimate: int, first_size: int) -> Ranks:
    """The ranks for `chances`: positive odds of each step of size, for each step of estimate."""
    columns = chances.shape[1]
    # Work in a unit taken from the grid, so that nothing underflows in one unit but not another.
    exponent, mark = divmod(first_size, DOUBLING)
    unit = 2.0 ** (exponent - _EXPONENT_OF_ONE)
    ranks = Ranks(np.empty_like(chances), first_estimate, first_size, np.empty(columns))
    _find_ranks(chances, _STARTS[mark : mark + columns + 1], unit, records(Stretch, columns), ranks)
    return ranks


class Stretch:
    """Consecutive steps of service, with the service and completions expected in them."""

    service: float
    completions: float


@kernel
def _find_ranks(
    chances: Floats, starts: Floats, unit: float, later: list[Stretch], ranks: Ranks
) -> None:
    """Fill in `ranks` from the last step back, merging later stretches while the rank improves."""
    rows, columns = chances.shape
    for column in range(columns):
        ranks.ends[column] = starts[column + 1] * unit
    for row in range(rows):
        survivors, count = BEYOND * chances[row, -1], 0
        for column in range(columns - 1, -1, -1):
            completions = chances[row, column]
            width = starts[column + 1] - (starts[column] if column else 0.0)
            service = width * (survivors + completions / 2)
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
            ranks.table[row, column] = service / completions * unit
