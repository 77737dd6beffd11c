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
from tracekit.loaders.parts import Part
from tracekit.loaders.source import SAMPLE_LINES, Lines, Source
from tracekit.loaders.tables.delimited import read_rows
from tracekit.loaders.tables.headers import Row, guessed_header, named_header
from tracekit.loaders.tables.splitting import Rows

_BATCH_ROWS = 4096
_LAST_ROW = 1 << 20


def read_workbook(source: Source) -> Part:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("Reading an .xlsx workbook", "excel") from None
    source.ledger.noun = "row"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        try:
            book = openpyxl.load_workbook(source.content.seekable(), read_only=True, data_only=True)
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise _corrupt(source) from error
        return _read_best_sheet(source, book.worksheets)


def _read_best_sheet(source: Source, sheets: list[Any]) -> Part:
    tops = {sheet: list(itertools.islice(_rows(source, sheet), SAMPLE_LINES)) for sheet in sheets}
    filled = [sheet for sheet in sheets if tops[sheet]]
    if not filled:
        raise source.ledger.error("the workbook is empty.")
    headers = {sheet: named_header(tops[sheet], source.options) for sheet in filled}
    sheet, *others = [sheet for sheet in filled if headers[sheet]] or filled
    source.ledger.note(f"The table is the workbook's sheet {sheet.title}.")
    if others:
        titles = ", ".join(other.title for other in others)
        source.ledger.warn(f"Only the sheet {sheet.title} was read, not {titles}.")
    header = headers[sheet] or guessed_header(tops[sheet])
    below = (row for row in _rows(source, sheet) if row.number > header.ends_at)
    return read_rows(source, header, tops[sheet], _batches(below, len(header.names)), separator="")


def _rows(source: Source, sheet: Any) -> Iterator[Row]:
    try:
        sheet.reset_dimensions()  # some programs state them wrongly, which would drop rows
        rows = itertools.islice(sheet.iter_rows(values_only=True), _LAST_ROW)
        for number, values in enumerate(rows, 1):
            cells = [_as_text(value) for value in values]
            if any(cells):
                yield Row(number, cells)
    except Exception as error:
        raise _corrupt(source) from error


def _batches(rows: Iterable[Row], width: int) -> Iterator[Rows]:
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


def _corrupt(source: Source) -> TracekitError:
    return source.ledger.error("the workbook is truncated or corrupt. Save it again.")
