"""Slurm's accounting, as `sacct` prints it: with -p, with -P or in fixed-width columns."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import matches, patched, rewritten
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.headers import Header, sample_rows
from tracekit.loaders.columns.separators import BARS, SEPARATORS, Rows, Separator, split_rows
from tracekit.loaders.columns.text_rows import text_table
from tracekit.loaders.file_jobs import FileJobs
from tracekit.loaders.files.source import Source
from tracekit.loaders.formats.base import Format
from tracekit.loaders.ledger import quoted
from tracekit.loaders.roles.amounts import read_amounts
from tracekit.loaders.roles.given import completed_map
from tracekit.loaders.roles.jobs import jobs_in
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import Field
from tracekit.table import COLUMNS, About, Floats, Mask

# What is read, and the fields that can give it, best first. Fixed width cuts TimelimitRaw short.
_FIELDS = {
    "id": ("jobid", "jobidraw"),
    "submit": ("submit",),
    "start": ("start",),
    "end": ("end",),
    "state": ("state",),
    "nodes": ("nodelist",),
    "elapsed": ("elapsedraw", "elapsed"),
    "processors": ("alloccpus", "ncpus"),
    "cpu time": ("cputimeraw", "cputime"),
    "requested": ("timelimit", "timelimitraw", "timelimitr"),
    "name": ("jobname",),
    "user": ("user", "uid"),
    "partition": ("partition",),
}
_NEEDED = {"submit": "Submit", "elapsed": "Elapsed", "processors": "AllocCPUS (or NCPUS)"}
_KEY_ALIASES = {"user": "user", "name": "name", "executable": "name"} | {
    role: role for role in ("processors", "requested")
}
_EARLY = re.compile(
    r"user|uid|group|gid|account|(job)?name|executable|processors|requested|req\w+|timelimit\w*"
    r"|partition|qos\w*|cluster|wckey\w*|comment|constraints|submitline|workdir|reservation\w*"
    r"|alloccpus|ncpus|jobid\w*"
)
_FREE_TEXT = re.compile("jobname|constraints|.*comment|submitline|workdir|extra|std(in|out|err)")
_SHAPES = {
    "id": r"\d[^\s|]*",
    "submit": r".*\d\d.*",
    "start": r".*\d\d.*|None|Unknown|",
    "state": r"[A-Z_]+( by \d+)?\+?",
    "elapsed": r"[-\d:.]+",
    "processors": r"[\d.]+K?",
    "cpu time": r"[-\d:.]+",
    "requested": r"[-\d:]*|UNLIMITED|Partition_Limit|INVALID",
}
_UNFINISHED = (
    r"(?i)^(PENDING|RUNNING|SUSPENDED|REQUEUE_|COMPLETING|CONFIGUR|STOPPED|SIGNALING"
    r"|STAGE_OUT|RESV_DEL|SPECIAL_E|(PD|R|S|RF|RH|CG|CF)$)"
)
_NO_LIMIT = "(?i:UNLIMITED|INFINITE|INVALID|Partition.*)"
_WIDE_DURATION = re.compile(r"\d+-\d\d:\d\d:\d\d(?!\S)")
_MOST_ATTEMPTS = 2000
_COMMAND = (  # without -a and -S, sacct prints only the caller's jobs, and only since midnight
    "sacct -a -S now-30days -P "
    "-o JobID,Submit,Start,Elapsed,Timelimit,AllocCPUS,State,User,JobName,Partition"
)


class _Layout(NamedTuple):
    header: Header
    separator: Separator
    spans: list[tuple[int, int]]  # of fixed-width columns; otherwise empty
    at: dict[str, int]  # the position of each of `_FIELDS` that is there


def _read(source: Source) -> FileJobs:
    ledger = source.ledger
    layout = _layout(source)
    if layout is None:
        raise ledger.error(f"there is no sacct header. This prints one: {_COMMAND}")
    names, at = layout.header.names, layout.at
    needed = ["submit"] if "cpu time" in at else list(_NEEDED)
    if missing := [_NEEDED[role] for role in needed if role not in at]:
        raise ledger.error(
            f"the sacct output lacks {' and '.join(missing)}. "
            f"Columns found: {', '.join(filter(None, names))}. Try: {_COMMAND}"
        )
    fields = _fields(at, len(names))
    if source.options.timed is True and "ran" not in fields:
        raise ledger.error(f"--timed needs the column Elapsed or AllocCPUS. Try: {_COMMAND}")
    top = sample_rows(source.sample, layout.separator)
    table = text_table(source, layout.header, top, _rows(source, layout), ",")

    def read(positions: Sequence[int], _: Sequence[int]) -> Cells:
        required = [position for position, name in enumerate(names) if name]
        cells = table.read(sorted({*positions, *at.values()} & {*required}), required)
        _leave_out_non_jobs(cells, at)
        if "ran" in fields:
            _add_work(cells, at)
        return cells

    preview = Preview(table)
    roles = completed_map(
        preview, fields, _keys(layout), lambda key: not _EARLY.fullmatch(key.lower())
    )
    roles = replace(roles, any_width=True, about=roles.about | About(unit="CPU s"))
    return jobs_in(replace(table, read=read), roles)


def _leave_out_non_jobs(cells: Cells, at: dict[str, int]) -> None:
    def has(role: str, pattern: str) -> Mask:
        if role not in at:
            return np.zeros(len(cells.good), bool)
        return matches(cells.text(at[role]), pattern)

    # Where the id is absent or cut short before its dot, a step shows by what it lacks.
    like_step = has("requested", "^$") | has("partition", "^$") | has("name", "^(batch|extern)$")
    id_unknown = has("id", r"\+$") if "id" in at else ~has("id", "")
    if "id" not in at:
        cells.ledger.warn(
            "With no JobID column, steps may be counted as jobs; sacct -X omits them."
        )
    elif not at.keys() & {"requested", "partition", "user"}:
        _refuse_hidden_steps(cells, at["id"])
    cells.leave_out("job step", has("id", r"\.") | (id_unknown & (like_step | has("user", "^$"))))
    cells.leave_out("never started", has("state", "^(PENDING|PD)$"), "waiting")
    is_empty = has("nodes", "^None assi") | (has("processors", "^0$") & has("elapsed", "^[0:]+$"))
    cells.leave_out("never started", has("start", "(?i)^(None|Unknown|)$") | is_empty)
    # A job that was resized or requeued has a record for each stretch, which did end.
    has_no_end = has("end", "^Unknown$") & (has("state", "^RE") | ("state" not in at))
    cells.leave_out("unfinished", has("state", _UNFINISHED) | has_no_end, "running")


def _refuse_hidden_steps(cells: Cells, position: int) -> None:
    """A step follows its job, so an id that is cut short may be one if it starts as the last."""
    ids = cells.text(position)
    for row in np.flatnonzero(matches(ids, r"^[^.]*\+$")).tolist():
        if row and str(ids[row - 1]).startswith(str(ids[row])[:-1]):
            raise cells.ledger.error(
                f"the id {quoted(ids[row])} is cut short, so this may be a job or one of its "
                "steps. Run sacct with -P, which cuts nothing.",
                cells.places[row],
            )


def _fields(at: dict[str, int], count: int) -> dict[str, Field]:
    """`count` is that of sacct's own columns, which those of `_add_work` follow."""
    if not at.keys() & {"elapsed", "processors"}:
        return {"queued": Field(at["submit"]), "size": Field(at["cpu time"], "s")}
    fields = {"queued": Field(at["submit"]), "ran": Field(count, "s"), "width": Field(count + 1)}
    if "start" in at:
        fields["started"] = Field(at["start"])
    if "requested" in at:
        fields["estimate"] = Field(count + 2, "s")
    return fields


