"""Cutting lines into fields, with quotes as spreadsheets write them."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import (
    Column,
    Mask,
    Text,
    bounds_of,
    characters,
    first_bytes,
    holds_any,
    is_digit,
    matches,
    rewritten,
    to_numpy,
)
from tracekit.loaders.files.source import Lines
from tracekit.table import Ints

_DATE_THEN_TIME = r"(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}) +(\d\d?:\d\d)"
_QUOTED = r'(?s)^\s*"((?:[^"]|"")*)"\s*$'
_MAY_BEGIN_FILLER = np.isin(np.arange(256), list(b" \t\v\f#/%`"))


class Separator(NamedTuple):
    name: str
    mark: str
    joins_dates: bool = False  # a date and the time of day after it are one field

    def split(self, text: Text) -> Column:
        if self.mark.strip(" "):
            return pc.split_pattern(text, self.mark)
        text = pc.ascii_trim_whitespace(text)
        if self.mark == "  ":
            return pc.split_pattern_regex(text, r"\s{2,}|\t")
        if self.joins_dates:
            text = rewritten(text, _DATE_THEN_TIME, r"\1T\2")
        return pc.ascii_split_whitespace(text)


TABS = Separator("tabs", "\t")
SEMICOLONS = Separator("semicolons", ";")
COMMAS = Separator("commas", ",")
BARS = Separator("bars", "|")
SPACES = Separator("spaces", " ")
# The rarer a mark is inside values, the earlier it comes.
SEPARATORS = (
    TABS,
    SEMICOLONS,
    BARS,
    COMMAS,
    SPACES,
    Separator("spaces", " ", joins_dates=True),
    Separator("spaces", "  "),
)


class Rows(NamedTuple):
    """Rows of fields. A row's line is the first that it spans."""

    fields: Column  # lists of text
    lines: Lines

    def where(self, wanted: Mask) -> "Rows":
        return (
            self if wanted.all() else Rows(pc.filter(self.fields, wanted), self.lines.where(wanted))
        )

    def widths(self) -> Ints:
        return to_numpy(pc.list_value_length(self.fields))

    def column(self, position: int) -> Text:
        """One field of each row; null where the row is too short."""
        starts = to_numpy(self.fields.offsets)[:-1]
        return self.fields.values.take(pa.array(starts + position, mask=self.widths() <= position))


class Grid(NamedTuple):
    """Lines that are all plain rows of one width. Only the columns that are asked for are cut."""

    lines: Lines
    cuts: Ints  # for each row, where its separators are among the lines' bytes

    def column(self, position: int) -> Text:
        starts, ends = self._extents(position)
        # Every other value of this array is a field; those between are the rest of the text.
        offsets = np.column_stack([starts, ends]).astype(np.int32).ravel()
        data = pa.py_buffer(characters(self.lines.text))
        both = pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), data)
        return pc.take(both, np.arange(0, len(offsets), 2), boundscheck=False)

    def has_numbers(self) -> bool:
        """Whether some column starts with a digit in every row, as no header or rule does."""
        data = characters(self.lines.text)
        extents = map(self._extents, range(self.cuts.shape[1] + 1))
        return any(
            ((starts < ends) & is_digit(data.take(starts, mode="clip"))).all()
            for starts, ends in extents
        )

    def _extents(self, position: int) -> tuple[Ints, Ints]:
        bounds = bounds_of(self.lines.text)
        edges = bounds - np.int64(bounds[0])
        starts = self.cuts[:, position - 1] + 1 if position else edges[:-1]
        return starts, self.cuts[:, position] if position < self.cuts.shape[1] else edges[1:]


def _as_grid(lines: Lines, separator: Separator, width: int) -> Grid | None:
    if width < 2 or not separator.mark.strip(" "):
        return None
    cuts, bounds = (
        np.flatnonzero(characters(lines.text) == ord(separator.mark)),
        bounds_of(lines.text),
    )
    if (
        len(cuts) != len(lines.numbers) * (width - 1)
        or _MAY_BEGIN_FILLER[first_bytes(lines.text)].any()
    ):
        return None
    grid, edges = Grid(lines, cuts.reshape(-1, width - 1)), bounds - bounds[0]
    is_even = (grid.cuts[:, 0] >= edges[:-1]).all() and (grid.cuts[:, -1] < edges[1:]).all()
    return grid if is_even and grid.has_numbers() else None


