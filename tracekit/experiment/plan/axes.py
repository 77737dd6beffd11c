"""Swept options: `0.5`, `0.5,1,2`, `0.5..4` and `0.5..4:7`, and the grid that they span."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from tracekit.errors import UsageError
from tracekit.support.parameters import PARAMETERS, checked, flag
from tracekit.support.wording import rounded

Swept = float | str | Iterable[float]
Point = dict[str, float]

MOST_POINTS = 100_000
_EVEN_STEPS = 5
_FIRST_SIGMA_ABOVE_ZERO = 0.125


def values_of(name: str, swept: object) -> list[float]:
    """An option's values, checked, in rising order and each once."""
    values: set[float] = set()
    for count, item in enumerate(items_of(swept)):
        is_range = isinstance(item, str) and ".." in item
        values.update(_range(name, str(item)) if is_range else [checked(name, item)])
        _check_size(max(count, len(values)), flag(name))
    if not values:
        raise UsageError(f"{flag(name)} has no values.")
    return sorted(values)


def items_of(swept: Any) -> Iterable[object]:
    """The numbers and ranges in a comma-separated text, a list or a single value."""
    return swept.split(",") if isinstance(swept, str) else swept if np.iterable(swept) else [swept]


def points_of(axes: Mapping[str, list[float]]) -> list[Point]:
    swept = [name for name, values in axes.items() if len(values) > 1]
    _check_size(math.prod(map(len, axes.values())), " x ".join(map(flag, swept)))
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def steps_of(what: str, text: str, read: Callable[[str], float], steps: str | None) -> list[float]:
    """The values of a range. `what` names it in errors, and `steps` is as in a `Parameter`."""
    ends, has_count, count_text = text.partition(":")
    first, last = map(read, ends.split("..", 1))
    if first > last:
        raise UsageError(f"{what} {text} runs backward. Write {last:g}..{first:g}.")
    count = None
    if has_count:
        count = int(count_text) if count_text.strip().isdecimal() and len(count_text) < 30 else 0
        if count < 2:
            raise UsageError(f"{what} {text}: the count must be a whole number, 2 or more.")
        _check_size(count, what)
    if steps == "whole" and not count:
        _check_size(count := int(last - first) + 1, what)
    if steps != "geometric":
        values = np.linspace(first, last, count or _EVEN_STEPS).tolist()
    elif first > 0:
        values = _geometric(first, last, count)
    elif last > _FIRST_SIGMA_ABOVE_ZERO:
        values = [0, *_geometric(_FIRST_SIGMA_ABOVE_ZERO, last, count and count - 1)]
    else:
        values = np.linspace(0, last, count or 2).tolist()
    # Rounded, so that 0.5..0.9 holds the very 0.7 that a user would type.
    return [first, *(rounded(value, 12) for value in values[1:-1]), last]


def _range(name: str, text: str) -> list[float]:
    values = steps_of(flag(name), text, partial(checked, name), PARAMETERS[name].steps)
    return list(map(round, values)) if PARAMETERS[name].whole else values


def _geometric(first: float, last: float, count: int | None) -> list[float]:
    if count:
        return list(map(float, np.geomspace(first, last, count)))
    doublings = math.ceil(math.log2(last) - math.log2(first) - 1e-9)
    return [math.ldexp(first, step) for step in range(doublings)] + [last]


def _check_size(points: int, what: str) -> None:
    if points > MOST_POINTS:
        raise UsageError(
            f"{what}: a grid of {points:,} points is too large. The most is {MOST_POINTS:,}."
        )
