"""Dates and times of day in their usual spellings, to the nanosecond."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Column, Text, distinct, matches, rewritten, to_numpy
from tracekit.loaders.values.days import YEARS, days_since_1970, lacks_year, utc_offset
from tracekit.loaders.values.times import DAY, SECOND, Times
from tracekit.loaders.values.units import NANOSECONDS
from tracekit.table import Ints, Mask

# A present-day epoch in s, ms, us or ns, or the makings of a date.
LIKE_A_DATE = (
    r"^(1\d{9}(\d{3}){0,3}(\.\d*)?|1\.\d+e\+?(0?9|12|15|18)|(19|20)\d{12})$"
    r"|^\W?([A-Za-z]+,? +)?(\d{1,4}[-/. ]\w{1,9}[-/. ,]+\d{1,4}([T :_,]|$)|\d{8}[-T_ ]\d\d)"
    r"|^\W?([A-Za-z]+,? +){1,2}\d\d?,? .*\d:\d\d"
)

_DATE_AND_TIME = (
    r"(?i)^(?P<day>.*?)(?:^|[\s_:,@]+|T)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?\s*(?:(?P<half>[ap])\.?m\b\.?)?\s*(?P<zone>.*)$"
)
_RESPELLINGS = {
    "[\u00a0\u202f]": " ",
    r"^\[(.*)\]$": r"\1",
    r"^(\d{8})[-T_ ]?(\d\d)(\d\d)(\d\d)": r"\1 \2:\3:\4",
    r"^(\d{8})[-T_ ]?(\d\d)(\d\d)(Z?)$": r"\1 \2:\3\4",
    r"^(\d+[-/.]\d+[-/.]\d+)[-T_ ](\d\d?)[-.](\d\d)[-.](\d\d)": r"\1 \2:\3:\4",
    r"^([^:]*) (\d\d?:\d\d:\d\d(?: [A-Za-z]+| [-+]\d{4})?) (\d{4})$": r"\1 \3 \2",  # C's ctime
    r"^([-\d]+T\d\d)(Z?)$": r"\1:00\2",
    r"^([^:]+)$": r"\1 00:00",
}
_GLANCE = 200
_STAMP_BYTES = len("01/Jan/2000:00:00:00 +0000")
_STAMP_CLOCK = len("01/Jan/2000:"), len("01/Jan/2000:00:00:00")
_EARLIEST, _LATEST = (np.datetime64(str(year), "ns").item() for year in (YEARS.start, YEARS.stop))


class Dates(NamedTuple):
    times: Times
    unreadable: Mask
    zoneless: Mask  # the rows that gave no offset from UTC


def parse_dates(text: Text, order: str | None = None) -> Dates:
    """Read a column of dates. It raises `DateOrderError` if day and month cannot be told apart."""
    if dates := _access_log_stamps(text, order) or _strictly_iso(text):
        return dates
    # A busy log in whole seconds says each time again and again.
    spellings = pc.unique(text)
    times, unreadable, zoneless = _in_any_spelling(spellings, order)
    which = to_numpy(pc.index_in(text, spellings))
    return Dates(times.where(which), unreadable[which], zoneless[which])


def _in_any_spelling(text: Text, order: str | None) -> Dates:
    for pattern, replacement in _RESPELLINGS.items():
        if matches(text, pattern).any():
            text = rewritten(text, pattern, replacement)
    fields = pc.extract_regex(text, _DATE_AND_TIME)

    def field(name: str) -> Text:
        return pc.struct_field(fields, name).fill_null("")

    midnight, is_day, dated = _midnights(field("day"), order)
    clock, is_clock = _clock(*map(field, ("hour", "minute", "second", "fraction", "half")))
    zones, which = distinct(field("zone"))
    offsets, is_zone = _spread([utc_offset(zone) for zone in zones], which)
    times = Times(midnight + clock - offsets * SECOND, dated, offsets.astype(np.int32))
    zoneless = np.array([not zone for zone in zones], bool)[which]
    return Dates(times, ~(is_day & is_clock & is_zone), zoneless)


def typed_dates(column: Column) -> Dates:
    """Read a column that is stored as dates or timestamps."""
    if not pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("ms"))
    tick = NANOSECONDS[column.type.unit]
    counts = to_numpy(column.cast(pa.int64()).fill_null(_LATEST // tick))
    known = (counts >= _EARLIEST // tick) & (counts < _LATEST // tick)
    offsets = None
    if column.type.tz:
        local = to_numpy(pc.local_timestamp(column).cast(pa.int64()).fill_null(0))
        offsets = ((local - counts) * known // (SECOND // tick)).astype(np.int32)
    times = Times(counts * known * tick, True, offsets)
    return Dates(times, ~known, np.full(len(counts), offsets is None))


def _access_log_stamps(text: Text, order: str | None) -> Dates | None:
    """An access log's stamps, read as days and clocks apart, which is several times quicker."""
    if not matches(text[:1], r"^\d\d/\w{3}/\d{4}:[\d:]{8} ").all():
        return None
    if pc.unique(pc.binary_length(text)).drop_null().to_pylist() != [_STAMP_BYTES]:
        return None
    days = parse_dates(pc.utf8_replace_slice(text, *_STAMP_CLOCK, "00:00"), order)
    clock_text = pc.utf8_slice_codeunits(text, *_STAMP_CLOCK)
    clocks = parse_dates(pc.utf8_replace_slice(clock_text, 0, 0, "1970-01-01T"))
    times = days.times._replace(ticks=days.times.ticks + clocks.times.ticks)
    return Dates(times, days.unreadable | clocks.unreadable, days.zoneless)


