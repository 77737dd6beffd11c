"""Excel workbooks."""

import itertools
import warnings
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.errors import TracekitError, missing_extra
from tracekit.loaders.columns.headers import TopRow, guessed_header, named_header
from tracekit.loaders.columns.separators import Rows
from tracekit.loaders.columns.table import Table, Wanted
from tracekit.loaders.columns.text_rows import text_table
from tracekit.loaders.files.source import SAMPLE_LINES, Lines, Source

_BATCH_ROWS = 4096
_LAST_ROW = 1 << 20


def workbook_table(source: Source, wanted: Wanted) -> Table:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("Reading an .xlsx workbook", "excel") from None
    source.ledger.noun = "row"
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            book = openpyxl.load_workbook(source.content.seekable(), read_only=True, data_only=True)
            return _best_sheet(source, book.worksheets, wanted)
    except (TracekitError, Warning):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise source.ledger.error("the workbook is truncated or corrupt. Save it again.") from error


def _best_sheet(source: Source, sheets: list[Any], wanted: Wanted) -> Table:
    tops = {sheet: list(itertools.islice(_rows(sheet), SAMPLE_LINES)) for sheet in sheets}
    filled = [sheet for sheet in sheets if tops[sheet]]
    if not filled:
        raise source.ledger.error("the workbook is empty.")
    headers = {sheet: named_header(tops[sheet], wanted.is_header) for sheet in filled}
    sheet, *others = [sheet for sheet in filled if headers[sheet]] or filled
    source.ledger.note(f"The table is the workbook's sheet {sheet.title}.")
    if others:
        titles = ", ".join(other.title for other in others)
        source.ledger.warn(f"Only the sheet {sheet.title} was read, not {titles}.")
    header = headers[sheet] or guessed_header(tops[sheet])
    below = (row for row in _rows(sheet) if row.number > header.ends_at)
    return text_table(source, header, tops[sheet], list(_batches(below, len(header.names))), "")


def _rows(sheet: Any) -> Iterator[TopRow]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would drop rows
    rows = itertools.islice(sheet.iter_rows(values_only=True), _LAST_ROW)
    for number, values in enumerate(rows, 1):
        if any(cells := [_as_text(value) for value in values]):
            yield TopRow(number, number, cells)


def _batches(rows: Iterable[TopRow], width: int) -> Iterator[Rows]:
    remaining = iter(rows)
    while batch := list(itertools.islice(remaining, _BATCH_ROWS)):
        # A cell's place in a sheet is never in doubt, so a row can be cut or filled to fit.
        fitted = [(row.cells + [""] * width)[:width] for row in batch]
        fields = pa.array(fitted, pa.list_(pa.string()))
        numbers = np.array([row.number for row in batch], np.int64)
        yield Rows(fields, Lines(pc.binary_join(fields, "\t"), numbers))


def _as_text(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.4f}s"
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.17e}"  # in which the point cannot be taken for a thousands separator
    return "" if value is None else str(value).strip()
