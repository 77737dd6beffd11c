"""The Standard Workload Format of the Parallel Workloads Archive: 18 numbers a job, -1 for none."""

import re
from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tracekit.loaders.arrays import first_bytes, is_digit, matches
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.headers import Header
from tracekit.loaders.columns.separators import SPACES, Rows
from tracekit.loaders.columns.table import Table
from tracekit.loaders.columns.text_rows import text_table
from tracekit.loaders.file_jobs import FileJobs
from tracekit.loaders.files.source import Lines, Source
from tracekit.loaders.formats.base import Format, share_below_no_header
from tracekit.loaders.formats.entries import built_in_entries
from tracekit.loaders.formats.entry_map import jobs_by_entry
from tracekit.loaders.ledger import Ledger, quoted
from tracekit.loaders.values.times import PRESENT_DAY, SECOND, Times
from tracekit.table import About, Floats

_FIELDS = (
    *("job number", "submit time", "wait time", "run time", "allocated processors", "CPU time"),
    *("used memory", "requested processors", "requested time", "requested memory", "status"),
    *("user", "group", "executable", "queue", "partition", "preceding job", "think time"),
)
_ONLY_STARTS = r"(?i)submit[\s;]+times[\s;]+are[\s;]+(actually[\s;]+)?start"
_REMEDY = "The log's header says that its submit times are starts, so take another log."
_RECORD = r"^\s*(-?\d[\d.]*\s+){11}(\S+\s+){6}\S"
_HEADER = r"^\s*([^\s\d-]\S*\s+){17}"


def _read(source: Source) -> FileJobs:
    heading = "\n".join(source.sample.text.to_pylist())
    stated = dict(re.findall(r"(?m)^\s*;\s*(\w+):\s*(\S+)", heading)[::-1])
    stated = {name.lower(): value for name, value in stated.items()}
    source.options = replace(source.options, time_unit="s")
    entry = replace(built_in_entries()["swf"], any_width=True)
    jobs = jobs_by_entry(entry, _table(source))
    if re.fullmatch(r"[1-9]\d{0,9}", count := stated.get("maxprocs", stated.get("maxnodes", ""))):
        jobs.about["servers"] = int(count)
    if jobs.about.get("timed") and re.search(_ONLY_STARTS, heading):
        jobs.about.update(About(arrival="started", queued_remedy=_REMEDY))
    # Without the start of its clock, a log could not be merged with another, nor cut at a date.
    if re.fullmatch(r"\d{9,10}", start := stated.get("unixstarttime", "")):
        times = _from_1970(jobs.submit.ticks / jobs.submit.per_second, int(start))
        return replace(jobs, submit=_in_zone(times, stated.get("timezonestring"), source.ledger))
    return jobs


def _table(source: Source) -> Table:
    header = Header(list(_FIELDS), ends_at=0, is_written=False)
    rows = map(_rows, map(_without_comments, source.chunks()))
    table = text_table(source, header, [], rows, SPACES.mark)

    def read(positions: Sequence[int], required: Sequence[int]) -> Cells:
        cells = table.read(positions, required)
        for at, text in cells.columns.items():
            unknown = matches(text, r"^-1(\.0*)?$", among=first_bytes(text) == ord("-"))
            cells.columns[at] = pc.if_else(unknown, "", text)
        return cells

    return replace(table, read=read)


def _rows(lines: Lines) -> Rows:
    rows = Rows(SPACES.split(lines.text), lines)
    # A few logs add fields of their own, but twice the width is two records on one line.
    has_more = (rows.widths() > len(_FIELDS)) & (rows.widths() < 2 * len(_FIELDS) - 1)
    if not has_more.any():
        return rows
    known = pc.list_slice(rows.fields, 0, len(_FIELDS))
    return Rows(pc.if_else(has_more, known, rows.fields), lines)


def _from_1970(seconds: Floats, start: int) -> Times:
    if start + seconds.max(initial=0) > PRESENT_DAY[1]:
        return Times(seconds, dated=False)
    whole = np.floor(seconds)
    fraction = np.rint((seconds - whole) * SECOND).astype(np.int64)
    return Times((whole.astype(np.int64) + start) * SECOND + fraction, dated=True)


def _in_zone(times: Times, zone: str | None, ledger: Ledger) -> Times:
    if zone is None or not times.dated:
        return times
    utc = pd.DatetimeIndex(times.ticks.view("datetime64[ns]"))
    try:
        local = utc.tz_localize("UTC").tz_convert(ZoneInfo(zone)).tz_localize(None)
    except (KeyError, ValueError, OSError):
        ledger.note(f"The time zone {quoted(zone)} is not known, so the log's clock is UTC.")
        return times
    return times._replace(utc_offsets=(local - utc).total_seconds().to_numpy(np.int32))


def _without_comments(lines: Lines) -> Lines:
    return lines.where(~matches(lines.text, r"^\s*[;#]", among=~is_digit(first_bytes(lines.text))))


def _share(source: Source) -> float:
    if matches(source.sample.text, r"^;\s*(Version|Computer|MaxJobs|MaxProcs):").any():
        return 1.0
    return share_below_no_header(_without_comments(source.sample).text, _RECORD, _HEADER)


SWF = Format("swf", _read, _share)
