"""A table's names and first values, by which its map is made before it is read."""

import functools
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from tracekit.errors import DataError, TracekitError
from tracekit.loaders.arrays import Text, matches
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.table import Table, folded
from tracekit.loaders.ledger import SilentLedger
from tracekit.loaders.roles.amounts import Amounts, read_amounts
from tracekit.loaders.roles.moments import read_moments
from tracekit.loaders.roles.names import is_named, listed, names_a_time
from tracekit.loaders.roles.role_map import Field, Fields, positions_of
from tracekit.loaders.values.dates import LIKE_A_DATE
from tracekit.support.roles import DURATIONS, MOMENTS, ROLES
from tracekit.table import Floats

_CLOCK = r"^\d\d?:\d\d"


class Preview:
    """A fault in these first values is not raised: it is reported when the table is read."""

    def __init__(self, table: Table) -> None:
        self.names, self.options, self.ledger = table.names, table.options, table.ledger
        self._head, self._separator = functools.cache(table.head), table.separator
        self._read, self._day = functools.cache(self._parsed), functools.cache(self._day_column)
        self.text = functools.cache(self._filled)

    def unused(self, fields: Fields) -> list[int]:
        """The columns that none of these fields is read from."""
        return sorted(set(range(len(self.names))) - positions_of(fields))

    def named(self, role: str, among: Iterable[int]) -> list[int]:
        """Those of the columns that have a usual name for the role."""
        return [at for at in among if is_named(self.names[at], role)]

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

    def _filled(self, at: int) -> Text:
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
                found = read_moments(cells, field)
                if found.known.sum() > (~cells.good).sum():
                    return found.seconds(), found.times.dated
        return np.full(len(cells.good), np.nan), False

    def _day_column(self, at: int) -> int | None:
        """The column with the dates of this one, if this holds times of day."""
        if not self._is_clock(at):
            return None
        names, name = list(map(folded, self.names)), folded(self.names[at])
        if "time" in name and (partner := name.replace("time", "date")) in names:
            return names.index(partner)
        days = [day for day, each in enumerate(names) if re.search("date|day", each)]
        days = [day for day in days if self._is_day(day)]
        # Beside a moment that has its own date, 00:05:00 is a duration.
        moments = [each for each in range(len(names)) if is_named(self.names[each], *MOMENTS)]
        moments = [each for each in moments if each not in days]
        is_length = at not in moments and is_named(name, *DURATIONS)
        if is_length or not (names_a_time(name) or is_named(name, "due")):
            return None
        if is_named(name, "waited") and (others := set(moments) - {at}):
            # As a time of day, queue_time is nearer to the others than to midnight.
            own, other = self.amounts(at).values, self.amounts(min(others)).values
            if (own < (other - own) % 86400).sum() > 0.75 * len(self.text(at)):
                return None
        are_clocks = all(self._is_clock(each) or not len(self.text(each)) for each in moments)
        return days[0] if len(days) == 1 and are_clocks else None

    def _is_clock(self, at: int) -> bool:
        return bool(matches(self.text(at), _CLOCK).any())

    def _is_day(self, at: int) -> bool:
        text = self.text(at)
        is_date = matches(text, rf"{LIKE_A_DATE}|^(19|20)\d{{6}}$").any()
        return bool(is_date and (~matches(text, ":") | matches(text, "[ T]00:00:00")).all())

    def _cells(self, *positions: int | None) -> Cells:
        columns = {at: self._head(at) for at in positions if at is not None}
        places = np.arange(max(map(len, columns.values())))
        return Cells(self.names, columns, places, SilentLedger(), self.options, self._separator)
