"""The Common and Combined Log Formats of web servers, with or without a virtual host.

[host] client identity user [time] "request" status bytes ["referrer" "agent"]
"""

import numpy as np
import pyarrow.compute as pc

from tracekit.loaders.arrays import Mask, Text, matches, to_numpy
from tracekit.loaders.formats.matching import extract, extract_keys, group, share_matching
from tracekit.loaders.parts import SERVER_LOG_TOLERANCE, Format, Part, joined
from tracekit.loaders.source import Lines, Source
from tracekit.loaders.values.dates import parse_dates
from tracekit.loaders.values.numbers import floats
from tracekit.loaders.values.times import SECOND, Times
from tracekit.table import About

_STAMP = r"\d\d/[A-Za-z]{3}/\d{4}:\d\d:\d\d:\d\d [-+]\d{4}"
_USUAL = rf'^[^\[]+\[(?P<time>{_STAMP})\] "(?:[^"\\]|\\.)*" \d{{3}} (?P<bytes>\d{{1,18}}|-)(?: |$)'
# Old servers do not escape a quote in the request.
_REQUEST = r'"(?:(?:[^"\\]|\\.)*|.*?)"'
_TIME = r"(?:\d\d?/[A-Za-z]{3}/\d{4}|\d{4}-\d\d-\d\d)[^\]]{6,30}"
_UNUSUAL = (
    rf"\S\s+\[(?P<time>{_TIME})\]\s+{_REQUEST}\s+(?:\d{{3}}|-)\s+(?P<bytes>\d{{1,18}}|-)(?:\s|$)"
)
_TWO_RECORDS = rf'\] ".*\[{_STAMP}\] "'
_FROM_TIME = rf"\s+\[{_TIME}\]\s+"
_TO_STATUS = rf"{_FROM_TIME}{_REQUEST}\s+"
_QUOTED = r'(?:[^"\\]|\\.)*'
_KEYS = {
    "client": rf"(?P<key>\S+)\s+(?:-\s+[^\[\s-][^\[]*?|\S+\s+\S+){_FROM_TIME}",
    "user": rf"\s(?:-\s+)?(?P<key>\S+){_FROM_TIME}",
    "host": rf"^(?P<key>\S+)\s+\S*[.:]\S*\s+\S+\s+\S+{_FROM_TIME}",
    "method": rf'{_FROM_TIME}"(?P<key>[A-Z]+) ',
    "url": rf'{_FROM_TIME}"[A-Z]+ (?P<key>{_QUOTED}?|.*?)(?: HTTP/[\d.]+)?"\s+\d{{3}}\s',
    "status": rf"{_TO_STATUS}(?P<key>\d{{3}})\s",
    "referrer": rf'{_TO_STATUS}\d{{3}}\s+\S+\s+"(?P<key>{_QUOTED})',
    "agent": rf'{_TO_STATUS}\d{{3}}\s+\S+\s+"{_QUOTED}"\s+"(?P<key>{_QUOTED})',
}
_STAMP_BYTES = len("01/Jan/2000:00:00:00 +0000")
_CLOCK = slice(len("01/Jan/2000:"), len("01/Jan/2000:00:00:00"))


def _read(source: Source) -> Part:
    about = About(
        unit="bytes",
        columns={"submit": "the time in brackets", "size": "the bytes after the status"},
        keys=list(_KEYS),
    )
    return joined([_jobs(source, lines) for lines in source.chunks()], about)


def _jobs(source: Source, lines: Lines) -> Part:
    groups = extract(lines.text, _USUAL, _UNUSUAL)
    good = to_numpy(groups.is_valid()) & ~matches(lines.text, _TWO_RECORDS)
    source.ledger.reject(~good, lines.numbers, lambda _: "the line is not an access log's record")
    groups, lines = groups.filter(good), lines.where(good)
    submit, unreadable = _times(group(groups, "time"))
    source.ledger.reject(unreadable, lines.numbers, lambda _: "the time is not a real date")
    size = floats(pc.replace_substring(group(groups, "bytes"), "-", "0"))
    return Part(submit, size, keys=extract_keys(source, lines.text, _KEYS)).where(~unreadable)


def _times(stamps: Text) -> tuple[Times, Mask]:
    """The times, and which are unreadable. Usual ones need the calendar only once a day."""
    if len(stamps) == 0 or not matches(stamps, f"^{_STAMP}$").all():
        return parse_dates(stamps)[:2]
    characters = np.frombuffer(stamps.buffers()[2], np.uint8, len(stamps) * _STAMP_BYTES)
    digits = characters.reshape(-1, _STAMP_BYTES)[:, _CLOCK].astype(np.int64) - ord("0")
    hours, minutes, seconds = (10 * digits[:, at] + digits[:, at + 1] for at in (0, 3, 6))
    days = pc.binary_replace_slice(stamps, _CLOCK.start, _CLOCK.stop, "00:00").dictionary_encode()
    midnights, which = parse_dates(days.dictionary), to_numpy(days.indices)
    times = midnights.times.where(which)
    ticks = times.ticks + ((hours * 60 + minutes) * 60 + seconds) * SECOND
    unreadable = midnights.unreadable[which] | (hours > 23) | (minutes > 59) | (seconds > 60)
    return times._replace(ticks=ticks), unreadable


FORMAT = Format(
    "clf",
    _read,
    lambda source: share_matching(source.sample, _UNUSUAL),
    tolerance=SERVER_LOG_TOLERANCE,
)
