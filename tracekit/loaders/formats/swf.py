"""The Standard Workload Format of the Parallel Workloads Archive: 18 numbers a job, -1 for none."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import matches, without
from tracekit.loaders.formats.matching import share_below_no_header
from tracekit.loaders.ledger import quoted
from tracekit.loaders.parts import Format, Part, joined
from tracekit.loaders.source import Lines, Source
from tracekit.loaders.tables.splitting import SPACES, Rows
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
_LABELS = {"user": 12, "group": 13, "executable": 14, "queue": 15, "partition": 16}
_KEYS = [*_LABELS, "processors", "requested"]
_PARTIAL_STATUSES = (2, 3, 4)
_COMMENT = r"^\s*[;#]"
_RECORD = rf"^\s*(-?\d[\d.]*\s+){{11}}(\S+\s+){{{_WIDTH - 12}}}\S"
_HEADER = rf"^\s*([^\s\d-]\S*\s+){{{_WIDTH - 1}}}"


def _read(source: Source) -> Part:
    # Without the start of its clock, a log could not be merged with another, nor cut at a date.
    heading = "\n".join(source.sample.text.to_pylist())
    stated = re.search(r"(?im)^\s*;\s*UnixStartTime:\s*(\d{9,10})\s*$", heading)
    about = About(
        unit="CPU s",
        columns={
            "submit": "field 2",
            "size": "run time (field 4) x processors (5, else 8, else 1)",
            "estimate": "requested time (field 9) x processors",
        },
        keys=_KEYS,
    )
    part = joined([_jobs(source, _without_comments(lines)) for lines in source.chunks()], about)
    return replace(part, submit=_from_1970(part.submit.ticks, int(stated[1]))) if stated else part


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
    return Part(Times(submit, False), run_time * width, requested * width, keys=keys).where(good)


def _from_1970(seconds: Floats, start: int) -> Times:
    if start + seconds.max(initial=0) > PRESENT_DAY[1]:
        return Times(seconds, dated=False)
    whole = np.floor(seconds)
    fraction = np.rint((seconds - whole) * SECOND).astype(np.int64)
    return Times((whole.astype(np.int64) + start) * SECOND + fraction, dated=True)


def _without_comments(lines: Lines) -> Lines:
    return lines.where(~matches(lines.text, _COMMENT))


def _likeness(source: Source) -> float:
    if matches(source.sample.text, r"^;\s*(Version|Computer|MaxJobs|MaxProcs):").any():
        return 1.0
    return share_below_no_header(_without_comments(source.sample), _RECORD, _HEADER)


FORMAT = Format("swf", _read, _likeness)
