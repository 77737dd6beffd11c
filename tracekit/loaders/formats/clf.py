"""The Common and Combined Log Formats of web servers, with or without a virtual host.

[host] client identity user [time] "request" status bytes ["referrer" "agent"]
"""

import functools

import numpy as np
import pyarrow.compute as pc

from tracekit.loaders.arrays import Mask, Text, as_text, characters, matches, to_numpy
from tracekit.loaders.files.source import Lines, Source
from tracekit.loaders.formats.matching import extract, extract_keys, group, server_log
from tracekit.loaders.parts import Part
from tracekit.loaders.values.dates import Dates, parse_dates
from tracekit.loaders.values.numbers import floats
from tracekit.loaders.values.times import SECOND, Times

_STAMP = r"\d\d/[A-Za-z]{3}/\d{4}:\d\d:\d\d:\d\d [-+]\d{4}"
_USUAL = rf'^[^\[]+\[(?P<time>{_STAMP})\] "(?:[^"\\]|\\.)*" \d{{3}} (?P<bytes>\d{{1,18}}|-)(?: |$)'
# Old servers do not escape a quote in the request.
_REQUEST = r'"(?:(?:[^"\\]|\\.)*|.*?)"'
_TIME = r"(?:\d\d?/[A-Za-z]{3}/\d{4}|\d{4}-\d\d-\d\d)[-+:.,\w ]{6,30}"
_UNUSUAL = (
    rf"\S\s+\[(?P<time>{_TIME})\]\s+{_REQUEST}\s+(?:\d{{3}}|0|-)\s+(?P<bytes>\d{{1,18}}|-)(?:\s|$)"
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
    "url": rf'{_FROM_TIME}"[A-Z]+ (?P<key>{_QUOTED}?|.*?)(?: HTTP/[\d.]+)?"\s+\d{{1,3}}\s',
    "path": rf'{_FROM_TIME}"[A-Z]+ (?P<key>[^\s?"]+)',
    "status": rf"{_TO_STATUS}(?P<key>\d{{1,3}})\s",
    "referrer": rf'{_TO_STATUS}\d{{1,3}}\s+\S+\s+"(?P<key>{_QUOTED})',
    "agent": rf'{_TO_STATUS}\d{{1,3}}\s+\S+\s+"{_QUOTED}"\s+"(?P<key>{_QUOTED})',
}
_ENDS_IN_A_NUMBER = (
    rf'{_TO_STATUS}\S+\s+\S+(?:\s+"{_QUOTED}")*\s+(?:\S*[=/:])?"?[\d.]+(?:[mu]?s)?"?(?:\s|$)'
)
_NUMBER_UNREAD = (
    "The lines go on with a number, which may be a duration. "
    "To read it, give the server's own layout with --log-format."
)
_NO_DURATION = (
    "Have the server log them ($request_time in nginx, %D in Apache), "
    "and give its layout with --log-format."
)
_STAMP_BYTES = len("01/Jan/2000:00:00:00 +0000")
_CLOCK = slice(len("01/Jan/2000:"), len("01/Jan/2000:00:00:00"))
_HIGHEST_CLOCK = np.frombuffer(b"29:59:59", np.uint8) - np.uint8(ord("0"))
_SECONDS_PER_DIGIT = np.array([36000, 3600, 0, 600, 60, 0, 10, 1])


def _jobs(source: Source, lines: Lines) -> Part:
    if lines.numbers[0] == source.sample.numbers[0]:
        _look_for_durations(source)
    groups = extract(lines.text, _USUAL, _UNUSUAL)
    good = to_numpy(groups.is_valid())
    if _count_stamp_ends(lines.text) > good.sum():
        good = good & ~matches(lines.text, _TWO_RECORDS)
    source.ledger.reject(~good, lines.numbers, lambda _: "the line is not an access log's record")
    groups, lines = pc.filter(groups, good), lines.where(good)
    submit, unreadable = _times(group(groups, "time"))
    source.ledger.reject(unreadable, lines.numbers, lambda _: "the time is not a real date")
    size = floats(pc.replace_substring(group(groups, "bytes"), "-", "0"))
    return Part(submit, size, keys=extract_keys(source, lines.text, _KEYS)).where(~unreadable)


def _look_for_durations(source: Source) -> None:
    has_number = matches(source.sample.text, _ENDS_IN_A_NUMBER).mean() > 0.5
    if source.options.timed is True:
        raise source.ledger.error(
            f"--timed needs run times. {_NUMBER_UNREAD if has_number else _NO_DURATION}"
        )
    if has_number:
        (source.ledger.warn if source.options.timed else source.ledger.note)(_NUMBER_UNREAD)


def _count_stamp_ends(text: Text) -> int:
    """How often `] "` occurs, found far sooner than by a regular expression."""
    content = characters(text)
    brackets = np.flatnonzero(content[:-2] == ord("]"))
    return int((content[brackets + 2] == ord('"')).sum())


def _times(stamps: Text) -> tuple[Times, Mask]:
    """The times, and which are unreadable. Usual ones need the calendar only once a day."""
    if set(pc.unique(pc.binary_length(stamps)).to_pylist()) != {_STAMP_BYTES}:
        return parse_dates(stamps)[:2]
    clocks = characters(stamps).reshape(-1, _STAMP_BYTES)[:, _CLOCK] - np.uint8(ord("0"))
    if not (clocks <= _HIGHEST_CLOCK).all() or (clocks[:, 2::3] != _HIGHEST_CLOCK[2]).any():
        return parse_dates(stamps)[:2]
    days = pc.binary_replace_slice(stamps, _CLOCK.start, _CLOCK.stop, "00:00").dictionary_encode()
    midnights, which = _midnights(tuple(days.dictionary.to_pylist())), to_numpy(days.indices)
    seconds = clocks.astype(np.int64) @ _SECONDS_PER_DIGIT
    times = midnights.times.where(which)
    unreadable = midnights.unreadable[which] | (seconds >= 86400)
    return times._replace(ticks=times.ticks + seconds * SECOND), unreadable


@functools.lru_cache(maxsize=1)  # one chunk mostly has the same days as the last
def _midnights(days: tuple[str, ...]) -> Dates:
    return parse_dates(as_text(days))


FORMAT = server_log(
    "clf",
    _jobs,
    record=_UNUSUAL,
    columns={"submit": "the time in brackets", "size": "the bytes after the status"},
    keys=list(_KEYS),
)
