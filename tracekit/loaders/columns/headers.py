"""A table's header and separator, as its first lines show them."""

import functools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tracekit.loaders.arrays import holds_any, matches
from tracekit.loaders.columns.separators import SEPARATORS, Separator, as_rows, row_starts
from tracekit.loaders.columns.table import HeaderTest
from tracekit.loaders.files.source import Lines
from tracekit.loaders.ledger import Ledger

COMMENT = r"^\s*(#|//|%)"
RULE = r"^[-=+|:\s]*(---|===)[-=+|:\s]*$|^\s*```"

_COMMENT_MARK = re.compile(r"^\s*(#+|//|%)\s*((fields|columns):)?\s*", re.IGNORECASE)
_VALUE = re.compile(r"[-+]?\.?\d[-+\d.,:/ eETZ]*")


class TopRow(NamedTuple):
    """One of a file's first rows, among which the header is looked for."""

    number: int
    last_number: int  # a quoted cell may hold line breaks
    cells: list[str]  # trimmed

    @property
    def is_comment(self) -> bool:
        return bool(re.match(COMMENT, self.cells[0]))

    @property
    def values(self) -> int:
        """How many of the cells are numbers or dates."""
        return sum(bool(_VALUE.fullmatch(cell)) for cell in self.cells)


@dataclass(frozen=True)
class Header:
    names: list[str]
    ends_at: int  # the number of the last line before the rows
    is_written: bool = True  # if not, the names are positions
    is_understood: bool = True  # it passed the caller's test


def find_layout(sample: Lines, is_header: HeaderTest) -> tuple[Separator, Header]:
    """The first separator that gives a recognised header, or else the most even rows."""
    split = functools.cache(lambda separator: sample_rows(sample, separator))
    for needs_values in (True, False):
        for separator in SEPARATORS:
            if not separator.is_space and not holds_any(sample.text, separator.mark.encode()):
                continue
            rows = split(separator)
            # Any sentence splits on spaces, so there a header must have rows to match.
            strict = separator.is_space and len(rows) > 1
            if strict and not needs_values:
                continue
            if header := named_header(rows, is_header, needs_values, strict):
                return separator, header
    separator = max(SEPARATORS, key=lambda each: _regularity(split(each)))
    return separator, guessed_header(split(separator))


def sample_rows(sample: Lines, separator: Separator) -> list[TopRow]:
    starts, _ = row_starts(sample.text, separator)
    fields, (text, numbers) = as_rows(sample.merged(starts), separator)
    last_numbers = sample.numbers[np.roll(starts, -1)]
    rows = zip(numbers.tolist(), last_numbers.tolist(), fields.to_pylist(), strict=True)
    return [
        TopRow(first, last, [cell.strip() for cell in cells])
        for (first, last, cells), is_rule in zip(rows, matches(text, RULE), strict=True)
        if any(cell.strip() for cell in cells) and not is_rule
    ]


def named_header(
    rows: Sequence[TopRow], is_header: HeaderTest, needs_values: bool = False, spaced: bool = False
) -> Header | None:
    """The first row to pass `is_header`; with `needs_values`, there must be some below it."""
    for index, row in enumerate(rows):
        names = _names(row, spaced=spaced)
        if any('{"' in name for name in names) or not is_header(names):
            continue
        below = next((later for later in rows[index + 1 :] if not later.is_comment), None)
        has_values = below is not None and any(map(str.isdigit, "".join(below.cells)))
        has_width = below is not None and len(below.cells) == len(names)
        if not needs_values or (has_values and (has_width or not spaced)):
            return Header(names, row.last_number)
    return None


def guessed_header(rows: Sequence[TopRow]) -> Header:
    """The header of a table in which no row has the usual names, or which has none."""
    body = [row for row in rows if not row.is_comment]
    if not body:
        return Header([], 0, is_understood=False)
    width = _usual_width(body)
    first = next((row for row in body if len(row.cells) == width and row.values), None)
    above = [row for row in body if first is None or row.number < first.number]
    named = [row for row in above if sum(map(bool, row.cells)) > 1 or width == 1]
    if first is None or named:
        row = named[-1] if first and named else (named or above)[0]
        return Header(row.cells, row.last_number, is_understood=False)
    while width > 2 and not any(row.cells[width - 1 :] > [""] for row in body):
        width -= 1  # a separator at the end of each row
    # A lone number above the rows is a damaged row, not a title.
    start = next(row for row in body if row.values)
    names = [str(position + 1) for position in range(width)]
    return Header(names, start.number - 1, is_written=False, is_understood=False)


def account_for_title(rows: Sequence[TopRow], header: Header, ledger: Ledger) -> None:
    """Note what stands above the table, and refuse it if that looks like rows of the table."""
    last = header.ends_at - header.is_written
    title = [row for row in rows if row.last_number <= last and not row.is_comment]
    for row in title:
        if len(row.cells) == len(header.names) and row.values > 1:
            raise ledger.error(
                f"this looks like a row of jobs, but the header is below it, at {ledger.noun} "
                f"{header.ends_at}. Move the header up, or remove what is above it.",
                row.number,
            )
    if title:
        ledger.note(f"{len(title)} {ledger.noun}(s) above the table were taken as its title.")


def _names(row: TopRow, *, spaced: bool) -> list[str]:
    """A row's cells as names, without the mark that hides a header in a comment."""
    if not row.is_comment:
        return row.cells
    if spaced:
        rest = _COMMENT_MARK.sub("", "\n".join(row.cells))
        return rest.split("\n")
    return [_COMMENT_MARK.sub("", row.cells[0]) or row.cells[0], *row.cells[1:]]


def _usual_width(rows: Sequence[TopRow]) -> int:
    with_values = [row for row in rows if row.values] or rows
    return Counter(len(row.cells) for row in with_values).most_common(1)[0][0]


def _regularity(rows: Sequence[TopRow]) -> tuple[bool, int, bool]:
    """A key that is greatest for the separator that gives even rows of clean values."""
    body = [row for row in rows if not row.is_comment]
    width = _usual_width(body) if body else 0
    even = [row for row in body if len(row.cells) == width]
    cut_wrongly = any(re.fullmatch(r"\d+ \d+", cell) for row in even for cell in row.cells)
    two_values = width == 2 and all(row.values == 2 for row in even)
    return width > 1, len(even), two_values and not cut_wrongly
