"""Units of time and of data, and amounts written with them: 01:02:03, 1h30m, 1.5 MB."""

import re

NANOSECONDS = {
    "ns": 1,
    "us": 10**3,
    "ms": 10**6,
    "s": 10**9,
    "min": 60 * 10**9,
    "h": 3600 * 10**9,
    "d": 86400 * 10**9,
}
_BYTES = {
    "bytes": 1,
    **{f"{prefix}B": 1000**power for power, prefix in enumerate("kMGT", 1)},
    **{f"{prefix}iB": 1024**power for power, prefix in enumerate("KMGT", 1)},
}
_OTHER_SPELLINGS = {
    "ns": "nsec nanos nanosecond nanoseconds",
    "us": "\u00b5s \u03bcs usec usecs micros microsecond microseconds",
    "ms": "msec msecs millis millisecond milliseconds",
    "s": "sec secs second seconds",
    "min": "m mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "bytes": "b byte",
}
_UNITS = {unit.lower(): unit for unit in (*NANOSECONDS, *_BYTES)} | {
    spelling: unit for unit, others in _OTHER_SPELLINGS.items() for spelling in others.split()
}

_CLOCK = re.compile(
    r"(?:(\d+)(?:-|\.| days?,? ))??(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)", re.ASCII
)
_TERM = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([^\W\d_]+) ?")
_ISO_DURATION = re.compile(r"P(\d+D)?(?:T([\d.,HMS]+))?")
_LONGEST_AMOUNT = 64


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.lower())


def base_unit(unit: str) -> str:
    return "s" if unit in NANOSECONDS else "bytes" if unit in _BYTES else unit


def in_base_units(unit: str) -> float:
    return NANOSECONDS[unit] / 1e9 if unit in NANOSECONDS else _BYTES.get(unit, 1)


def amount(text: str, decimal: str | None = None) -> tuple[float, str] | None:
    """A duration in "s" or an amount of data in "bytes"; None if the text is neither."""
    if len(text) > _LONGEST_AMOUNT:
        return None
    if text.startswith("-") and (positive := amount(text[1:], decimal)):
        return -positive[0], positive[1]
    if clock := _CLOCK.fullmatch(text):
        return _clock_seconds(*clock.groups())
    if iso := _ISO_DURATION.fullmatch(text):
        text = "".join(iso.groups("")).lower()
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text):
        return None
    total, bases = 0.0, set()
    for digits, word in terms:
        unit = unit_named(word) if word != "M" else None  # as likely mega as minutes
        number = _number(digits, decimal)
        if unit is None or number is None:
            return None
        total += number * NANOSECONDS[unit] / 1e9 if unit in NANOSECONDS else number * _BYTES[unit]
        bases.add(base_unit(unit))
    return (total, bases.pop()) if len(bases) == 1 else None


def _clock_seconds(
    days: str | None, hours: str | None, minutes: str, seconds: str
) -> tuple[float, str] | None:
    if (hours and int(minutes) > 59) or (days and not hours):
        return None
    whole_minutes = (int(days or 0) * 24 + int(hours or 0)) * 60 + int(minutes)
    return whole_minutes * 60 + float(seconds.replace(",", ".")), "s"


def _number(digits: str, decimal: str | None) -> float | None:
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
        if decimal is None and "," in digits:
            return None
        digits = digits.replace("." if decimal == "comma" else ",", "")
    return float(digits.replace(",", "."))
