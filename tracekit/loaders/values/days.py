"""The day that a written date names, and its offset from UTC."""

import re
from collections.abc import Sequence
from datetime import date

from tracekit.loaders.ledger import quoted

# The span between any two of these fits 64 bits of nanoseconds.
YEARS = range(1900, 2190)

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, None)
}
_IGNORED_WORDS = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|at)\b"
)
_ZONE_HOURS = {
    **dict.fromkeys(["", "z", "ut", "utc", "gmt", "wet"], 0),
    **{"west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "ist": 5.5},
    **{"sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
    **{"wat": 1, "cat": 2, "sast": 2, "eat": 3, "idt": 3, "pkt": 5, "wib": 7, "awst": 8},
    **{"acst": 9.5, "acdt": 10.5, "adt": -3, "ast": -4, "akdt": -8, "akst": -9, "hst": -10},
}
# After a numeric offset, a zone's name adds nothing: +0100 CET, +01:00[Europe/Paris].
_OFFSET = re.compile(
    r"(?:gmt|utc)? ?([-+])([01]?\d)(?::?([0-5]\d))?(?: ?[a-z]+| ?\(.*\)|\[.*\])?", re.ASCII
)
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_EPOCH = date(1970, 1, 1).toordinal()
_LONGEST_DAY = 48


class DateOrderError(Exception):
    """The dates can be read in more than one order."""


def utc_offset(zone: str) -> int | None:
    """Seconds ahead of UTC, or None if the text is no time zone."""
    zone = zone.lower()
    if offset := _OFFSET.fullmatch(zone):
        return int(offset[1] + "1") * (int(offset[2]) * 3600 + int(offset[3] or 0) * 60)
    return round(_ZONE_HOURS[zone] * 3600) if zone in _ZONE_HOURS else None


def days_since_1970(texts: Sequence[str], order: str | None) -> list[int | None]:
    """The day that each text names, or None. One order of day and month serves them all."""
    fields = [_fields(text) for text in texts]
    orders = [order] if order else list(_FIRST)
    readings = {order: [_day(parts, order) for parts in fields] for order in orders}
    fewest = min(days.count(None) for days in readings.values())
    best = {order: days for order, days in readings.items() if days.count(None) == fewest}
    order, days = next(iter(best.items()))
    for rival, others in best.items():
        # 24-03-01 is rarely meant year first, but then the other orders scatter a log over years.
        if rival == "ymd" and 2 * _span(others) >= _span(days):
            continue
        for text, day, other in zip(texts, days, others, strict=True):
            if day != other and None not in (day, other):
                raise DateOrderError(
                    f"{quoted(text)} could have the {_FIRST[order]} or the {_FIRST[rival]} first, "
                    f"and no other date settles it. Give --date-order {order} or "
                    f"--date-order {rival}."
                )
    return days


def lacks_year(text: str) -> bool:
    """Whether this is a month's name and a day alone, as syslog writes."""
    fields = _fields(text)
    return len(fields) == 2 and any(field in _MONTHS for field in fields) and len(min(fields)) < 3


def _fields(text: str) -> list[str]:
    if len(text) > _LONGEST_DAY:
        return []
    text = _IGNORED_WORDS.sub(" ", re.sub("[\u5e74\u6708\u65e5]", " ", text.lower()))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    return re.findall(r"[0-9]+|[a-z]+|[^-/.,\s]", text)


def _day(fields: list[str], order: str) -> int | None:
    if len(fields) != 3:
        return None
    if len(fields[0]) == 4 and fields[0] not in _MONTHS:
        order = "ymd"
    elif fields[0] in _MONTHS:
        order = "mdy"
    elif fields[1] in _MONTHS and (order != "ymd" or len(fields[2]) == 4):
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    try:
        century = {2: 1900 if int(year) >= 69 else 2000, 4: 0}[len(year)]
        named = date(century + int(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, KeyError, OverflowError):
        return None
    return named.toordinal() - _EPOCH if named.year in YEARS else None


def _span(days: list[int | None]) -> int:
    known = [day for day in days if day is not None]
    return max(known, default=0) - min(known, default=0)
