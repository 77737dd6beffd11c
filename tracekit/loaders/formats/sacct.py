"""Slurm's accounting, as `sacct` prints it: with -p, with -P or in fixed-width columns."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Mask, matches, patched, rewritten, without
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.headers import Header, sample_rows
from tracekit.loaders.columns.separators import BARS, SEPARATORS, Rows, Separator, split_rows
from tracekit.loaders.columns.text_rows import text_table
from tracekit.loaders.files.source import Source
from tracekit.loaders.ledger import quoted
from tracekit.loaders.parts import TIMED_ON_OFFER, Format, Part
from tracekit.loaders.tables.amounts import read_amounts
from tracekit.loaders.tables.timing import Field, Timing
from tracekit.table import COLUMNS, About, Floats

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
_TIMES = {"queued": "submit", "started": "start"}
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
_COMMAND = "sacct -P -o JobID,Submit,Start,Elapsed,Timelimit,AllocCPUS,State,User,JobName"


class _Layout(NamedTuple):
    header: Header
    separator: Separator
    spans: list[tuple[int, int]]  # of fixed-width columns; otherwise empty
    at: dict[str, int]  # the position of each of `_FIELDS` that is there


def _read(source: Source) -> Part:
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
    on_offer = _keys(layout)
    kept = source.options.kept_keys(list(on_offer), ledger.file)
    top = sample_rows(source.sample, layout.separator)
    positions = sorted({*at.values(), *(on_offer[key] for key in kept.values())})
    required = [position for position, name in enumerate(names) if name]
    cells = text_table(source, layout.header, top, _rows(source, layout), ",").read(
        positions, required
    )
    keys = {asked: without(cells.text(on_offer[key]), "") for asked, key in kept.items()}
    _leave_out_non_jobs(cells, at)
    size, extras, read_from = _work(cells, at)
    times = {role: Field(at[field]) for role, field in _TIMES.items() if field in at}
    timing = Timing(cells, times)
    about = About(
        unit="CPU s",
        columns={"submit": names[at["submit"]], **read_from},
        keys=list(on_offer),
        late_keys=[key for key in on_offer if not _EARLY.fullmatch(key.lower())],
    )
    submit = Timing(cells, {"queued": times["queued"]}).arrivals()
    if "width" not in extras or not source.options.wants_run_times:
        if "width" in extras:
            ledger.note(TIMED_ON_OFFER)
        elif source.options.timed is True:
            raise ledger.error(f"--timed needs the column Elapsed or AllocCPUS. Try: {_COMMAND}")
        extras.pop("width", None)
    else:
        about |= About(timed=True, arrival="queued")
        if "start" in at and (waits := timing.waits()) is not None:
            extras["wait"], about["columns"]["wait"] = waits, timing.name("waited")
    return Part(submit, size, extras, keys, about).where(cells.good)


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
    cells.leave_out(
        "never started",
        has("start", "(?i)^(None|Unknown|)$")
        | has("nodes", "^None assi")
        | (has("processors", "^0$") & has("elapsed", "^[0:]+$")),
    )
    # A job that was resized or requeued has a record for each stretch, which did end.
    has_no_end = has("end", "^Unknown$") & (has("state", "^RE") | ("state" not in at))
    cells.leave_out("unfinished", has("state", _UNFINISHED) | has_no_end)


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


def _work(cells: Cells, at: dict[str, int]) -> tuple[Floats, dict[str, Floats], dict[str, str]]:
    """Sizes, any widths and estimates, and what each was read from."""
    name = {role: cells.names[position] for role, position in at.items()}

    def amounts(role: str) -> Floats:
        return read_amounts(cells, at[role], required=role != "requested").values

    processors = None
    if "processors" in at:
        text = cells.text(at["processors"])
        cells.columns[at["processors"]] = rewritten(text, r"(\d)K$", r"\1")
        processors = amounts("processors") * np.where(matches(text, "K$"), 1024, 1)
        cells.reject(at["processors"], np.floor(processors) < processors, "is not a whole number")
    if processors is not None and "elapsed" in at:
        size = amounts("elapsed") * processors
        read_from = {"size": f"{name['elapsed']} x {name['processors']}"}
    else:
        size, read_from = amounts("cpu time"), {"size": name["cpu time"]}
        if "elapsed" in at:
            with np.errstate(divide="ignore", invalid="ignore"):
                processors = np.where(size > 0, size / amounts("elapsed"), np.nan)
    if processors is None:
        return size, {}, read_from
    extras, read_from["width"] = {"width": np.fmax(np.rint(processors), 1)}, "processors"
    if "requested" not in at:
        return size, extras, read_from
    # Fixed width cuts the seconds off a limit of ten days or more, and they are always 0.
    limit = rewritten(cells.text(at["requested"]), r"^(\d+-\d\d:\d\d):?\d?\+$", r"\1:00")
    limit = cells.columns[at["requested"]] = without(limit, _NO_LIMIT)
    # Slurm counts a bare number in minutes, in TimelimitRaw as everywhere.
    seconds = amounts("requested") * np.where(matches(limit, "^[^:]+$"), 60, 1)
    read_from["estimate"] = f"{name['requested']} x processors"
    return size, extras | {"estimate": seconds * processors}, read_from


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
            mended = [
                _mended(fields, layout) for fields in pc.filter(rows.fields, wide).to_pylist()
            ]
            rows = rows._replace(
                fields=patched(rows.fields, wide, pa.array(mended, rows.fields.type))
            )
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


FORMAT = Format(
    "sacct",
    _read,
    lambda source: float(_layout(source) is not None),
    frozenset({"date_order", "time_unit"}),
)
