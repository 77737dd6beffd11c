"""The rows that --where selects."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from tracekit.errors import UsageError

NOT_SELECTED = "not selected by --where"


class Condition(NamedTuple):
    key: str
    values: tuple[str, ...]
    is_wanted: bool = True  # whether rows with these values are kept, or else the others


def conditions(where: Any) -> tuple[Condition, ...]:
    """Those of "KEY=A,B" or "KEY!=A", of a list of such texts, or of a dict of values."""
    if isinstance(where, Mapping):
        return tuple(Condition(str(key), _texts(values)) for key, values in where.items())
    return tuple(map(_parsed, _texts(where)))


def _texts(values: Any) -> tuple[str, ...]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return tuple(text for each in (values if several else [values]) for text in _spellings(each))


def _spellings(value: Any) -> list[str]:
    if isinstance(value, bool):
        return [str(value), str(value).lower()]
    if isinstance(value, float) and value.is_integer():
        return [str(value), str(int(value))]
    return ["" if value is None else str(value)]


def _parsed(text: str) -> Condition:
    found = re.fullmatch(r"(?s)\s*([^=!\s][^=]*?)\s*(!=|==?)(.*)", text)
    if not found:
        raise UsageError(f"--where takes KEY=VALUE, KEY!=VALUE or KEY=A,B; not {text!r}.")
    key, sign, values = found.groups()
    # A value may hold a comma of its own.
    return Condition(key, tuple(map(str.strip, [values, *values.split(",")])), sign != "!=")
