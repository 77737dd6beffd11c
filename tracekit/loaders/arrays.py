"""Small steps between Arrow, which holds the text, and NumPy, which holds the numbers."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tracekit.table import Ints

# pyarrow has no type information. Both are an Array or a ChunkedArray; Text is one of strings.
Column: TypeAlias = Any
Text: TypeAlias = Any
Mask = NDArray[np.bool_]


def to_numpy(column: Column) -> NDArray[Any]:
    values: NDArray[Any] = column.to_numpy(zero_copy_only=False)
    return values


def matches(text: Text, pattern: str) -> Mask:
    return to_numpy(pc.match_substring_regex(text, pattern).fill_null(False))


def rewritten(text: Text, pattern: str, replacement: str) -> Text:
    return pc.replace_substring_regex(text, pattern, replacement)


def distinct(text: Text) -> tuple[list[str], Ints]:
    """The different values, and which of them each row holds: slow parsing then runs once each."""
    filled = text.fill_null("")
    values = pc.unique(filled)
    return values.to_pylist(), to_numpy(pc.index_in(filled, values))


def as_text(values: Iterable[str | None]) -> Text:
    listed = list(values)
    try:
        return pa.array(listed, pa.string())
    except UnicodeEncodeError:  # half of a surrogate pair, which JSON and Python allow
        return as_text(value and value.encode(errors="replace").decode() for value in listed)


def chained(pieces: Iterable[Text]) -> Text:
    chunks = [chunk for piece in pieces for chunk in getattr(piece, "chunks", [piece])]
    return pa.chunked_array(chunks, pa.string())


def without(text: Text, placeholders: str) -> Text:
    """The text, with null wherever the whole of a value matches `placeholders`."""
    return pc.if_else(matches(text, f"^(?:{placeholders})$"), None, text)


def patched(column: Column, rows: Mask, replacements: Column) -> Column:
    """An array with some rows replaced. Unlike Arrow's own, this takes lists and records."""
    order = np.where(rows, len(column) + np.cumsum(rows) - 1, np.arange(len(column)))
    return pa.concat_arrays([column, replacements]).take(order)
