"""Squid's native access log, also behind a syslog prefix.

time elapsed client result/status bytes method URL user hierarchy/peer type
"""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from tracekit.loaders.arrays import matches, to_numpy
from tracekit.loaders.files.source import Lines, Source
from tracekit.loaders.formats.matching import extract, extract_keys, group, server_log
from tracekit.loaders.parts import Part
from tracekit.loaders.values.numbers import floats
from tracekit.loaders.values.times import Times
from tracekit.table import About

_USUAL = (
    r"^(?P<end>[0-3]\d{9}\.\d{3}) +(?P<elapsed>\d{1,10}) [^ ]+ [^ /]+/\d+ (?P<bytes>\d{1,18}) [^ ]"
)
_START = r"(?:^|[\s:])[0-3]?\d{1,9}(?:\.\d+)?\s+\d{1,10}\s+"
_UNUSUAL = (
    r"(?:^|[\s:])(?P<end>[0-3]?\d{1,9}(?:\.\d+)?)\s+(?P<elapsed>\d{1,10})\s+"
    r"\S+\s+[A-Z_]+/\d+\s+(?P<bytes>\d{1,18})\s+\S"
)
_TWO_RECORDS = r"/\d{3} \d+ .*\d{9}\.\d{3} +\d+ [^ ]+ [A-Z_]+/\d{3} "
_TO_METHOD = _START + r"\S+\s+\S+/\d+\s+\d+\s+"
_HIERARCHY = r"\s[A-Z_]+/\S+\s+"
_REMEDY = "Squid does not queue requests. Take the log of the server behind it."
_KEYS = {
    "client": _START + r"(?P<key>\S+)\s+\S+/\d",
    "result": _START + r"\S+\s+(?P<key>\S+)/\d",
    "status": _START + r"\S+\s+\S+/(?P<key>\d+)",
    "method": _TO_METHOD + r"(?P<key>\S+)",
    "url": _TO_METHOD + rf"\S+\s+(?P<key>.*?)(?:\s+\S+\s*{_HIERARCHY}|\s*$)",
    "path": _TO_METHOD + r"\S+\s+(?P<key>[^\s?]+)",
    "host": _TO_METHOD + r"\S+\s+(?:\w+://)?(?P<key>[^/\s]+)",
    "user": _TO_METHOD + rf".*?\s(?P<key>\S+)\s*{_HIERARCHY}",
    "type": _TO_METHOD + rf".*?{_HIERARCHY}(?P<key>\S+)",
}


def _jobs(source: Source, lines: Lines) -> Part:
    groups = extract(lines.text, _USUAL, _UNUSUAL)
    good = to_numpy(groups.is_valid()) & ~matches(lines.text, _TWO_RECORDS)
    source.ledger.reject(~good, lines.numbers, lambda _: "the line is not a Squid log's record")
    groups = pc.filter(groups, good)
    # A float holds a present-day epoch to well within a microsecond.
    end = np.rint(floats(group(groups, "end")) * 1e6).astype(np.int64)
    elapsed = floats(group(groups, "elapsed")).astype(np.int64)
    return Part(
        submit=Times((end - elapsed * 1000) * 1000, dated=True),
        size=elapsed / 1000 if source.options.timed is True else floats(group(groups, "bytes")),
        keys=extract_keys(source, lines.where(good).text, _KEYS),
    )


_IN_BYTES = server_log(
    "squid",
    _jobs,
    record=_UNUSUAL,
    columns={"submit": "field 1 (the end) less field 2 (elapsed ms)", "size": "field 5"},
    keys=list(_KEYS),
)


def _read(source: Source) -> Part:
    """Elapsed times are mostly other servers' and clients' work, so they are read only if asked."""
    part = _IN_BYTES.read(source)
    if source.options.timed is not True:
        return part
    columns = part.about["columns"] | {"size": "field 2"}
    timed = About(unit="s", columns=columns, timed=True, arrival="started", queued_remedy=_REMEDY)
    return replace(part, about=part.about | timed)


FORMAT = replace(_IN_BYTES, read=_read)
