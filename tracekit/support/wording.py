"""Counts, durations and numbers, formatted for people and read back."""

import math
from typing import Any


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def capitalized(text: str) -> str:
    """With a capital first letter, and the others as they were."""
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """Users' text, with a space for anything that a terminal or a figure would act on."""
    return "".join(char if char.isprintable() else " " for char in text)


def duration(seconds: float) -> str:
    for unit, length in (("year", 31_557_600), ("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(round(seconds), "second")


def rounded(value: float, digits: int) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")


def shortest(value: float) -> str:
    """The shortest text that gives this very number again, as a policy's name needs."""
    return repr(value).removesuffix(".0")


def number_or_nan(text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError):
        return math.nan


def number(value: float, digits: int = 3) -> str:
    """The value to at least `digits` significant digits; only extreme ones get an exponent."""
    if math.isnan(value):
        return "-"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"
