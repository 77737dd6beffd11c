"""Tables that come as a record for each row, where a field may first appear in any of them."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Column, as_text, chained
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.documents import Fields, flattened, written
from tracekit.loaders.columns.table import Table, Wanted, folded
from tracekit.loaders.files.source import SAMPLE_LINES, Source
from tracekit.loaders.values.dates import LIKE_A_DATE
from tracekit.loaders.values.times import PRESENT_DAY
from tracekit.table import Ints

Record = tuple[int, Fields]  # where it is in the file, and its fields

_BATCH_ROWS = 1000
_MOST_NAMES = 500  # records that use data as names would otherwise offer keys without end


def record_table(source: Source, records: Iterable[Record], wanted: Wanted) -> Table:
    columns = RecordColumns(source, wanted)
    columns.add_records(records)
    return columns.table()


class RecordColumns:
    """Collects the fields that the caller asks for, and those that hold dates."""

    def __init__(self, source: Source, wanted: Wanted) -> None:
        self._source, self._wanted = source, wanted
        self._met: set[str] = set()
        self._names: dict[str, str] = {}  # the first spelling of each folded name
        self._kept: dict[str, str] = {}  # the folded name of each spelling that is collected
        self._batches: list[tuple[Ints, dict[str, Column]]] = []

    @property
    def has_few_names(self) -> bool:
        return len(self._met) < _MOST_NAMES

    def add_records(self, records: Iterable[Record]) -> None:
        remaining = iter(records)
        while batch := list(itertools.islice(remaining, _BATCH_ROWS)):
            rows = [dict(flattened(record)) for _, record in batch]
            self._meet(rows)
            empty: list[str | None] = [None] * len(rows)
            columns: dict[str, list[str | None]] = defaultdict(empty.copy)
            for row, fields in enumerate(rows):
                for name, value in fields.items():
                    if name in self._kept and value is not None:
                        columns[self._kept[name]][row] = written(value)
            places = np.array([number for number, _ in batch], np.int64)
            self._batches.append((places, {name: as_text(columns[name]) for name in columns}))

    def add_columns(self, columns: Mapping[str, Column], places: Ints) -> bool:
        """Add fields that were all met before. False if they must come as records instead."""
        kept = [
            (self._kept[name], column)
            for name, column in columns.items()
            if name in self._kept and column.null_count < len(column)
        ]
        if len(dict(kept)) < len(kept) or any(pa.types.is_nested(each.type) for _, each in kept):
            return False
        self._batches.append((places, dict(kept)))
        return True

    def table(self) -> Table:
        options, ledger = self._source.options, self._source.ledger
        names = list(self._names.values())
        if not names:
            ledger.report_unreadable(0)
            raise ledger.error("the file is empty of jobs.")

        def pieces(at: int) -> list[Column]:
            name = list(self._names)[at]
            return [
                columns[name] if name in columns else pa.nulls(len(places), pa.string())
                for places, columns in self._batches
            ]

        def read(positions: Sequence[int], _: Sequence[int]) -> Cells:
            columns = {at: _whole(pieces(at)) for at in positions}
            places = np.concatenate([places for places, _ in self._batches])
            return Cells(names, columns, places, ledger, options)

        return Table(names, lambda at: pieces(at)[0][:SAMPLE_LINES], read, options, ledger)

    def _meet(self, rows: Sequence[Fields]) -> None:
        new = set().union(*rows) - self._met
        if not new:
            return
        to_keep = set(self._wanted.fields_to_keep(new | self._met))
        self._kept |= {name: folded(name) for name in to_keep & self._met}
        for name, value in (field for row in rows for field in row.items()):
            if name in self._met:
                continue
            if name in to_keep or re.search(LIKE_A_DATE, str(value)):
                self._kept[name] = folded(name)
            if name in self._kept or self.has_few_names:
                self._met.add(name)
                spelling = as_text([name.strip()])[0].as_py()
                self._names.setdefault(folded(name), spelling)


def _whole(pieces: Sequence[Column]) -> Column:
    """One column: of numbers if all its pieces are, unless only text keeps an epoch's digits."""
    kinds = {piece.type for piece in pieces} - {pa.string()}
    if kinds and kinds <= {pa.int64(), pa.float64()}:
        kind = pa.float64() if pa.float64() in kinds else pa.int64()
        with suppress(pa.ArrowInvalid):
            numbers = chained((piece.cast(kind) for piece in pieces), kind)
            if kind == pa.int64() or not pc.max(numbers).as_py() >= PRESENT_DAY[0]:
                return numbers
    return chained(
        pc.if_else(piece, "True", "False") if piece.type == pa.bool_() else piece.cast(pa.string())
        for piece in pieces
    )
