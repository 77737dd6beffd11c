"""When jobs were queued, started and ended, and how long they ran and waited."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tracekit.loaders.arrays import Mask
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.roles.amounts import read_amounts
from tracekit.loaders.roles.declarations import ROLES
from tracekit.loaders.roles.moments import Moments, lacks_time, read_moments
from tracekit.loaders.roles.role_map import IN_DOUBT, Fields, shows_queue, shows_start
from tracekit.loaders.values.times import Times
from tracekit.loaders.values.units import NANOSECONDS, in_base_units
from tracekit.table import Floats

_ROUNDING = 1.0  # seconds by which two of a log's times may disagree


class JobTimes:
    """Each time, read or worked out from the others. A column is read only if it is needed."""

    def __init__(self, cells: Cells, fields: Fields) -> None:
        self._cells, self.fields = cells, fields
        self._moments: dict[str, Moments] = {}
        self._lengths: dict[str, Floats] = {}

    def name(self, role: str) -> str:
        """What a role is read, or worked out, from."""
        fields, names = self.fields, self._cells.names
        if field := fields.get(role):
            day = "" if field.day is None else f"{names[field.day]} and "
            terms = (f" {'plus' if sign > 0 else 'less'} {names[at]}" for sign, at in field.terms)
            return day + names[field.at] + "".join(terms)
        if role == "started" and not {"ended", "ran"} <= fields.keys():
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
        if len(self.fields) == 1:
            [field] = self.fields.values()
            cells.reject(field.at, ~found.known, "is not a time")
        cells.leave_out("never ran", ~found.known)
        return found.times

    def run_times(self) -> Floats:
        """In seconds. A row with none is left out."""
        cells, fields = self._cells, self.fields
        ran = self._length("ran") if "ran" in fields else np.full(len(cells.good), np.nan)
        self.leave_out_unrun(np.isnan(ran))
        if "ended" in fields and shows_start(fields) and (np.isnan(ran) & cells.good).any():
            ran = np.where(np.isnan(ran), self._moment("ended").since(self._started), ran)
            cells.reject(
                fields["ended"].at, ran < 0, f"is before the start ({self.name('started')})"
            )
        cells.ledger.lost_work.add("no run time")
        cells.leave_out("no run time", np.isnan(ran))
        return ran

    def leave_out_unrun(self, no_duration: Mask) -> None:
        cells, fields = self._cells, self.fields
        if "started" in fields:
            unstarted = lacks_time(cells, fields["started"])
            cells.leave_out("never ran", unstarted & (no_duration | ("ended" not in fields)))
        if "ended" in fields:
            cells.leave_out("unfinished", lacks_time(cells, fields["ended"]))

    def waits(self) -> Floats | None:
        """In seconds, with NaN where a row does not say."""
        cells, fields = self._cells, self.fields
        if "waited" in fields:
            return self._length("waited")
        if "queued" not in fields or not shows_start(fields):
            return None
        waits = self._started.since(self._moment("queued"))
        if early := int((waits[cells.good] < -_ROUNDING).sum()):
            cells.ledger.warn(
                f"Some jobs ({early:,}) started before they were queued, by {self.name('queued')}. "
                "They were given no wait. Are the two times on one clock?"
            )
        return np.maximum(waits, 0.0)

    def _arrivals(self) -> Iterator[Moments]:
        fields = self.fields
        if "queued" in fields:
            yield self._moment("queued")
        if shows_start(fields):
            if "waited" in fields:
                yield self._started.later(-self._length("waited"))
            if shows_queue(fields) and (self._started.known & self._cells.good).any():
                self._cells.ledger.note("Jobs with no queued time arrive when they started.")
            yield self._started
        if "ended" in fields and "started" not in fields:
            yield self._moment("ended")

    @cached_property
    def _started(self) -> Moments:
        return self._first_known(self._starts())

    def _starts(self) -> Iterator[Moments]:
        fields = self.fields.keys()
        if "started" in fields:
            yield self._moment("started")
        if {"ended", "ran"} <= fields:
            yield self._moment("ended").later(-self._length("ran"))
        if {"queued", "waited"} <= fields:
            yield self._moment("queued").later(self._length("waited"))

    def _first_known(self, ways: Iterator[Moments]) -> Moments:
        found = next(ways)
        while (self._cells.good & ~found.known).any() and (way := next(ways, None)):
            found = found.otherwise(way)
        return found

    def _moment(self, role: str) -> Moments:
        if role not in self._moments:
            field = self.fields[role]
            found = read_moments(self._cells, field)
            for sign, at in field.terms:
                found = found.later(sign * self._seconds(at, field.unit))
            self._moments[role] = found
        return self._moments[role]

    def _length(self, role: str) -> Floats:
        if role not in self._lengths:
            field = self.fields[role]
            if field.unit == IN_DOUBT:
                name = self.name(role)
                raise self._cells.ledger.error(
                    f"nothing says whether {name} is in seconds or in a smaller unit. "
                    f"Give --{ROLES[role].option} {name}:s, or {name}:ms, or {name}:us."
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