def _strictly_iso(text: Text) -> Dates | None:
    """Dates parsed by Arrow, if all are ISO 8601 with an offset in every row or in none."""
    for kind in (pa.timestamp("ns"), pa.timestamp("ns", "UTC")):
        with suppress(pa.ArrowInvalid):
            text[:_GLANCE].cast(kind)  # Arrow is slow to fail on a long column
            dates = typed_dates(text.cast(kind).cast(pa.timestamp("ns")))
            if not kind.tz:
                return dates
            times = dates.times._replace(utc_offsets=_iso_offsets(text).astype(np.int32))
            return Dates(times, dates.unreadable, np.zeros(len(text), bool))
    return None


def _iso_offsets(text: Text) -> Ints:
    written = "".join(text[:_GLANCE].drop_null()[:1].to_pylist())
    first = re.search(r"Z$|[-+][\d:]+$", written)
    if first and pc.all(pc.ends_with(text, first[0])).as_py():
        return np.full(len(text), utc_offset(first[0]) or 0)
    ends = pc.if_else(pc.ends_with(text, "Z"), "", pc.utf8_slice_codeunits(text, -len("+00:00")))
    zones, which = distinct(ends)
    return _spread([utc_offset(re.sub(r"^[^-+]*", "", zone)) for zone in zones], which)[0]


def _midnights(text: Text, order: str | None) -> tuple[Ints, Mask, bool]:
    """When each row's day begins, whether it names one, and whether its year is known."""
    days, which = distinct(text)
    if days == [""]:
        return np.zeros(len(which), np.int64), np.ones(len(which), bool), False
    yearless = 2 * sum(map(lacks_year, days)) > len(days)
    if yearless:
        leap = any(re.search(r"(?i)feb\D*29|29\W*feb", day) for day in days)
        # Autumn's dates come before spring's, unless the log also holds the summer between them.
        summer = any(re.search(r"(?i)jun|jul", day) for day in days)
        earlier = [not summer and bool(re.search(r"(?i)aug|sep|oct|nov|dec", day)) for day in days]
        year = 2000 if leap else 2002
        days = [f"{day} {year - before}" for day, before in zip(days, earlier, strict=True)]
    numbers, known = _spread(days_since_1970(days, order), which)
    return numbers * DAY, known, not yearless


def _clock(hour: Text, minute: Text, second: Text, fraction: Text, half: Text) -> tuple[Ints, Mask]:
    hours, minutes, seconds = map(_whole, (hour, minute, second))
    nanoseconds = _whole(pc.utf8_rpad(pc.utf8_slice_codeunits(fraction, 0, 9), 9, "0"))
    of_twelve = matches(half, ".")
    valid = matches(hour, ".") & (minutes < 60) & (seconds <= 60) & ~(of_twelve & (hours > 12))
    hours = np.where(of_twelve, hours % 12 + 12 * matches(half, "[pP]"), hours)
    clock = ((hours * 60 + minutes) * 60 + seconds) * SECOND + nanoseconds
    return clock, valid & ((hours < 24) | (clock == DAY))


def _whole(digits: Text) -> Ints:
    return to_numpy(pc.utf8_lpad(digits, 1, "0").cast(pa.int64()))


def _spread(values: list[int | None], which: Ints) -> tuple[Ints, Mask]:
    """Each row's value (0 for None), and whether it has one."""
    known = np.array([value is not None for value in values], bool)
    return np.array([value or 0 for value in values], np.int64)[which], known[which]
