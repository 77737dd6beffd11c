"""A table's names and first values, by which its map is made before it is read."""

import functools
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from tracekit.errors import DataError, TracekitError
from tracekit.loaders.arrays import Text, matches
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.table import Table, folded
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import Options
from tracekit.loaders.roles.amounts import Amounts, read_amounts
from tracekit.loaders.roles.declarations import ROLES
from tracekit.loaders.roles.moments import read_moments
from tracekit.loaders.roles.names import listed
from tracekit.loaders.roles.role_map import Field, Fields, positions_of
from tracekit.loaders.values.dates import LIKE_A_DATE
from tracekit.table import Floats


class Preview:
    """A fault in these first values is not raised: it is reported when the table is read."""

    def __init__(self, table: Table, options: Options, ledger: Ledger) -> None:
        self.names, self.options, self.ledger = table.names, options, ledger
        self._head, self._separator = functools.cache(table.head), table.separator
        self._read = functools.cache(self._parsed)

    def free(self, fields: Fields) -> list[int]:
        """The columns that none of these fields is read from."""
        return sorted(set(range(len(self.names))) - positions_of(fields))

    def listed(self, positions: Iterable[int]) -> str:
        return listed([self.names[at] for at in positions])

    def not_found(self, what: str, remedy: str) -> DataError:
        found = listed([name for name in self.names if name]) or "none"
        return self.ledger.error(f"there is {what}. Columns found: {found}. {remedy}".strip())

    def ambiguous(self, role: str, candidates: Iterable[int]) -> DataError:
        option, names = ROLES[role].option, self.listed(candidates)
        return self.ledger.error(
            f"more than one column could be the {option}: {names}. Name one with --{option}."
        )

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
        columns = {at: self._head(at) for at in positions if at is not None}
        places = np.arange(max(map(len, columns.values())))
        return Cells(
            self.names,
            columns,
            places,
            _SilentLedger("", skip_bad=True),
            self.options,
            self._separator,
        )


class _SilentLedger(Ledger):
    def warn(self, sentence: str) -> None:
        pass
