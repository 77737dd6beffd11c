"""A table made from rows of text, without the rows that are comments, headers or uneven."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pyarrow.compute as pc

from tracekit.loaders.arrays import Text, as_text, chained, matches, to_numpy
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.headers import COMMENT, RULE, Header, TopRow, account_for_title
from tracekit.loaders.columns.separators import Grid, Rows
from tracekit.loaders.columns.table import Table
from tracekit.loaders.files.source import Source
from tracekit.loaders.ledger import Ledger
from tracekit.table import Mask

_EMPTY = r'^([\s,;|]|"")*$'
_ROW_COUNT = r"^\(\d+ rows?\)$"  # as database shells end their output
_SPREADSHEET_ERROR = r"^#(N/A|[A-Z/0]+[!?]|#+([,;\t]|$))"
_TOTAL = re.compile(r"(grand |sub)?totals?\b.*|sum|summe|gesamt", re.IGNORECASE)


def text_table(
    source: Source,
    header: Header,
    top: Sequence[TopRow],
    chunks: Iterable[Rows] | Callable[[Sequence[int]], Iterable[Rows | Grid]],
    separator: str,
) -> Table:
    """The table whose rows below the header are `chunks`. `top` is the first rows of the file.

    If `chunks` is a function, it is told the positions of the columns that are to be read.
    """
    names, ledger = header.names, source.ledger
    body = [row.cells for row in top if row.number > header.ends_at and not row.is_comment]

    def head(at: int) -> Text:
        return as_text(cells[at] if at < len(cells) else "" for cells in body)

    def read(positions: Sequence[int], required: Sequence[int]) -> Cells:
        account_for_title(top, header, ledger)
        pieces: dict[int, list[Text]] = {at: [] for at in positions}
        last_row: list[str] = []
        places, short_rows = [np.empty(0, np.int64)], 0
        for rows in chunks(positions) if callable(chunks) else chunks:
            if isinstance(rows, Grid):
                numbers, kept = rows.numbers, [rows.columns[at] for at in pieces]
                last_row = rows.last_row
            else:
                rows = _without_filler(rows, source, header, required)
                rows = rows.where(~_of_wrong_width(rows, ledger, names, required, separator))
                numbers, kept = rows.lines.numbers, [rows.column(at) for at in pieces]
                last_row = rows.fields[-1].as_py() if len(numbers) else last_row
                short_rows += int((rows.widths() < _named_width(names)).sum())
            for at, column in zip(pieces, kept, strict=True):
                pieces[at].append(column)
            places.append(numbers)
        if short_rows:
            ledger.warn(
                f"Some rows ({short_rows:,}) have fewer fields than the header. "
                "The missing ones were taken to be the last."
            )
        columns = {at: chained(pieces[at]) for at in positions}
        cells = Cells(names, columns, np.concatenate(places), ledger, source.options, separator)
        cells.ends_with_total = any(_TOTAL.fullmatch(cell.strip()) for cell in last_row)
        return cells

    return Table(names, head, read, source.options, ledger, separator, header.is_written)


def _without_filler(rows: Rows, source: Source, header: Header, required: Sequence[int]) -> Rows:
    rows = rows.where(~matches(rows.lines.text, f"{_EMPTY}|{RULE}|{_ROW_COUNT}"))
    text, ledger = rows.lines.text, source.ledger
    repeated = np.full(len(text), header.is_written)
    for at in required or range(len(header.names)):
        if repeated.any():
            cell = pc.utf8_lower(pc.utf8_trim_whitespace(rows.column(at)))
            repeated &= to_numpy(pc.is_in(cell, pc.utf8_lower(as_text([header.names[at]]))))
    heading = source.sample.where(source.sample.numbers <= header.ends_at).text
    repeated |= to_numpy(pc.is_in(text, heading))
    ledger.leave_out("repeated header", repeated)
    comment = matches(text, COMMENT) & ~repeated
    # In a full row, "#12" is a job's label, unless a number belongs in its place.
    may_be_label = comment & (rows.widths() == len(header.names)) & (0 not in required)
    comment &= ~matches(text, r"^\s*\S\S", among=may_be_label)
    comment &= ~matches(text, _SPREADSHEET_ERROR, among=comment)
    ledger.leave_out("comment", comment)
    if (changed := matches(text, "^#Fields:", among=comment)).any():
        cause = "the fields change here. Split the file at this line, and name both parts."
        raise ledger.error(cause, rows.lines.numbers[changed][0])
    return rows.where(~repeated & ~comment)


def _of_wrong_width(
    rows: Rows, ledger: Ledger, names: Sequence[str], required: Sequence[int], separator: str
) -> Mask:
    widths = rows.widths()
    bad = widths > len(names)
    if bad.any():  # unless all that is extra is empty
        bad &= matches(pc.binary_join(pc.list_slice(rows.fields, len(names)), ""), r"\S")
    # Between spaces, an empty field leaves no trace, so any of them may be the missing one.
    least = _named_width(names) if separator.startswith(" ") else max(required, default=0) + 1
    bad |= widths < least
    ledger.reject(
        bad,
        rows.lines.numbers,
        lambda row: f"the row has {widths[row]} field(s), where the table has {len(names)}",
    )
    return bad


def _named_width(names: Sequence[str]) -> int:
    return max((at + 1 for at, name in enumerate(names) if name), default=0)
