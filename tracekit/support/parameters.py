"""The numbers that users choose: their defaults and their bounds."""

import math
from typing import Any, Literal, NamedTuple

from tracekit.errors import UsageError


class Parameter(NamedTuple):
    default: float
    least: float
    most: float = math.inf
    above_least: bool = False
    whole: bool = False
    steps: Literal["geometric", "even", "whole"] | None = None  # of a range; None: not swept


PARAMETERS = {
    "shape": Parameter(0.25, 0.02, steps="geometric"),
    "alpha": Parameter(2, 0.1, steps="even"),
    "timeshape": Parameter(1, 0.02, steps="geometric"),
    "jobs": Parameter(10_000, 2, 10**9, whole=True, steps="geometric"),
    "beta": Parameter(0, 0, 25, steps="even"),
    "servers": Parameter(1, 1, 10**7, whole=True, steps="whole"),
    "load": Parameter(0.9, 0, above_least=True, steps="even"),
    "bias": Parameter(1, 0, above_least=True, steps="geometric"),
    "sigma": Parameter(0.5, 0, 50, steps="geometric"),
    "speed": Parameter(1, 0, above_least=True),
    "tail_limit": Parameter(1.5, 1),
    "growth": Parameter(1, 0.01, 100),
    "seed": Parameter(0, 0, whole=True),
    "runs": Parameter(30, 1, 10**7, whole=True),
    "max_runs": Parameter(10_000, 1, 10**7, whole=True),
    "precision": Parameter(0.05, 0, 1, above_least=True),
    "workers": Parameter(1, 1, 1024, whole=True),
}
SWEPT = [name for name, parameter in PARAMETERS.items() if parameter.steps]  # in the grid's order


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def checked(name: str, value: Any) -> float:
    """The value as a number, or an error naming the option."""
    rule = PARAMETERS[name]
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise UsageError(f"{flag(name)} must be a number, not {value!r}.") from None
    if not math.isfinite(number):
        problem = "a finite number"
    elif number < rule.least or (rule.above_least and number == rule.least):
        problem = f"{'above' if rule.above_least else 'at least'} {rule.least:,}"
    elif number > rule.most:
        problem = f"at most {rule.most:,}"
    elif rule.whole and not number.is_integer():
        problem = "a whole number"
    elif rule.whole:
        return value if isinstance(value, int) else int(number)
    else:
        return number + 0.0  # no negative zero
    negative = " It cannot be negative." if number < 0 else ""
    raise UsageError(f"{flag(name)} must be {problem}, not {number:g}.{negative}")


def checked_count(name: str, value: Any) -> int:
    return int(checked(name, value))
