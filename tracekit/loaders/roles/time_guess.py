"""Which columns have the roles of time: found by name, and checked by value."""

import itertools

import numpy as np

from tracekit.errors import DataError
from tracekit.loaders.arrays import matches
from tracekit.loaders.roles.clocks import FAR_OFF, HOUR, are_whole, lag, rounding
from tracekit.loaders.roles.names import best_named, is_named, names_a_time, unit_in_name
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import IN_DOUBT, Field, Fields, only, shows_start
from tracekit.loaders.values.times import PRESENT_DAY
from tracekit.loaders.values.units import NANOSECONDS, in_base_units
from tracekit.support.roles import DURATIONS, MOMENTS, TIMES
from tracekit.table import Floats

_FINE_EPOCH = r"^\d{13}|e\+?1[2-9]$"
_MOST = 0.9  # of the rows: a few may be odd


class TimeGuess:
    """Finds the fields of the times that were not `given`."""

    def __init__(self, preview: Preview, given: Fields) -> None:
        self._preview, self._names, self._given = preview, preview.names, given
        self._options, self._ledger = preview.options, preview.ledger
        self._fields = only(given, TIMES)
        # A column that is named as the size may be the duration as well.
        sizes = given["size"].positions if "size" in given else []
        self._free = preview.unused(given) + preview.named("ran", sizes)
        self.doubt: DataError | None = None  # to be raised if run times are needed

    def fields(self) -> dict[str, Field]:
        fields = self._fields
        for role in ("started", "ended", "queued", "ran", "waited"):
            if role not in fields and (at := self._by_name(role)) is not None:
                self._take(role, at)
        if "ran" in fields and not fields.keys() & {"started", "ended"}:
            self._infer_run()
        stamps = best_named(self._names, self._free, "stamp")
        self._settle_durations(stamps)
        self._drop_what_the_values_deny()
        if "queued" not in fields and not shows_start(fields):
            self._take_stamp(stamps or self._only_time())
        elif "queued" not in fields and "waited" not in fields:
            self._infer_queued(stamps)
        if fields.keys() == {"queued", "ended"}:
            self._infer_started()
        if "queued" in fields and "queued" not in self._given:
            self._take_due()
        return fields

    def _by_name(self, role: str) -> int | None:
        fitting = [at for at in self._preview.named(role, self._free) if self._fits(at, role)]
        found = best_named(self._names, fitting, role)
        if len(found) > 1 and role == "queued":
            raise self._preview.ambiguous(role, found)
        if len(found) > 1 and role in DURATIONS:
            self.doubt = self.doubt or self._preview.ambiguous(role, found)
            return None
        # Such as start_date and start_time, where the second is the more exact.
        distinct = {at: len(np.unique(self._preview.seconds(at))) for at in found[:8]}
        return max(distinct, key=distinct.__getitem__, default=None)

    def _fits(self, at: int, role: str) -> bool:
        preview, start = self._preview, self._fields.get("started")
        is_known = "queued" in self._fields and shows_start(self._fields)
        if role == "waited" and is_known and self._names[at].lower() in ("queue", "pending"):
            return False  # a queue's name may be a number
        if role in DURATIONS:
            values, unit = preview.amounts(at)
            is_read = not np.isnan(values).all() or not len(preview.text(at))
            return is_read and unit in ("", *NANOSECONDS) and not preview.is_dated(at)
        if role == "queued":  # queued_time may be how long, and not when
            may_be_length = is_named(self._names[at], "waited")
            return not (may_be_length and self._has_dates() and not preview.is_dated(at))
        if not len(preview.text(at)) or preview.is_dated(at):
            return True
        is_read = not np.isnan(preview.seconds(at)).all()
        if role == "started":
            return is_read or not self._has_dates()
        return is_read and not (start.dated if start else self._has_dates())

    def _has_dates(self) -> bool:
        return any(field.dated for field in self._fields.values()) or any(
            self._preview.is_dated(at) for at in self._free if names_a_time(self._names[at])
        )

    def _take(self, role: str, at: int) -> None:
        self._fields[role] = Field(at) if role in DURATIONS else self._preview.moment(at)
        self._free = [each for each in self._free if each not in self._fields[role].positions]

    def _take_stamp(self, stamps: list[int]) -> None:
        if len(stamps) > 1:
            raise self._preview.ambiguous("queued", stamps)
        if stamps:
            self._take("queued", stamps[0])
            if "ran" in self._fields and self._options.timed:
                name = self._names[stamps[0]]
                self._ledger.warn(
                    f"{name} was taken as the time when a job was queued. If it is the start or "
                    f"the end, give --start {name} or --end {name}."
                )

    def _settle_durations(self, stamps: list[int]) -> None:
        """Give each duration its unit, and prefer two moments to a duration that they deny."""
        fields = self._fields
        if "ran" in fields:
            first = fields.get("started") or fields.get("queued")
            since = first.at if first else next(iter(stamps), None)
            room = self._between(since, fields["ended"].at) if "ended" in fields else None
            self._settle("ran", room, is_exact="started" in fields)
        if "waited" in fields:
            has_both = {"queued", "started"} <= fields.keys()
            room = self._between(fields["queued"].at, fields["started"].at) if has_both else None
            self._settle("waited", room, is_exact=True)

    def _settle(self, role: str, room: Floats | None, *, is_exact: bool) -> None:
        """`room` is the seconds between two moments, which the duration equals or fits within."""
        field = self._fields[role]
        name = self._names[field.at]
        values, stated = self._preview.amounts(field.at)
        unit = field.unit or unit_in_name(name) or stated
        both = np.zeros(len(values), bool) if room is None else (room >= 0) & (values >= 0)
        if room is not None and room[both].sum() > 0 and values[both].sum() > 0:
            room, values = room[both], values[both]
            unit = unit or _unit_to_fit(values, room, is_exact=is_exact)
            seconds = values * in_base_units(stated or unit)
            if is_exact and role not in self._given and not _as_good(seconds, room):
                del self._fields[role]
                return
        self._fields[role] = field._replace(unit=unit or self._assumed_unit(name, values))

    def _assumed_unit(self, name: str, values: Floats) -> str:
        moments = [field.at for field in only(self._fields, MOMENTS).values()]
        clocks = moments or best_named(self._names, self._free, "stamp")
        counts_finely = self._options.time_unit not in (None, "s") or any(
            unit_in_name(self._names[at]) not in ("", "s")
            or (self._preview.is_dated(at) and matches(self._preview.text(at), _FINE_EPOCH).any())
            for at in clocks
        )
        if (counts_finely or is_named(name, "latency")) and are_whole(values):
            return IN_DOUBT
        if self._options.timed:
            self._ledger.note(f"{name} was read as seconds. For another unit, name it {name}:ms.")
        return "s"

    def _drop_what_the_values_deny(self) -> None:
        fields = self._fields
        first, end = fields.get("started") or fields.get("queued"), fields.get("ended")
        if first and end and not end.dated and "ended" not in self._given:
            gaps = self._between(first.at, end.at)
            if (gaps < 0).sum() > (gaps >= 0).sum():
                del fields["ended"]  # such as completed, a flag
        if "queued" in fields and "queued" not in self._given and "started" in fields:
            gaps = self._between(fields["queued"].at, fields["started"].at)
            name = self._names[fields["queued"].at]
            if name != "submit" and (gaps <= -1).sum() > (gaps > -1).sum() and not lag(gaps):
                self._ledger.doubt_clocks(
                    f"{name} mostly follows the start, so it was not taken as the arrival. "
                    "Are the two times on one clock?"
                )
                del fields["queued"]

    def _infer_queued(self, stamps: list[int]) -> None:
        """Take the column of times that is closest before the start, if one is close."""
        starts = self._starts()
        if np.isnan(starts).all():
            return
        reach = min(max(np.nanmax(starts) - np.nanmin(starts), HOUR), 48 * HOUR)
        leads = {}
        for at in self._times():
            times = self._preview.seconds(at)
            gaps = (starts - times)[~np.isnan(starts - times)]
            # A day, a schedule's tick or the start of a whole batch is not when a job was queued.
            is_label = (len(gaps) > 2 and len(np.unique(times[~np.isnan(times)])) == 1) or (
                are_whole(times / 60) and not are_whole(starts / 60)
            )
            never_follows = len(gaps) and (gaps > -max(rounding(times), rounding(starts))).all()
            if never_follows and (at in stamps and "started" not in self._fields and not is_label):
                leads[at] = -1.0
            elif never_follows and not is_label and gaps.max() >= rounding(times):
                leads[at] = float(np.median(gaps))
        if close := [at for at in leads if leads[at] <= reach]:
            self._take("queued", at := min(close, key=leads.__getitem__))
            self._ledger.note(
                f"{self._names[at]} never follows the start, so it was taken as the time when a "
                "job was queued; --submit overrides."
            )

    def _infer_started(self) -> None:
        """Take the only column of times that is between the other two."""
        queued, ended = self._fields["queued"].at, self._fields["ended"].at
        inside = []
        for at in self._times():
            waits, runs = self._between(queued, at), self._between(at, ended)
            is_between = not (waits < 0).any() and not (runs < 0).any()
            if is_between and all((gaps > 0).sum() > (gaps == 0).sum() for gaps in (waits, runs)):
                inside.append(at)
        if len(inside) == 1:
            self._take("started", inside[0])
            self._ledger.note(
                f"{self._names[inside[0]]} lies between the other two times, so it was taken as "
                "the start; --start overrides."
            )

    def _infer_run(self) -> None:
        """Take two columns of times that are one duration apart."""
        values = self._preview.amounts(self._fields["ran"].at).values
        dated = [at for at in self._free if self._preview.is_dated(at)][:8]
        for start, end in itertools.permutations(dated, 2):
            room = self._between(start, end)
            both = (room > 0) & (values > 0)
            if both.sum() <= (~np.isnan(room)).sum() / 2:
                continue
            unit = _unit_to_fit(values[both], room[both], is_exact=True)
            if _as_good(values[both] * in_base_units(unit), room[both]):
                self._take("started", start)
                self._take("ended", end)
                self._ledger.note(
                    f"{self._names[start]} lies one duration before {self._names[end]}, so they "
                    "were taken as the start and the end; --start and --end override."
                )
                return

    def _only_time(self) -> list[int]:
        free = [at for at in self._free if not is_named(self._names[at], "size")]
        dated = [at for at in free if self._preview.is_dated(at)]
        return dated if len(dated) == 1 and "ended" not in self._fields else []

    def _take_due(self) -> None:
        """Take the time that jobs were scheduled for, unless they mostly start before it."""
        preview, fields, queued = self._preview, self._fields, self._fields["queued"]
        later = fields.get("started") or fields.get("ended")
        if "waited" in fields and "started" not in fields:
            return
        for at in preview.named("due", self._free):
            # The first rows may leave it unset: empty, or 0 among epochs.
            seconds = np.nan_to_num(preview.seconds(at))
            is_unset = queued.dated and ((seconds == 0) | (seconds > PRESENT_DAY[0])).all()
            gaps = self._between(at, later.at) if later else np.zeros(0)
            is_deadline = ((gaps < -1) & (gaps > -FAR_OFF)).sum() > (gaps >= -1).sum() / 2
            if (is_unset or at in self._times()) and not is_deadline:
                fields["due"] = preview.moment(at)._replace(dated=queued.dated)
                return

    def _times(self) -> list[int]:
        """The top-level columns of times, on the same clock as those that have a role."""
        top = [at for at in self._free if "." not in self._names[at]]
        if any(field.dated for field in self._fields.values()):
            return [at for at in top if self._preview.is_dated(at)]
        named = [at for at in top if names_a_time(self._names[at], surely=True)]
        return [at for at in named if not self._preview.is_dated(at)]

    def _starts(self) -> Floats:
        fields, preview = self._fields, self._preview
        if "started" in fields:
            return preview.seconds(fields["started"].at)
        values, stated = preview.amounts(fields["ran"].at)
        unit = "s" if stated == "s" else fields["ran"].unit
        return preview.seconds(fields["ended"].at) - values * in_base_units(unit)

    def _between(self, earlier: int | None, later: int) -> Floats:
        ends = self._preview.seconds(later)
        if earlier is None or self._preview.is_dated(earlier) != self._preview.is_dated(later):
            return np.full(len(ends), np.nan)
        return ends - self._preview.seconds(earlier)


def _unit_to_fit(values: Floats, room: Floats, *, is_exact: bool) -> str:
    if is_exact:
        ratio = room.sum() / values.sum()
        return min(NANOSECONDS, key=lambda unit: abs(np.log(in_base_units(unit) / ratio)))
    for unit in ("s", "ms", "us", "ns"):
        if (values * in_base_units(unit) <= room + rounding(room)).mean() >= _MOST:
            return unit
    return ""


def _as_good(seconds: Floats, room: Floats) -> bool:
    """Whether a duration agrees with the time between two moments, and is no coarser."""
    return bool((np.abs(seconds - room) <= rounding(room)).mean() >= _MOST)
