"""The roles of time (queued, started, ended, ran, waited), each worked out from the others."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from tracekit.loaders.arrays import Mask, first_bytes, is_digit, matches, rewritten, to_numpy
from tracekit.loaders.columns.cells import Cells, is_text
from tracekit.loaders.tables.amounts import read_amounts
from tracekit.loaders.tables.arrivals import read_arrivals
from tracekit.loaders.values.numbers import MISSING
from tracekit.loaders.values.times import Times, aligned
from tracekit.loaders.values.units import NANOSECONDS, in_base_units
from tracekit.table import Floats

# Each role of time, and the option that names its column.
OPTIONS = {
    "queued": "submit",
    "started": "start",
    "ended": "end",
    "ran": "duration",
    "waited": "wait",
}
MOMENTS = ("queued", "started", "ended")
IN_DOUBT = "?"  # as a unit

_NO_TIME = rf"{MISSING}|^(unknown|never)$"
_NO_DATE = r"^(-1|0+)(\.0+)?$|^(000[01]-0|1970-01-01[T ]00:00:00)"
_ROUNDING = 1.0  # seconds by which two of a log's times may disagree


class Field(NamedTuple):
    """Where a role of time is read from."""

    at: int
    unit: str = ""  # of a duration's bare numbers
    day: int | None = None  # the date, where `at` holds only the time of day
    dated: bool = False  # so that 0 is no time, but the lack of one
    terms: tuple[tuple[int, int], ...] = ()  # durations to add: the sign and position of each

    @property
    def positions(self) -> list[int]:
        return [self.at, *([] if self.day is None else [self.day]), *(at for _, at in self.terms)]


Roles = Mapping[str, Field]


class Moments(NamedTuple):
    times: Times
    known: Mask

    def later(self, seconds: Floats) -> "Moments":
        return Moments(self.times.later(np.nan_to_num(seconds)), self.known & ~np.isnan(seconds))

    def since(self, earlier: "Moments") -> Floats:
        """The seconds between, or NaN."""
        late, early = aligned([self.times, earlier.times])
        known = self.known & earlier.known & (late.dated == early.dated)
        with np.errstate(all="ignore"):
            return np.where(known, (late.ticks - early.ticks) / late.per_second, np.nan)

    def otherwise(self, other: "Moments") -> "Moments":
        if not self.known.any():
            return other
        if self.times.dated != other.times.dated:
            return self
        own, spare = aligned([self.times, other.times])
        ticks = np.where(self.known, own.ticks, spare.ticks)
        offsets = own.utc_offsets
        if offsets is not None and spare.utc_offsets is not None:
            offsets = np.where(self.known, offsets, spare.utc_offsets)
        return Moments(Times(ticks, own.dated, offsets), self.known | other.known)


def shows_start(roles: Roles) -> bool:
    ways = ({"started"}, {"ended", "ran"}, {"queued", "waited"})
    return any(way <= roles.keys() for way in ways)


def shows_queue(roles: Roles) -> bool:
    return "queued" in roles or ("waited" in roles and shows_start(roles))


def shows_run(roles: Roles) -> bool:
    return "ran" in roles or ("ended" in roles and shows_start(roles))


class Timing:
    """A table's times. A column is read only once something needs it."""

    def __init__(self, cells: Cells, roles: Roles) -> None:
        self._cells, self._roles = cells, roles
        self._moments: dict[str, Moments] = {}
        self._lengths: dict[str, Floats] = {}

    def name(self, role: str) -> str:
        """What a role is read, or worked out, from."""
        roles, names = self._roles, self._cells.names
        if field := roles.get(role):
            day = "" if field.day is None else f"{names[field.day]} and "
            terms = (f" {'plus' if sign > 0 else 'less'} {names[at]}" for sign, at in field.terms)
            return day + names[field.at] + "".join(terms)
        if role == "started" and not {"ended", "ran"} <= roles.keys():
            return f"{self.name('queued')} plus {self.name('waited')}"
        whole, part = {
            "queued": ("started", "waited"),
            "started": ("ended", "ran"),
            "ran": ("ended", "started"),
            "waited": ("started", "queued"),
        }[role]
        taken = self.name(part)
        return f"{self.name(whole)} less " + (taken if " less " not in taken else f"({taken})")

    def arrivals(self) -> Times:
        """The earliest moment that each row has. A row with none is left out."""
        cells = self._cells
        found = self._first_known(self._arrivals())
        if len(self._roles) == 1:
            [field] = self._roles.values()
            cells.reject(field.at, ~found.known, "is not a time")
        cells.leave_out("never ran", ~found.known)
        return found.times

    def run_times(self) -> Floats:
        """In seconds. A row with none is left out."""
        cells, roles = self._cells, self._roles
        ran = self._length("ran") if "ran" in roles else np.full(len(cells.good), np.nan)
        self.leave_out_unrun(np.isnan(ran))
        if "ended" in roles and shows_start(roles) and (np.isnan(ran) & cells.good).any():
            ran = np.where(np.isnan(ran), self._moment("ended").since(self._started), ran)
            cells.reject(
                roles["ended"].at, ran < 0, f"is before the start ({self.name('started')})"
            )
        cells.ledger.lost_work.add("no run time")
        cells.leave_out("no run time", np.isnan(ran))
        return ran

    def leave_out_unrun(self, no_duration: Mask) -> None:
        cells, roles = self._cells, self._roles
        if "started" in roles:
            unstarted = _absent(cells, roles["started"])
            cells.leave_out("never ran", unstarted & (no_duration | ("ended" not in roles)))
        if "ended" in roles:
            cells.leave_out("unfinished", _absent(cells, roles["ended"]))

    def waits(self) -> Floats | None:
        """In seconds, with NaN where a row does not say."""
        cells, roles = self._cells, self._roles
        if "waited" in roles:
            return self._length("waited")
        if "queued" not in roles or not shows_start(roles):
            return None
        waits = self._started.since(self._moment("queued"))
        if early := int((waits[cells.good] < -_ROUNDING).sum()):
            cells.ledger.warn(
                f"Some jobs ({early:,}) started before they were queued, by {self.name('queued')}. "
                "They were given no wait. Are the two times on one clock?"
            )
        return np.maximum(waits, 0.0)

    def _arrivals(self) -> Iterator[Moments]:
        roles = self._roles
        if "queued" in roles:
            yield self._moment("queued")
        if shows_start(roles):
            if "waited" in roles:
                yield self._started.later(-self._length("waited"))
            if shows_queue(roles) and (self._started.known & self._cells.good).any():
                self._cells.ledger.note("Jobs with no queued time arrive when they started.")
            yield self._started
        if "ended" in roles and "started" not in roles:
            yield self._moment("ended")

    @cached_property
    def _started(self) -> Moments:
        return self._first_known(self._starts())

    def _starts(self) -> Iterator[Moments]:
        roles = self._roles.keys()
        if "started" in roles:
            yield self._moment("started")
        if {"ended", "ran"} <= roles:
            yield self._moment("ended").later(-self._length("ran"))
        if {"queued", "waited"} <= roles:
            yield self._moment("queued").later(self._length("waited"))

    def _first_known(self, ways: Iterator[Moments]) -> Moments:
        found = next(ways)
        while (self._cells.good & ~found.known).any() and (way := next(ways, None)):
            found = found.otherwise(way)
        return found

    def _moment(self, role: str) -> Moments:
        if role not in self._moments:
            field = self._roles[role]
            found = read_moments(self._cells, field)
            for sign, at in field.terms:
                found = found.later(sign * self._seconds(at, field.unit))
            self._moments[role] = found
        return self._moments[role]

    def _length(self, role: str) -> Floats:
        if role not in self._lengths:
            field = self._roles[role]
            if field.unit == IN_DOUBT:
                name = self.name(role)
                raise self._cells.ledger.error(
                    f"nothing says whether {name} is in seconds or in a smaller unit. "
                    f"Give --{OPTIONS[role]} {name}:s, or {name}:ms, or {name}:us."
                )
            total = self._seconds(field.at, field.unit)
            for sign, at in field.terms:
                total = np.maximum(total + sign * self._seconds(at, field.unit), 0.0)
            self._lengths[role] = total
        return self._lengths[role]

    def _seconds(self, at: int, unit: str) -> Floats:
        values, found = read_amounts(self._cells, at, required=False, unit=unit)
        if found not in NANOSECONDS:
            raise self._cells.ledger.error(f"column {self._cells.names[at]} holds no durations.")
        # Dividing keeps 250 ms at exactly 0.25 s.
        per_second = NANOSECONDS["s"] // NANOSECONDS[found]
        with np.errstate(over="ignore"):
            seconds = values / per_second if per_second else values * in_base_units(found)
        self._cells.reject(at, seconds > 1e9, "is more than thirty years, so is no duration")
        return np.where(self._cells.good, seconds, np.nan)


def read_moments(cells: Cells, field: Field) -> Moments:
    """A column of times, which rows may lack. A row with anything else there is rejected."""
    absent = _absent(cells, field) & cells.good
    if field.day is not None:
        date = rewritten(cells.text(field.day), r"[ T]00:00:00(\.0+)?$", "")
        cells.columns[field.at] = pc.binary_join_element_wise(date, cells.text(field.at), " ")
    cells.good &= ~absent
    times = read_arrivals(cells, field.at)
    known = cells.good.copy()
    cells.good |= absent
    return Moments(times, known)


def _absent(cells: Cells, field: Field) -> Mask:
    column = cells.columns[field.at]
    if not is_text(column):
        empty: Mask = to_numpy(pc.is_null(column, nan_is_null=True))
        values = to_numpy(column)
        if field.dated and values.dtype.kind in "iuf":
            return empty | (values <= 0)
        return empty
    starts = first_bytes(column)
    doubtful = ~is_digit(starts) | (starts == ord("0"))
    if field.dated and (starts == ord("1")).any():
        doubtful |= to_numpy(pc.starts_with(column, "1970-"))
    return matches(column, f"{_NO_TIME}|{_NO_DATE}" if field.dated else _NO_TIME, among=doubtful)
