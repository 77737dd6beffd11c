"""The columns by which run times may be predicted."""

import warnings
from collections.abc import Sequence

import pandas as pd

from tracekit.errors import TracekitWarning
from tracekit.loaders.roles.names import is_late
from tracekit.prediction.keys import key_column
from tracekit.table import COLUMNS

_NOT_KEYS = (*COLUMNS, "width", "wait", "sojourn", "slowdown")


def late_keys(table: pd.DataFrame) -> list[str]:
    """The columns known only after a job has run: as the log's format says, or else by name."""
    offered, late = table.attrs.get("keys", []), table.attrs.get("late_keys", [])
    return [key for key in _keys(table) if key in late or (key not in offered and is_late(key))]


def usable_keys(table: pd.DataFrame) -> dict[str, int]:
    """Each key that is known on arrival and groups jobs, with its count of values."""
    late = late_keys(table)
    counts = {key: _distinct(table[key]) for key in _keys(table) if key not in late}
    return {key: count for key, count in counts.items() if 1 < count < table[key].count()}


def named_keys(table: pd.DataFrame, names: Sequence[str]) -> list[str]:
    keys = [key_column(table, name) for name in names]
    for key in set(keys) & set(late_keys(table)):
        message = f"{key} seems to be known only after a job has run. If so, this advice is false."
        warnings.warn(message, TracekitWarning, stacklevel=4)
    return keys


def _keys(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if isinstance(name, str) and name not in _NOT_KEYS]


def _distinct(column: "pd.Series[str]") -> int:
    try:
        return column.nunique()
    except TypeError:  # such as lists, which cannot be keys
        return 0
