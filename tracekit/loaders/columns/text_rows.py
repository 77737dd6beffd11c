"""Collecting the wanted columns from rows of text, and setting aside rows that are not jobs."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow.compute as pc

from tracekit.loaders.arrays import Mask, Text, as_text, chained, matches, to_numpy
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.headers import COMMENT, RULE, Header, TopRow, account_for_title
from tracekit.loaders.columns.separators import Grid, Rows
from tracekit.loaders.columns.table import Table
from tracekit.loaders.files.source import Source

_EMPTY = r'^([\s,;|]|"")*$'
_ROW_COUNT = r"^\(\d+ rows?\)$"  # as database shells end their output
_SPREADSHEET_ERROR = r"^#(N/A|[A-Z/0]+[!?]|#+([,;\t]|$))"
_TOTAL = re.compile(r"(grand |sub)?totals?\b.*|sum|summe|gesamt", re.IGNORECASE)


def text_table(
    source: Source,
    header: Header,
    top: Sequence[TopRow],
    chunks: Iterable[Rows | Grid],
    separator: str,
) -> Table:
    """The table whose rows below the header are `chunks`. `top` is the first rows of the file."""
    body = [row.cells for row in top if row.number > header.ends_at and not row.is_comment]

    def head(at: int) -> Text:
        return as_text(cells[at] if at < len(cells) else "" for cells in body)

    def read(positions: Sequence[int], required: Sequence[int] = ()) -> Cells:
        account_for_title(top, header, source.ledger)
        return _Gatherer(source, header, separator, positions, required).gather(chunks)

    return Table(header.names, head, read, separator, header.is_written)


class _Gatherer:
    """Keeps the columns at `positions`, and lets the rest of the text go, a chunk at a time.

    A row that ends before any of the `required` positions is bad.
    """

    def __init__(
        self,
        source: Source,
        header: Header,
        separator: str,
        positions: Sequence[int],
        required: Sequence[int],
    ) -> None:
        self._source, self._header, self._separator = source, header, separator
        self._required = required
        self._pieces: dict[int, list[Text]] = {position: [] for position in positions}
        self._places = [np.empty(0, np.int64)]
        self._short_rows = 0
        self._last_row: list[str] = []
        sample = source.sample
        self._heading = pc.filter(sample.text, sample.numbers <= header.ends_at)

    def gather(self, chunks: Iterable[Rows | Grid]) -> Cells:
        for rows in chunks:
            if isinstance(rows, Grid):
                self._last_row = str(rows.lines.text[-1]).split(self._separator)
            else:
                rows = self._of_right_width(self._without_filler(rows))
                self._warn_of_swallowed_rows(rows)
                self._last_row = rows.fields[-1].as_py() if len(rows.fields) else self._last_row
            for position, pieces in self._pieces.items():
                pieces.append(rows.column(position))
            self._places.append(rows.lines.numbers)
        source = self._source
        if self._short_rows:
            source.ledger.warn(
                f"Some rows ({self._short_rows:,}) have fewer fields than the header. "
                "The missing ones were taken to be the last."
            )
        columns = {position: chained(pieces) for position, pieces in self._pieces.items()}
        places = np.concatenate(self._places)
        cells = Cells(
            self._header.names, columns, places, source.ledger, source.options, self._separator
        )
        cells.ends_with_total = any(_TOTAL.fullmatch(cell.strip()) for cell in self._last_row)
        return cells

    def _without_filler(self, rows: Rows) -> Rows:
        ledger = self._source.ledger
        rows = rows.where(~matches(rows.lines.text, f"{_EMPTY}|{RULE}|{_ROW_COUNT}"))
        repeated = self._repeats_header(rows)
        ledger.leave_out("repeated header", repeated)
        rows = rows.where(~repeated)
        text = rows.lines.text
        comment = matches(text, COMMENT)
        if comment.any():
            # In a full row, "#12" is a job's label, unless a number belongs in its place.
            labelled = (rows.widths() == len(self._header.names)) & matches(text, r"^\s*\S\S")
            comment &= ~(labelled & (0 not in self._required)) & ~matches(text, _SPREADSHEET_ERROR)
        ledger.leave_out("comment", comment)
        if comment.any() and (changed := matches(text, "^#Fields:")).any():
            cause = "the fields change here. Split the file at this line, and name both parts."
            raise ledger.error(cause, rows.lines.numbers[changed][0])
        return rows.where(~comment)

    def _repeats_header(self, rows: Rows) -> Mask:
        repeated = np.full(len(rows.fields), self._header.is_written)
        for position in self._pieces:
            if repeated.any():
                cell = pc.utf8_lower(pc.utf8_trim_whitespace(rows.column(position)))
                name = pc.utf8_lower(as_text([self._header.names[position]]))
                repeated &= to_numpy(pc.is_in(cell, name))
        if len(self._heading) > 1 or matches(self._heading, COMMENT).any():
            repeated |= to_numpy(pc.is_in(rows.lines.text, self._heading))
        return repeated

    def _of_right_width(self, rows: Rows) -> Rows:
        names = self._header.names
        widths = rows.widths()
        bad = widths > len(names)
        if bad.any():  # unless all that is extra is empty
            extra = pc.binary_join(pc.list_slice(rows.fields, len(names)), "")
            bad &= matches(extra, r"\S")
        short = widths < max((at + 1 for at, name in enumerate(names) if name), default=0)
        # Between spaces, an empty field leaves no trace, so any of them may be the missing one.
        bad = bad | (
            short if self._separator.startswith(" ") else widths <= max(self._required, default=0)
        )
        self._short_rows += int((short & ~bad).sum())
        self._source.ledger.reject(
            bad,
            rows.lines.numbers,
            lambda row: f"the row has {widths[row]} field(s), where the table has {len(names)}",
        )
        return rows.where(~bad)

    def _warn_of_swallowed_rows(self, rows: Rows) -> None:
        """Two stray quotes make one valid field of all the rows between them."""
        if self._separator.strip(" ") and matches(rows.lines.text, '"').any():
            field = f"[^\n{self._separator}]*"
            marks = f"([{self._separator}]{field}){{{min(len(self._header.names) - 1, 99)},}}"
            if matches(rows.fields.flatten(), rf"\n{field}\d{field}{marks}").any():
                self._source.ledger.warn(
                    "A quoted field holds lines that look like rows. If they are, a quote is stray."
                )
