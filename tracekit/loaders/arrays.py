"""Helpers for columns, whose text is held by Arrow and whose numbers by NumPy."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tracekit.table import Ints, Mask

# pyarrow has no type information. Both are an Array or a ChunkedArray; Text is one of strings.
Column: TypeAlias = Any
Text: TypeAlias = Any


def to_numpy(column: Column) -> NDArray[Any]:
    values: NDArray[Any] = column.to_numpy(zero_copy_only=False)
    return values


def characters(text: Text) -> NDArray[np.uint8]:
    """The bytes of all an array's values, end to end."""
    bounds, data = _buffers(text)
    return data[bounds[0] : bounds[-1]]


def first_bytes(text: Text) -> NDArray[np.uint8]:
    """The first byte of each value, or 0 where it is empty: a quick test before a pattern."""
    found = [np.empty(0, np.uint8)]
    for bounds, data in map(_buffers, _chunks(text)):
        found.append(data.take(bounds[:-1], mode="clip") * (bounds[1:] > bounds[:-1]))
    return np.concatenate(found)


def may_be_padded(text: Text) -> bool:
    """Whether any value begins or ends with a byte that is not plainly visible."""
    for bounds, data in map(_buffers, _chunks(text)):
        starts, ends = data.take(bounds[:-1], mode="clip"), data.take(bounds[1:] - 1, mode="clip")
        if not ((is_visible(starts) & is_visible(ends)) | (bounds[1:] == bounds[:-1])).all():
            return True
    return False


def holds_any(text: Text, marks: bytes) -> bool:
    """Whether any value has one of these bytes."""
    chunks = (characters(chunk).tobytes() for chunk in _chunks(text))
    return any(mark in data for data in chunks for mark in marks)


def _chunks(column: Column) -> list[Column]:
    return getattr(column, "chunks", [column])


def is_digit(codes: NDArray[np.uint8]) -> Mask:
    return codes - np.uint8(ord("0")) < 10


def is_visible(codes: NDArray[np.uint8]) -> Mask:
    """Which are ASCII, and neither a space nor a control."""
    return codes - np.uint8(ord("!")) < 94


def _buffers(text: Text) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each value of an array begins and ends, and the bytes that hold them."""
    if not len(text):
        return np.zeros(1, np.int32), np.zeros(1, np.uint8)
    _, offsets, data = text.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(text) + 1, 4 * text.offset)
    return bounds, np.frombuffer(data or b"\0", np.uint8)


def matches(text: Text, pattern: str, among: Mask | None = None) -> Mask:
    """`among` is the only rows that can match."""
    if among is not None:
        found = np.zeros(len(among), bool)
        found[among] = matches(pc.filter(text, among), pattern) if among.any() else False
        return found
    if not pattern:
        return to_numpy(text.is_valid())
    return to_numpy(pc.match_substring_regex(text, pattern).fill_null(False))


def selected(column: Column, rows: Mask) -> Column:
    """Some rows, with no copy where they are all."""
    return column if rows.all() else pc.filter(column, rows)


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


def chained(pieces: Iterable[Column], kind: Any = None) -> Column:
    """Pieces of text, or of another `kind`, end to end."""
    chunks = [chunk for piece in pieces for chunk in _chunks(piece)]
    return pa.chunked_array(chunks, kind or pa.string())


def without(text: Text, placeholders: str) -> Text:
    """The text, with null wherever the whole of a value matches `placeholders`."""
    return pc.if_else(matches(text, f"^(?:{placeholders})$"), None, text)


def patched(column: Column, rows: Mask, replacements: Column) -> Column:
    """An array with some rows replaced. Unlike Arrow's own, this takes lists and records."""
    order = np.where(rows, len(column) + np.cumsum(rows) - 1, np.arange(len(column)))
    return pa.concat_arrays([column, replacements]).take(order)
