"""Keys: the columns by which jobs are alike, as numbers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tracekit.errors import DataError, UsageError, did_you_mean
from tracekit.table import COLUMNS, Ints

NO_KEY = -1


def key_codes(frame: pd.DataFrame, keys: Sequence[str]) -> Ints:
    """A row of numbers for the first key, one for the first two, and so on.

    Each number stands for a job's values of those keys, and is NO_KEY where any is missing.
    """
    if not keys:
        raise UsageError(f"Prediction needs a key. {_on_offer(frame)}")
    levels = np.empty((len(keys), len(frame)), np.int64)
    codes, missing = np.zeros(len(frame), np.int64), np.zeros(len(frame), bool)
    for level, key in zip(levels, keys, strict=True):
        labels = _labels(frame, key)
        missing |= labels < 0
        codes = pd.factorize(codes * len(frame) + labels)[0].astype(np.int64)
        level[:] = np.where(missing, NO_KEY, codes)
    return levels


def key_list(keys: str | Sequence[str]) -> list[str]:
    """Key names, from a list or from text with commas between them."""
    return list(map(str.strip, keys.split(",")) if isinstance(keys, str) else keys)


def key_names(key: str | Sequence[str], frame: pd.DataFrame) -> Sequence[str]:
    if isinstance(key, str) and key not in frame.columns:
        return list(filter(None, key_list(key)))
    if isinstance(key, str) or not np.iterable(key):
        return [key]
    return list(key)


def key_column(frame: pd.DataFrame, key: str) -> str:
    """The name of the key's column, which may be in another letter case."""
    matches = [name for name in frame.columns if name == key] or [
        name for name in frame.columns if str(name).casefold() == str(key).casefold()
    ]
    if not matches:
        hint = did_you_mean(str(key), set(_keys(frame)) - {key})
        raise UsageError(f"The jobs have no key column {key!r}.{hint} {_on_offer(frame)}")
    if len(matches) > 1:
        raise DataError(f"The jobs have more than one column named {key}.")
    return matches[0]


def _labels(frame: pd.DataFrame, key: str) -> Ints:
    """A number from 0 for each of the column's values, and -1 for a missing one."""
    try:
        return pd.factorize(frame[key_column(frame, key)])[0].astype(np.int64)
    except TypeError:
        raise DataError(
            f"Column {key} holds values, such as lists, that cannot be keys. Turn them into text."
        ) from None


def _keys(frame: pd.DataFrame) -> list[str]:
    held = [str(name) for name in frame.columns if name not in COLUMNS]
    return list(dict.fromkeys([*held, *frame.attrs.get("keys", [])]))


def _on_offer(frame: pd.DataFrame) -> str:
    return (
        f"Keys on offer: {', '.join(_keys(frame)) or 'none'}. "
        "A log's key becomes a column when it is loaded with keep=[KEY]."
    )
