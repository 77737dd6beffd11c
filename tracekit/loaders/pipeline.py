"""From a file to a `Table`, and from that to jobs."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from tracekit.errors import UsageError
from tracekit.loaders.arrays import matches
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.custom import Reader, pattern_table, reader_table
from tracekit.loaders.columns.delimited import delimited_table
from tracekit.loaders.columns.excel import workbook_table
from tracekit.loaders.columns.frames import frame_table
from tracekit.loaders.columns.headers import find_layout
from tracekit.loaders.columns.jsonl import NOT_JSON, is_json, json_table
from tracekit.loaders.columns.parquet import arrow_table
from tracekit.loaders.columns.patterns import LinePatterns, line_table
from tracekit.loaders.columns.table import Hints, Table
from tracekit.loaders.files.source import Source
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import OF_COLUMNS, OF_TABLES, OF_VALUES, Options
from tracekit.loaders.parts import SERVER_LOG_TOLERANCE, Format, Part
from tracekit.loaders.saving import own_columns, provenance, stored_about
from tracekit.loaders.tables.columns import is_header, may_be_chosen
from tracekit.loaders.tables.sample import Sample
from tracekit.loaders.writers.applying import jobs_by_entry, jobs_in_table, writers_of
from tracekit.loaders.writers.entries import Writer
from tracekit.table import About

Detector = Callable[[list[str]], bool]

_MOONCAKE = r'^\{"timestamp": ?\d{1,9},.*"output_length":.*"hash_ids":'


def hints_for(options: Options) -> Hints:
    def is_record(names: Sequence[str]) -> bool:
        return (
            any(writer.has for writer in writers_of(names, options))
            or is_header(names, options)
            or any(len(writer.mentioned().intersection(names)) > 1 for writer in options.writers)
        )

    def fields_to_keep(names: Collection[str]) -> set[str]:
        writers = options.writers or writers_of(names, options)
        usual = {name for name in names if may_be_chosen(name, options)}
        return usual.union(*(writer.mentioned() for writer in writers))

    stated = [writer.records for writer in options.writers if writer.records]
    return Hints(
        partial(is_header, options=options),
        is_record,
        fields_to_keep,
        route=tuple(stated[0].split(".")) if stated else (),
        has_positions=len(options.given & set(OF_COLUMNS)) > 1,
    )


def _jobs(table: Table, options: Options, ledger: Ledger, own: Collection[str] = ()) -> Part:
    if not table.has_header:
        options = _by_position(table, options, ledger)

    def read(positions: Sequence[int], required: Sequence[int]) -> Cells:
        cells = table.read(positions, required)
        cells.options = options
        return cells

    sample = Sample(table.names, table.head, options, table.separator)
    part, every = jobs_in_table(sample, read, ledger, own), np.ones(len(table.other_lines), bool)
    if "format" in part.about:  # a known writer's, whose other messages may share the stream
        ledger.leave_out("not a job", every)
    else:
        ledger.reject(every, np.array(table.other_lines), lambda _: NOT_JSON)
    return part


def _by_position(table: Table, options: Options, ledger: Ledger) -> Options:
    """The options, with the columns of a table that has no header filled in."""
    if len(options.given & {"submit", "size", "start", "end", "duration"}) > 1:
        return options
    if len(table.names) != 2:
        raise ledger.error(
            f"the format is not recognised. If this is a table, its {len(table.names)} column(s) "
            "have no header: give positions, as in --submit 1 --size 3. For a log, see --pattern."
        )
    ledger.note("There is no header: columns are named by position.")
    swapped = options.submit == "2" or options.size == ("1",)
    return replace(
        options,
        submit=options.submit or ("2" if swapped else "1"),
        size=options.size or ("1" if swapped else "2",),
    )


def _read_table(source: Source) -> Part:
    options, ledger, hints = source.options, source.ledger, hints_for(source.options)
    if source.container == "xlsx":
        return _jobs(workbook_table(source, hints), options, ledger)
    if source.container:
        return _read_arrow(source)
    if not is_json(source):
        own = own_columns(source.sample.text[:2].to_pylist())
        return _jobs(delimited_table(source, hints), options, ledger, own)
    table = json_table(source, hints)
    if options.time_unit is None and matches(source.sample.text[:1], _MOONCAKE).any():
        ledger.note("Times were read in ms, as in Mooncake's traces; --time-unit overrides.")
        options = replace(options, time_unit="ms")
    return _jobs(table, options, ledger)


def _read_arrow(source: Source) -> Part:
    options, ledger, table = source.options, source.ledger, arrow_table(source)
    stored, own = stored_about(table.metadata, ledger), []
    if stored is not None:
        own = ["timed"] * ("timed" in stored) + [
            name
            for at, name in enumerate(table.names)
            if name in ("wait", "width") and pa.types.is_floating(table.head(at).type)
        ]
    part = _jobs(table, options, ledger, own)
    if stored is None or options.submit or options.size:
        ledger.note(f"The table is {source.container}.")
        return replace(part, about=part.about | provenance(stored or {}))
    ledger.note("This is a converted table. The format and columns given are those of its log.")
    late = [*part.about["late_keys"], *stored.get("late_keys", [])]
    return replace(part, about=part.about | stored | About(late_keys=late))


def _table_likeness(source: Source) -> float:
    if source.container or is_json(source):
        return 0.9
    separator, header = find_layout(source.sample, hints_for(source.options).is_header)
    if not header.is_understood:
        return 0.001  # what nothing else claims is tried as a table, whose errors say what is there
    return 0.5 if separator.name == "spaces" else 0.999


def read_frame(frame: pd.DataFrame, options: Options, ledger: Ledger) -> Part:
    return _jobs_in_memory(frame_table(frame, options, ledger, hints_for(options)), options, ledger)


def _jobs_in_memory(table: Table, options: Options, ledger: Ledger) -> Part:
    if table.names == ["0", "1"] and not options.submit and not options.size:
        options = replace(options, submit="0", size=("1",))
    own = [name for name in ("wait", "width") if name in table.metadata.get("columns", ())]
    own = [name for name in own if name in table.names]
    return _jobs(table, options, ledger, own + ["timed"] * bool(table.metadata.get("timed")))


def line_patterns(writer: Writer, name: str = "") -> LinePatterns:
    return LinePatterns(
        name or writer.name, writer.lines, writer.opens, writer.detect, writer.marks, writer.begins
    )


def read_lines(writer: Writer, source: Source) -> Part:
    options = source.options
    patterns = line_patterns(writer, "--log-format" if options.log_format else "")
    table = line_table(source, patterns, must_fit=bool(options.writers))
    sample = Sample(table.names, table.head, options, table.separator)
    return jobs_by_entry(writer, sample, table.read, source.ledger, from_lines=True)


def custom_format(name: str, read: Reader, detect: Detector | None) -> Format:
    def likeness(source: Source) -> float:
        lines = source.sample.text.to_pylist()
        return float(bool(lines and detect and detect(lines)))

    def part(source: Source) -> Part:
        if source.container:
            raise source.ledger.error(f"this is a {source.container} table, not {name} text.")
        table = reader_table(source, name, read, hints_for(source.options))
        return _jobs_in_memory(table, source.options, source.ledger)

    return Format(name, part, likeness, OF_TABLES)


def _read_by_pattern(source: Source) -> Part:
    pattern = _compiled(source.options.pattern)
    groups = pattern.groupindex
    options = replace(
        source.options,
        submit="submit",
        size=("size",),
        estimate="estimate" if "estimate" in groups else None,
        weight="weight" if "weight" in groups else None,
    )
    return _jobs(pattern_table(source, pattern, hints_for(options)), options, source.ledger)


def _compiled(pattern: str | None) -> re.Pattern[str]:
    try:
        # Most other languages write a named group without the P.
        compiled = re.compile(re.sub(r"(?<!\\)\(\?<(?=\w)", "(?P<", pattern or ""))
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(f"--pattern is not a valid regular expression: {error}.") from None
    if lacking := [name for name in ("submit", "size") if name not in compiled.groupindex]:
        raise UsageError(
            f"--pattern has no group named {' or '.join(lacking)}. "
            r"It needs both, as in '(?P<submit>\S+) (?P<size>\d+)'."
        )
    return compiled


TABLE = Format("table", _read_table, _table_likeness, OF_TABLES)
PATTERN = Format(
    "pattern", _read_by_pattern, lambda _: 0.0, OF_VALUES | {"pattern"}, SERVER_LOG_TOLERANCE
)
