"""The Standard Workload Format of the Parallel Workloads Archive: 18 numbers a job, -1 for none."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import matches, without
from tracekit.loaders.columns.separators import SPACES, Rows
from tracekit.loaders.files.source import Lines, Source
from tracekit.loaders.formats.matching import share_below_no_header
from tracekit.loaders.ledger import Ledger, quoted
from tracekit.loaders.parts import TIMED_ON_OFFER, Format, Part, joined
from tracekit.loaders.values.numbers import floats
from tracekit.loaders.values.times import PRESENT_DAY, SECOND, Times
from tracekit.table import About, Floats

# Fields are numbered from 1, as the format's definition has them.
_WIDTH = 18
_NUMBERS = {
    "submit time": 2,
    "run time": 4,
    "allocated processors": 5,
    "requested processors": 8,
    "requested time": 9,
    "status": 11,
}
_WAIT = 3
_LABELS = {"user": 12, "group": 13, "executable": 14, "queue": 15, "partition": 16}
_KEYS = [*_LABELS, "processors", "requested"]
_PARTIAL_STATUSES = (2, 3, 4)
_ONLY_STARTS = r"(?i)submit[\s;]+times[\s;]+are[\s;]+(actually[\s;]+)?start"
_REMEDY = "The log's header says that its submit times are starts, so take another log."
_COMMENT = r"^\s*[;#]"
_RECORD = rf"^\s*(-?\d[\d.]*\s+){{11}}(\S+\s+){{{_WIDTH - 12}}}\S"
_HEADER = rf"^\s*([^\s\d-]\S*\s+){{{_WIDTH - 1}}}"


def _read(source: Source) -> Part:
    heading = "\n".join(source.sample.text.to_pylist())
    stated = dict(re.findall(r"(?m)^\s*;\s*(\w+):\s*(\S+)", heading)[::-1])
    stated = {name.lower(): value for name, value in stated.items()}
    ledger, is_timed = source.ledger, source.options.wants_run_times
    about = About(
        unit="CPU s",
        columns={
            "submit": "field 2",
            "size": "run time (field 4) x processors (5, else 8, else 1)",
            "estimate": "requested time (field 9) x processors",
            "wait": "field 3",
            "width": "processors",
        },
        keys=_KEYS,
    )
    if re.fullmatch(r"[1-9]\d{0,9}", count := stated.get("maxprocs", stated.get("maxnodes", ""))):
        about["servers"] = int(count)
    if is_timed:
        about |= About(timed=True, arrival="queued")
        if re.search(_ONLY_STARTS, heading):
            about |= About(arrival="started", queued_remedy=_REMEDY)
    else:
        ledger.note(TIMED_ON_OFFER)
    part = joined([_jobs(source, _without_comments(lines)) for lines in source.chunks()], about)
    # Without the start of its clock, a log could not be merged with another, nor cut at a date.
    if re.fullmatch(r"\d{9,10}", start := stated.get("unixstarttime", "")):
        times = _from_1970(part.submit.ticks, int(start))
        return replace(part, submit=_in_zone(times, stated.get("timezonestring"), ledger))
    return part


def _jobs(source: Source, lines: Lines) -> Part:
    ledger = source.ledger
    rows = Rows(SPACES.split(lines.text), lines)
    widths = rows.widths()
    # A few logs add fields of their own, but twice the width is two records on one line.
    good = (widths >= _WIDTH) & (widths < 2 * _WIDTH - 1)
    ledger.reject(~good, lines.numbers, lambda row: f"there are {widths[row]} fields, not {_WIDTH}")

    def number(name: str) -> Floats:
        text = rows.column(_NUMBERS[name] - 1)
        values = floats(text)
        bad = good & ~(((values >= 0) & (values < 1e100)) | (values == -1))

        def cause(row: int) -> str:
            fault = "negative" if values[row] < 0 else "not a finite number"
            return f"field {_NUMBERS[name]} ({name}), {quoted(text[row])}, is {fault}"

        ledger.reject(bad, lines.numbers, cause)
        good[bad] = False
        return np.where(good & (values >= 0), values, np.nan)

    submit, run_time, allocated, asked_for, requested, status = map(number, _NUMBERS)
    ledger.lost_work.add("no run time")
    for reason, unwanted in (
        ("partial record", np.isin(status, _PARTIAL_STATUSES)),
        ("no run time", np.isnan(run_time)),
        ("no submit time", np.isnan(submit)),
    ):
        ledger.leave_out(reason, good & unwanted)
        good &= ~unwanted
    processors = np.where(np.isnan(allocated), asked_for, allocated)
    keys = {}
    for asked, key in source.options.kept_keys(_KEYS, ledger.file).items():
        if key in _LABELS:
            keys[asked] = without(rows.column(_LABELS[key] - 1), r"-1(\.0*)?")
        else:
            values = processors if key == "processors" else requested
            keys[asked] = pc.cast(pa.array(values, from_pandas=True), pa.string())
    width = np.nan_to_num(processors, nan=1.0)
    extras = {"estimate": requested * width}
    if source.options.wants_run_times:
        waits = floats(rows.column(_WAIT - 1))
        extras |= {"wait": np.where(waits >= 0, waits, np.nan), "width": np.maximum(width, 1)}
    return Part(Times(submit, False), run_time * width, extras, keys).where(good)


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
    return lines.where(~matches(lines.text, _COMMENT))


def _likeness(source: Source) -> float:
    if matches(source.sample.text, r"^;\s*(Version|Computer|MaxJobs|MaxProcs):").any():
        return 1.0
    return share_below_no_header(_without_comments(source.sample), _RECORD, _HEADER)


FORMAT = Format("swf", _read, _likeness)
