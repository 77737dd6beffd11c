"""A table's first rows, whose values say what its names leave open."""

import functools
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from tracekit.errors import TracekitError
from tracekit.loaders.arrays import Column, Text, matches
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.table import folded
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import Options
from tracekit.loaders.tables.amounts import Amounts, read_amounts
from tracekit.loaders.tables.timing import Field, read_moments
from tracekit.loaders.values.dates import LIKE_A_DATE
from tracekit.table import Floats


class Sample:
    """`head` gives the first values of the column at a position. No fault in them is raised."""

    def __init__(
        self, names: Sequence[str], head: Callable[[int], Column], options: Options, mark: str = ""
    ) -> None:
        self.names = names
        self.head, self.options, self._mark = functools.cache(head), options, mark
        self._times: dict[int, tuple[Floats, bool]] = {}

    def with_columns(self, names: Sequence[str], head: Callable[[int], Column]) -> "Sample":
        return Sample(names, head, self.options, self._mark)

    def text(self, at: int) -> Text:
        """The values that are not missing."""
        cells = self._cells(at)
        return pc.filter(cells.text(at), ~cells.missing(at))

    def is_dated(self, at: int) -> bool:
        if not matches(self.text(at), LIKE_A_DATE).any() and self._day(at) is None:
            return False
        return self._read(at)[1]

    def moment(self, at: int) -> Field:
        return Field(at, day=self._day(at), dated=self.is_dated(at))

    def seconds(self, at: int) -> Floats:
        """The column as times, with NaN where a row has none."""
        return self._read(at)[0]

    def amounts(self, at: int) -> Amounts:
        cells = self._cells(at)
        with suppress(TracekitError):
            values, unit = read_amounts(cells, at, required=False)
            return Amounts(np.where(cells.good, values, np.nan), unit)
        return Amounts(np.full(len(cells.good), np.nan), "")

    def _read(self, at: int) -> tuple[Floats, bool]:
        if at not in self._times:
            self._times[at] = self._parsed(at)
        return self._times[at]

    def _parsed(self, at: int) -> tuple[Floats, bool]:
        field = Field(at, day=self._day(at), dated=bool(matches(self.text(at), LIKE_A_DATE).any()))
        # Later rows may settle the order of day and month. Here, either will do.
        for order in (self.options.date_order, "dmy"):
            cells = self._cells(at, field.day)
            cells.options = replace(cells.options, date_order=order)
            with suppress(TracekitError):
                times, known = read_moments(cells, field)
                if known.sum() > (~cells.good).sum():
                    return np.where(known, times.ticks / times.per_second, np.nan), times.dated
        return np.full(len(cells.good), np.nan), False

    def _day(self, at: int) -> int | None:
        """The column that is to this one as "date" is to "time", if this holds times of day."""
        name = folded(self.names[at])
        if "time" not in name or not matches(self.text(at), r"^\d\d?:\d\d").any():
            return None
        partner = name.replace("time", "date")
        return next((day for day, each in enumerate(self.names) if folded(each) == partner), None)

    def _cells(self, *positions: int | None) -> Cells:
        columns = {at: self.head(at) for at in positions if at is not None}
        places = np.arange(max(map(len, columns.values())))
        return Cells(self.names, columns, places, _Unheard(), self.options, self._mark)


class _Unheard(Ledger):
    def __init__(self) -> None:
        super().__init__("", skip_bad=True)

    def warn(self, sentence: str) -> None:
        pass
