"""When jobs were queued, started and ended, and how long they ran and waited."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from tracekit.loaders.arrays import matches
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.roles import clocks
from tracekit.loaders.roles.amounts import read_amounts
from tracekit.loaders.roles.moments import Moments, lacks_time, read_moments
from tracekit.loaders.roles.names import is_named
from tracekit.loaders.roles.role_map import IN_DOUBT, Fields, only, shows_queue, shows_start
from tracekit.loaders.values.times import Times
from tracekit.loaders.values.units import NANOSECONDS, in_base_units
from tracekit.support.roles import ARRIVALS, MOMENTS, ROLES, TIMES
from tracekit.table import Floats, Mask

_ROUNDING = 1.0  # seconds by which two of a log's times may disagree
_FINE_ROUNDING = 0.1  # the same, where both have fractions of a second
_DAY = 86400.0
_EPOCH_9999 = r"^253[34]\d{8}"
_WITHDRAWN = "cancel|revok|skip|discard|expire|delet|abort|remov|reject|withdr|drop"
_NOT_WAITING = f"{_WITHDRAWN}|fail|succe|done|finish|complet|schedul|defer|block|held|hold|depend"


class JobTimes:
    """Each time, read or worked out from the others. A column is read only if it is needed."""

    def __init__(self, cells: Cells, fields: Fields, labels: Mapping[str, Sequence[int]]) -> None:
        self._cells, self.fields, self._labels = cells, only(fields, (*TIMES, *ARRIVALS)), labels
        self.is_received = False  # whether most jobs were first seen when a worker fetched them
        self._skipped: list[float] | None = None  # the hours that summer time skipped
        self._moments: dict[str, Moments] = {}
        self._lengths: dict[str, Floats] = {}

    def of(self, cells: Cells) -> "JobTimes":
        """The times of other rows of the same table."""
        others = JobTimes(cells, self.fields, self._labels)
        others._skipped = self._skipped
        return others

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
        found = self.arrived
        if len(self.fields) == 1:
            [field] = self.fields.values()
            cells.reject(field.at, ~found.known, "is not a time")
        cells.leave_out("never ran", ~found.known)
        return found.times

    def run_times(self) -> Floats:
        """In seconds. A row with none is left out."""
        cells, fields = self._cells, self.fields
        if {"ran", "started"} <= fields.keys():
            unstarted = lacks_time(cells, fields["started"])
            if unstarted.any():
                self._never_ran(matches(cells.text(fields["ran"].at), r"^-1(\.0*)?$", unstarted))
        ran = self._length("ran") if "ran" in fields else np.full(len(cells.good), np.nan)
        self.leave_out_unrun(np.isnan(ran))
        if "ended" in fields and shows_start(fields) and (np.isnan(ran) & cells.good).any():
            ran = np.where(np.isnan(ran), self._between(self.started, self.moment("ended")), ran)
            fault = f"is before the start ({self.name('started')})"
            cells.reject(fields["ended"].at, ran < 0, fault)
        cells.ledger.lost_work.add("no run time")
        is_running = "started" in fields and "ended" not in fields
        cells.leave_out("no run time", np.isnan(ran), "running" if is_running else "")
        return ran

    def leave_out_unrun(self, no_duration: Mask) -> None:
        cells, fields = self._cells, self.fields
        if "started" in fields:
            unstarted = lacks_time(cells, fields["started"])
            self._never_ran(unstarted & (no_duration | ("ended" not in fields)))
        if "ended" in fields:
            unended = lacks_time(cells, fields["ended"])
            # With no column of starts, only a wait shows that a job has started.
            state = "running" if "started" in fields else "waiting"
            if state == "waiting" and "waited" in fields:
                has_started = ~cells.missing(fields["waited"].at)
                cells.leave_out("unfinished", unended & has_started, "running")
            cells.leave_out("unfinished", self._without_status(_WITHDRAWN, unended), state)
            cells.leave_out("unfinished", unended)

    def waits(self) -> Floats | None:
        """In seconds, with NaN where a row does not say."""
        cells, fields = self._cells, self.fields
        if "waited" in fields and not {"due", "started"} <= fields.keys():
            return self._length("waited")
        if "queued" not in fields or not shows_start(fields):
            return None
        waits = self._between(self._queued, self.started)
        if not (waits[cells.good] < -_FINE_ROUNDING).any():
            return np.maximum(waits, 0.0)
        is_fine = "started" in fields and not any(
            clocks.are_whole(each.seconds()) for each in (self._queued, self.started)
        )
        early = int((waits[cells.good] < -(_FINE_ROUNDING if is_fine else _ROUNDING)).sum())
        fault = f"Some jobs ({early:,}) started before they were queued, by {self.name('queued')}."
        if early and (lag := clocks.lag(waits[cells.good])):
            cells.ledger.warn(
                f"{fault} The workers' clocks seem to be {lag:,.6g} s behind, "
                "which was added to every wait."
            )
            return np.maximum(waits + lag, 0.0)
        if early:
            is_rare = early <= 0.01 * cells.good.sum()
            tell = cells.ledger.warn if is_rare else cells.ledger.doubt_clocks
            tell(f"{fault} They were given no wait. Are the two times on one clock?")
        return np.maximum(waits, 0.0)

    def has_read(self, role: str) -> bool:
        return role in self._moments

    def latest(self) -> float:
        """The last moment at which anything is known to have happened."""
        moments = [self._moments[role] for role in MOMENTS if role in self._moments]
        stamps = (each.times.seconds[each.known].max(initial=-np.inf) for each in moments)
        return float(max(stamps, default=np.inf))

    def _never_ran(self, rows: Mask) -> None:
        cells, end = self._cells, self.fields.get("ended")
        if rows.any():
            is_open = rows & lacks_time(cells, end) if end else rows
            cells.leave_out("never ran", self._without_status(_NOT_WAITING, is_open), "waiting")
            cells.leave_out("never ran", rows)

    def _without_status(self, words: str, rows: Mask) -> Mask:
        """The rows, but for those with such a status, or with a time of cancelling."""
        cells = self._cells
        for at in self._labels.get("status", ()) if rows.any() else ():
            rows = rows & ~matches(cells.text(at), f"(?i){words}", among=rows)
        for at in self._labels.get("cancelled", ()) if rows.any() else ():
            rows = rows & cells.missing(at)
        return rows

    def _between(self, earlier: Moments, later: Moments) -> Floats:
        """The seconds from one moment to another, where clocks may have gone back an hour."""
        gaps = later.since(earlier)
        if self._cells.zoneless and (back := (gaps < -60) & self._cells.good).any():
            first, second = earlier.seconds(), later.seconds()
            for hour in clocks.changed_hours(first[back], forward=False):
                hour -= clocks.HOUR * sum(each < hour for each in self._skipped or ())
                across = (gaps < -_ROUNDING) & (second >= hour) & (first < hour + clocks.HOUR)
                if across.any():
                    self._doubt_hour(hour)
                    gaps = gaps + clocks.HOUR * across
        return gaps

    def _doubt_hour(self, hour: float) -> None:
        self._cells.ledger.doubt_clocks(
            f"The clocks seem to have gone back an hour on {clocks.local_date(hour)}, so the jobs "
            "of two hours are mixed. Export the times in UTC, or leave that night out of the file."
        )

    def _skipped_hours(self, first: Moments) -> list[float]:
        """The hours that summer time skipped, by all the times. `first` is any column of them."""
        cells, stamps = self._cells, first.times.seconds[first.known]
        for hour in clocks.changed_hours(stamps, forward=False):
            if clocks.is_doubled(stamps, hour):
                self._doubt_hour(hour)
        hours = clocks.changed_hours(stamps, forward=True)
        hours = [hour for hour in hours if not clocks.count_between(stamps, hour, clocks.HOUR)]
        if hours:
            trial, moments = cells.silent_copy(cells.good), only(self.fields, MOMENTS).values()
            stamps = np.concatenate([read_moments(trial, each).seconds() for each in moments])
        hours = [hour for hour in hours if clocks.is_skipped(stamps, hour)]
        for hour in hours:
            cells.ledger.warn(
                f"The clocks seem to have gone forward an hour on {clocks.local_date(hour)}, "
                "which was taken out of the later times."
            )
        return hours

    @cached_property
    def _queued(self) -> Moments:
        """When jobs were due: the later of when they were made and what they were scheduled for."""
        cells, fields, found = self._cells, self.fields, self.moment("queued")
        if "received" in fields:
            unsent = cells.good & (~found.known | (fields["received"] == fields["queued"]))
            self.is_received = bool(2 * unsent.sum() > cells.good.sum())
            found = found.otherwise(self.moment("received"))
        if "due" not in fields:
            return found
        # Programs have many ways to write that no time is set, so none is a fault.
        trial = cells.silent_copy(np.ones(len(cells.good), bool))
        trial.good &= ~matches(trial.text(fields["due"].at), _EPOCH_9999)
        due = self.of(trial).moment("due")
        delays = due.since(found)
        is_later = (delays > 0) & (delays < clocks.FAR_OFF) | (due.known & ~found.known)
        if "started" in fields:  # a time after the start is that of the next attempt
            is_later &= ~(due.since(self.moment("started")) > _ROUNDING)
        if count := int((is_later & cells.good).sum()):
            cells.ledger.note(
                f"Some jobs ({count:,}) arrive at {self.name('due')}, since they were not due "
                "before it; --submit overrides."
            )
        return Moments(due.times, is_later).otherwise(found)

    def _arrivals(self) -> Iterator[Moments]:
        fields = self.fields
        if "queued" in fields:
            yield self._queued
        if shows_start(fields):
            if "waited" in fields:
                yield self.started.later(-self._length("waited"))
            if shows_queue(fields) and (self.started.known & self._cells.good).any():
                self._cells.ledger.note("Jobs with no queued time arrive when they started.")
            yield self.started
        if "ended" in fields and "started" not in fields:
            yield self.moment("ended")

    @cached_property
    def arrived(self) -> Moments:
        return self._first_known(self._arrivals())

    @cached_property
    def started(self) -> Moments:
        return self._first_known(self._starts())

    def _starts(self) -> Iterator[Moments]:
        fields = self.fields.keys()
        if "started" in fields:
            yield self.moment("started")
        if {"ended", "ran"} <= fields:
            yield self.moment("ended").later(-self._length("ran"))
        if {"queued", "waited"} <= fields:
            yield self.moment("queued").later(self._length("waited"))

    def _first_known(self, ways: Iterator[Moments]) -> Moments:
        found = next(ways)
        while (self._cells.good & ~found.known).any() and (way := next(ways, None)):
            found = found.otherwise(way)
        return found

    def moment(self, role: str) -> Moments:
        if role not in self._moments:
            field = self.fields[role]
            found = read_moments(self._cells, field)
            if field.at in self._cells.zoneless:
                found = self._without_skipped_hours(found)
            if field.day is not None:
                found = self._past_midnight(role, found)
            for sign, at in field.terms:
                found = found.later(sign * self._seconds(at, field.unit))
            self._moments[role] = found
        return self._moments[role]

    def _without_skipped_hours(self, found: Moments) -> Moments:
        if self._skipped is None:
            self._skipped = self._skipped_hours(found)
        if not self._skipped:
            return found
        ahead = clocks.HOUR * np.searchsorted(self._skipped, found.times.seconds)
        times = found.times.later(-ahead.astype(float))
        return found._replace(times=times._replace(utc_offsets=ahead.astype(np.int32)))

    def _past_midnight(self, role: str, found: Moments) -> Moments:
        """Put times of day that share a date in order, from the one that the date is named for."""
        day = self.fields[role].day or 0
        roles = ("queued", "due", "started", "ended") if role == "due" else MOMENTS
        sharing = [each for each in roles if each in self.fields and self.fields[each].day == day]
        named = (each for each in sharing if is_named(self._cells.names[day], each))
        if role not in sharing or role == (anchor := next(named, sharing[0])):
            return found
        step = 1 if sharing.index(role) > sharing.index(anchor) else -1
        gaps = step * found.since(self.moment(sharing[sharing.index(role) - step]))
        return found.later(np.where(gaps < -clocks.HOUR, step * _DAY, 0.0))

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