def split_quickly(
    chunks: Iterable[Lines], separator: Separator, longest_row: int, width: int
) -> Iterator[Rows | Grid]:
    """As `split_rows`, with grids until a chunk has a quote, which may run on into the next."""
    remaining = iter(chunks)
    for lines in remaining:
        if holds_any(lines.text, b'"'):
            yield from split_rows(itertools.chain([lines], remaining), separator, longest_row)
        else:
            yield _as_grid(lines, separator, width) or split_lines(lines, separator)


def split_rows(chunks: Iterable[Lines], separator: Separator, longest_row: int) -> Iterator[Rows]:
    """Split chunks of lines. A quote not closed within `longest_row` bytes is plain text."""
    unfinished = None
    for lines in chunks:
        if unfinished:
            lines = unfinished.then(lines)
        rows, open_line = _split(lines, separator)
        unfinished = lines.where(lines.numbers >= open_line) if open_line else None
        if unfinished and unfinished.text.nbytes > longest_row:
            unfinished = None
        yield rows.where(rows.lines.numbers < open_line) if unfinished else rows
    if unfinished:
        yield split_lines(unfinished, separator)


def split_lines(lines: Lines, separator: Separator) -> Rows:
    return _split(lines, separator)[0]


def _split(lines: Lines, separator: Separator) -> tuple[Rows, int]:
    """The rows, and the line of the one whose quote is still open at the end (or 0)."""
    fields = separator.split(lines.text)
    if not holds_any(lines.text, b'"'):
        return Rows(fields, lines), 0
    # Cut at every separator first, which is quick, then mend the few cuts made inside quotes.
    pieces, line_starts = fields.values, to_numpy(fields.offsets)
    continues, opener = _continuations(pieces)
    starts_row = ~continues[line_starts[:-1]]
    row_starts = line_starts[:-1][starts_row]
    if continues.any():
        pieces = _rejoined(pieces, continues, line_starts[:-1], separator.mark)
    offsets = np.append(np.cumsum(~continues)[row_starts] - 1, len(pieces)).astype(np.int32)
    rows = Rows(pa.ListArray.from_arrays(offsets, _unquoted(pieces)), lines.where(starts_row))
    if opener is None:
        return rows, 0
    return rows, int(rows.lines.numbers[np.searchsorted(row_starts, opener, "right") - 1])


def _continuations(pieces: Text) -> tuple[Mask, int | None]:
    """Which pieces carry on a quoted field, and the piece whose quote is never closed, if any."""
    odd = np.flatnonzero(to_numpy(pc.count_substring(pieces, '"')) % 2)
    opens, closes = (matches(pieces.take(odd), edge).tolist() for edge in (r'^\s*"', r'"\s*$'))
    continues = np.zeros(len(pieces), bool)
    opener = None
    for piece, can_open, can_close in zip(odd.tolist(), opens, closes, strict=True):
        if opener is not None and can_close:
            continues[opener + 1 : piece + 1] = True
            opener = None
        else:
            opener = piece if can_open else None
    return continues, opener


def _rejoined(pieces: Text, continues: Mask, line_starts: Ints, mark: str) -> Text:
    cut_by = continues.astype(np.int8)
    cut_by[line_starts] *= 2
    restored = pc.binary_join_element_wise(pa.array(["", mark, "\n"]).take(cut_by), pieces, "")
    offsets = np.append(np.flatnonzero(~continues), len(pieces)).astype(np.int32)
    return pc.binary_join(pa.ListArray.from_arrays(offsets, restored), "")


def _unquoted(fields: Text) -> Text:
    inside = pc.utf8_slice_codeunits(pc.ascii_trim_whitespace(fields), 1, -1)
    return pc.if_else(matches(fields, _QUOTED), pc.replace_substring(inside, '""', '"'), fields)