def _add_work(cells: Cells, at: dict[str, int]) -> None:
    """Add the run time, the processors and any limit as columns in ordinary spellings."""

    def cpu_time_over(divisor: Floats) -> Floats:
        cpu_time = read_amounts(cells, at["cpu time"]).values
        return np.divide(cpu_time, divisor, np.zeros(len(divisor)), where=divisor > 0)

    count, added = len(cells.names), ("elapsed", "processors", "requested")
    cells.names = [*cells.names, *(cells.names[at[name]] if name in at else name for name in added)]
    if "processors" in at:
        text = cells.text(at["processors"])
        cells.columns[count + 1] = rewritten(text, r"(\d)K$", r"\1")
        width = read_amounts(cells, count + 1).values * np.where(matches(text, "K$"), 1024, 1)
        cells.reject(at["processors"], np.floor(width) < width, "is not a whole number")
        ran = read_amounts(cells, at["elapsed"]).values if "elapsed" in at else cpu_time_over(width)
    else:
        ran = read_amounts(cells, at["elapsed"]).values
        width = np.rint(cpu_time_over(ran))
    cells.columns |= {count: pa.array(ran), count + 1: pa.array(width)}
    if "requested" in at:
        # Fixed width cuts the seconds off a limit of ten days or more, and they are always 0.
        limit = rewritten(cells.text(at["requested"]), r"^(\d+-\d\d:\d\d):?\d?\+$", r"\1:00")
        # Slurm counts a bare number in minutes, in TimelimitRaw as everywhere.
        limit = rewritten(limit, r"^[\d.]+$", r"\0min")
        cells.columns[count + 2] = rewritten(limit, f"^{_NO_LIMIT}$", "")


def _keys(layout: _Layout) -> dict[str, int]:
    names, at = layout.header.names, layout.at
    keys = {key: at[role] for key, role in _KEY_ALIASES.items() if role in at}
    outcomes = {at.get(role) for role in ("submit", "start", "end", "state", "elapsed", "cpu time")}
    return keys | {
        name: position
        for position, name in enumerate(names)
        if name and position not in outcomes and name.lower() not in (*keys, *COLUMNS)
    }


