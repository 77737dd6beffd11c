"""The fields of lines between separators, with quotes as spreadsheets write them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from tracekit.loaders.arrays import (
    Column,
    Text,
    as_text,
    first_bytes,
    holds_any,
    matches,
    patched,
    rewritten,
    selected,
    to_numpy,
)
from tracekit.loaders.files.source import NO_LINES, Block, Lines
from tracekit.table import Ints, Mask

_DATE_THEN_TIME = r"(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}) +(\d\d?:\d\d)"
_IN_QUOTES = r'[^"]*(?:""[^"]*)*'
_STAND_IN = "\ufeff"  # for a quoted field; decoding has taken every other one out


class Separator(NamedTuple):
    name: str
    mark: str
    joins_dates: bool = False  # a date and the time of day after it are one field

    @property
    def is_space(self) -> bool:
        return self.name == "spaces"

    def split(self, text: Text) -> Column:
        if not self.is_space:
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
_OTHER_SPACES = Separator("spaces", " ", joins_dates=True), Separator("spaces", "  ")
# The rarer a mark is inside values, the earlier it comes.
SEPARATORS = (TABS, SEMICOLONS, BARS, COMMAS, SPACES, *_OTHER_SPACES)


class Rows(NamedTuple):
    """Rows of fields. A row's line is the first that it spans."""

    fields: Column  # lists of text
    lines: Lines

    def where(self, wanted: Mask) -> "Rows":
        return Rows(selected(self.fields, wanted), self.lines.where(wanted))

    def widths(self) -> Ints:
        return to_numpy(pc.list_value_length(self.fields))

    def column(self, position: int) -> Text:
        """One field of each row; null where the row is too short."""
        starts = to_numpy(self.fields.offsets)[:-1]
        return self.fields.values.take(pa.array(starts + position, mask=self.widths() <= position))


class Grid(NamedTuple):
    """Some columns, by position, of rows that all have the table's width."""

    columns: dict[int, Text]
    numbers: Ints
    last_row: list[str]


def as_grid(block: Block, mark: str, width: int, positions: Sequence[int]) -> Grid | None:
    """The rows as Arrow splits them. None if any is uneven, or needs `as_rows` for its quotes."""
    content, names = block.content, [str(at) for at in range(width)]
    types = {names[at]: pa.string() for at in positions}
    reading = csv.ReadOptions(use_threads=False, block_size=len(content) + 1, column_names=names)
    quote = '"' if b'"' in content else False  # Arrow is quicker with none
    parsing = csv.ParseOptions(delimiter=mark, quote_char=quote, ignore_empty_lines=False)
    converting = csv.ConvertOptions(check_utf8=False, column_types=types, include_columns=[*types])
    try:
        table = csv.read_csv(pa.py_buffer(content), reading, parsing, converting)
    except pa.ArrowInvalid:
        return None
    last_line = content[content.rfind(b"\n", 0, -1) + 1 :].decode()
    if len(table) != len(block.numbers) or re.search(f'(^|[{mark}])"{_IN_QUOTES}$', last_line):
        return None  # a quote runs on past the end of a line
    if quote and any((first_bytes(each) == ord(" ")).any() for each in table.columns):
        return None  # Arrow overlooks a quote that follows a space
    columns = {at: table[names[at]] for at in positions}
    return Grid(columns, block.numbers, last_line.replace('"', "").split(mark))


def as_rows(lines: Lines, separator: Separator) -> Rows:
    """Rows of any width. A quote is plain text unless it begins a field, and is closed."""
    if not holds_any(lines.text, b'"'):
        return Rows(separator.split(lines.text), lines)
    mark = re.escape(separator.mark)
    before, after = ("", f"()(?= ?$|{mark})") if separator.is_space else (" *", f"([^{mark}]*)")
    quoted = re.compile(f'(?:^|(?<={mark})){before}"((?>{_IN_QUOTES}))"{after}')
    parts = [quoted.split(line.replace(_STAND_IN, "")) for line in lines.text.to_pylist()]
    fields = separator.split(as_text(_STAND_IN.join(each[::3]) for each in parts))
    unquoted = as_text(
        inside.replace('""', '"') + rest
        for each in parts
        for inside, rest in zip(each[1::3], each[2::3], strict=True)
    )
    values = patched(fields.values, to_numpy(pc.equal(fields.values, _STAND_IN)), unquoted)
    return Rows(pa.ListArray.from_arrays(fields.offsets, values), lines)


def split_rows(chunks: Iterable[Lines], separator: Separator, longest_row: int) -> Iterator[Rows]:
    held = NO_LINES
    for chunk in chunks:
        lines, held = whole_rows(held.then(chunk), separator, longest_row)
        yield as_rows(lines, separator)
    yield as_rows(held, separator)


def whole_rows(lines: Lines, separator: Separator, longest_row: int) -> tuple[Lines, Lines]:
    """The lines joined where a quoted field spans them, and the last few if a quote is still open.

    A quote that is not closed within `longest_row` bytes is plain text.
    """
    starts, end = row_starts(lines.text, separator)
    if end is None or lines.text[end:].nbytes > longest_row:
        end = len(starts)
    return lines.between(0, end).merged(starts[:end]), lines.between(end, None)


def row_starts(text: Text, separator: Separator) -> tuple[Mask, int | None]:
    """Which lines begin a row, and the index of one whose quote is still open at the end."""
    starts, opener = np.ones(len(text), bool), None
    if not holds_any(text, b'"'):
        return starts, None
    mark = re.escape(separator.mark)
    odd = np.flatnonzero(~matches(text, '^[^"]*(?:"[^"]*"[^"]*)*$'))
    opens = matches(text.take(odd), f'(^|{mark}) *"{_IN_QUOTES}$')
    closes = matches(text.take(odd), f'^{_IN_QUOTES}" *({mark}|$)')
    for line, can_open, can_close in zip(odd.tolist(), opens, closes, strict=True):
        if opener is not None and can_close:
            starts[opener + 1 : line + 1] = False
            opener = None
        else:
            opener = line if can_open else None
    return starts, opener
