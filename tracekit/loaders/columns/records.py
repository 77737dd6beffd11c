"""Tables that come as a record for each job, where a field may first appear in any of them."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Column, as_text, chained
from tracekit.loaders.columns.cells import Cells, is_text
from tracekit.loaders.columns.documents import flattened, written
from tracekit.loaders.columns.table import Hints, Table, folded
from tracekit.loaders.files.source import SAMPLE_LINES, Source
from tracekit.loaders.values.dates import LIKE_A_DATE
from tracekit.loaders.values.times import PRESENT_DAY
from tracekit.table import Ints

Record = tuple[int, Mapping[str, Any]]  # where it is in the file, and its fields

_BATCH_ROWS = 1000
_MOST_KEYS = 500  # records that use data as names would otherwise offer keys without end


def record_table(source: Source, records: Iterable[Record], hints: Hints) -> Table:
    columns = RecordColumns(source, hints)
    columns.add_records(records)
    return columns.table()


class RecordColumns:
    """Keeps the fields that may prove to be of use, and lets the rest go."""

    def __init__(self, source: Source, hints: Hints) -> None:
        self._ledger, self._options = source.ledger, source.options
        self._fields_to_keep = hints.fields_to_keep
        self._names: list[str] = []
        self._pieces: dict[int, list[Column]] = {}
        self._positions: dict[str, int | None] = {}  # by each spelling met; None if not kept
        self._places: list[Ints] = []
        self._wanted: set[str] = set()

    @property
    def has_few_names(self) -> bool:
        return len(self._positions) < _MOST_KEYS

    def add_records(self, records: Iterable[Record]) -> None:
        remaining, positions = iter(records), self._positions
        while batch := list(itertools.islice(remaining, _BATCH_ROWS)):
            rows = [dict(flattened(record)) for _, record in batch]
            self._expect(set().union(*rows))
            columns: dict[int, list[str | None]] = {}
            for row, fields in enumerate(rows):
                for name, value in fields.items():
                    at = positions[name] if name in positions else self._meet(name, value)
                    if at is not None and value is not None:
                        if at not in columns:
                            columns[at] = [None] * len(batch)
                        columns[at][row] = written(value)
            places = np.array([number for number, _ in batch], np.int64)
            self._add({at: as_text(values) for at, values in columns.items()}, places)

    def add_columns(self, columns: Mapping[str, Column], places: Ints) -> bool:
        """Add fields that were all met before. False if they must come as records instead."""
        kept = [(self._positions.get(name), column) for name, column in columns.items()]
        kept = [(at, each) for at, each in kept if at is not None and each.null_count < len(each)]
        if len(dict(kept)) < len(kept) or any(pa.types.is_nested(each.type) for _, each in kept):
            return False
        self._add({at: column for at, column in kept if at is not None}, places)
        return True

    def table(self) -> Table:
        if not self._names:
            self._ledger.settle(0)
            raise self._ledger.error("the file is empty of jobs.")

        def head(at: int) -> Column:
            return self._pieces[at][0][:SAMPLE_LINES] if at in self._pieces else nothing

        def read(positions: Sequence[int], _: Sequence[int] = ()) -> Cells:
            columns = {at: _whole(self._pieces[at]) for at in positions}
            places = np.concatenate(self._places)
            return Cells(self._names, columns, places, self._ledger, self._options)

        nothing = as_text([None] * min(len(self._places[0]), SAMPLE_LINES))
        return Table(self._names, head, read)

    def _expect(self, names: set[str]) -> None:
        """From here on, keep the fields that these names show to be of use."""
        if not names <= self._positions.keys():
            self._wanted.update(self._fields_to_keep(names | self._positions.keys()))
            for name in self._wanted & self._positions.keys():
                self._meet(name, None)

    def _add(self, columns: Mapping[int, Column], places: Ints) -> None:
        for at, pieces in self._pieces.items():
            pieces.append(columns[at] if at in columns else pa.nulls(len(places), pa.string()))
        self._places.append(places)

    def _meet(self, name: str, value: Any) -> int | None:
        wanted = name in self._wanted or bool(re.search(LIKE_A_DATE, str(value)))
        if not wanted and not self.has_few_names:
            return None
        known = [folded(each) for each in self._names]
        if folded(name) not in known:
            self._names.append(as_text([name.strip()])[0].as_py())
        at = known.index(folded(name)) if folded(name) in known else len(known)
        if wanted and at not in self._pieces:
            self._pieces[at] = [pa.nulls(len(places), pa.string()) for places in self._places]
        self._positions[name] = at if wanted else None
        return self._positions[name]


def _whole(pieces: Sequence[Column]) -> Column:
    """One column: of numbers if all its pieces are, unless only text keeps an epoch's digits."""
    kinds = {piece.type for piece in pieces} - {pa.string()}
    if kinds and kinds <= {pa.int64(), pa.float64()}:
        kind = pa.float64() if pa.float64() in kinds else pa.int64()
        with suppress(pa.ArrowInvalid):
            cast = [piece.cast(kind) for piece in pieces]
            numbers = pa.chunked_array(
                [c for each in cast for c in getattr(each, "chunks", [each])]
            )
            if kind == pa.int64() or not pc.max(numbers).as_py() >= PRESENT_DAY[0]:
                return numbers
    return chained(map(_as_written, pieces))


def _as_written(piece: Column) -> Column:
    if pa.types.is_boolean(piece.type):
        return pc.if_else(piece, "True", "False")
    return piece if is_text(piece) else piece.cast(pa.string())