def _layout(source: Source) -> _Layout | None:
    sample = source.sample
    for row in np.flatnonzero(matches(sample.text, r"(?i)elapsed|cpu.?time|alloc.?cpus"))[:3]:
        line = sample.where(sample.numbers == sample.numbers[row])
        below = "".join(sample.text[row + 1 : row + 2].to_pylist())
        for separator in SEPARATORS:
            for number, _, names in sample_rows(line, separator):
                lower = [re.sub(r"[\W_]", "", name.lower()) for name in names]
                at = {
                    role: lower.index(found[0])
                    for role, fields in _FIELDS.items()
                    if (found := [field for field in fields if field in lower])
                }
                is_ruled = separator.mark == " " and re.fullmatch(r"\s*-+( +-+)+\s*", below)
                spans = [dashes.span() for dashes in re.finditer("-+", below)] if is_ruled else []
                # Submit and Elapsed alone are any table's names, unless laid out as sacct does.
                as_printed = (separator == BARS or spans) and {"id", "elapsed"} <= at.keys()
                named_as_slurm = "cputimeraw" in lower or ("processors" in at and len(at) > 2)
                if len(at) > 1 and "size" not in lower and (as_printed or named_as_slurm):
                    return _Layout(Header(names, number), separator, spans, at)
    return None


def _rows(source: Source, layout: _Layout) -> Iterator[Rows]:
    chunks = source.chunks(layout.header.ends_at)
    if layout.spans:
        for lines in chunks:
            fields = [_cut(line, layout.spans) for line in lines.text.to_pylist()]
            yield Rows(pa.array(fields, pa.list_(pa.string())), lines)
        return
    heading = source.sample.where(source.sample.numbers == layout.header.ends_at).text
    if layout.separator == BARS and not matches(heading, '"').any():  # sacct itself never quotes
        chunks = source.records(_record_start(layout), layout.header.ends_at)
        split: Iterator[Rows] = (Rows(BARS.split(lines.text), lines) for lines in chunks)
    else:
        split = split_rows(chunks, layout.separator, source.options.max_line_bytes)
    for rows in split:
        wide = rows.widths() > len(layout.header.names)
        if wide.any():
            mended = [_mended(each, layout) for each in pc.filter(rows.fields, wide).to_pylist()]
            rows = Rows(patched(rows.fields, wide, pa.array(mended, rows.fields.type)), rows.lines)
        yield rows


def _record_start(layout: _Layout) -> str:
    """Free text may hold a newline. A record's first line is a full row, or begins as one does."""
    names = layout.header.names
    free = [at for at, name in enumerate(names) if _FREE_TEXT.fullmatch(name.lower())]
    if not free:
        return ""
    shapes = {layout.at[role]: _SHAPES[role] for role in ("id", "submit") if role in layout.at}
    start = r"\|".join(f"(?:{shapes.get(at, '[^|]*')})" for at in range(free[0]))
    full_row = rf"^(?:[^|]*\|){{{min(len(names) - 1, 999)}}}"
    return rf"{full_row}|^{start}\|" if any(at < free[0] for at in shapes) else full_row


def _cut(line: str, spans: Sequence[tuple[int, int]]) -> list[str]:
    """A line's fixed-width fields. sacct pads by bytes, but an editor may have changed those."""
    for text in (line.encode().decode("latin-1"), line):
        if fields := _at_spans(text, spans):
            if text is line:
                return fields
            return [field.encode("latin-1").decode(errors="replace") for field in fields]
    fields = line.split()
    return fields if len(fields) == len(spans) else [line]


def _at_spans(text: str, spans: Sequence[tuple[int, int]]) -> list[str]:
    """A duration that is too wide for its column pushes the rest along. Nothing else may."""
    fields, shift = [], 0
    for start, stop in spans:
        start, stop = start + shift, stop + shift
        if text[stop : stop + 1].strip(" "):
            if not (duration := _WIDE_DURATION.match(text, start)):
                return []
            shift, stop = shift + duration.end() - stop, duration.end()
        fields.append(text[start:stop])
    return fields


def _mended(fields: list[str], layout: _Layout) -> list[str]:
    """Rejoin free text that holds the separator, in the first way that leaves the rest in shape."""
    names = layout.header.names
    free = [at for at, name in enumerate(names) if _FREE_TEXT.fullmatch(name.lower())]
    ways = itertools.combinations_with_replacement(free, len(fields) - len(names))
    for holders in itertools.islice(ways, _MOST_ATTEMPTS if len(fields) < 1000 else 0):
        rest = iter(fields)
        mended = [
            layout.separator.mark.join(itertools.islice(rest, 1 + holders.count(at)))
            for at in range(len(names))
        ]
        shapes = ((shape, layout.at[role]) for role, shape in _SHAPES.items() if role in layout.at)
        if all(re.fullmatch(shape, mended[at].strip()) for shape, at in shapes):
            return mended
    return fields


SACCT = Format("sacct", _read, lambda source: bool(_layout(source)), {"date_order", "time_unit"})
