"""The format `table`: delimited text, JSON, Parquet, Feather, xlsx or a DataFrame."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from tracekit.loaders.arrays import matches
from tracekit.loaders.columns.cells import as_strings
from tracekit.loaders.columns.delimited import delimited_table
from tracekit.loaders.columns.excel import workbook_table
from tracekit.loaders.columns.headers import find_layout
from tracekit.loaders.columns.jsonl import NOT_JSON, is_json, json_table
from tracekit.loaders.columns.parquet import arrow_table
from tracekit.loaders.columns.table import Table, Wanted, folded
from tracekit.loaders.converted import numbers_in_csv, provenance, stored_about, with_stored
from tracekit.loaders.file_jobs import FileJobs
from tracekit.loaders.files.source import Source
from tracekit.loaders.formats.base import Format
from tracekit.loaders.formats.entries import Entry, built_in_entries
from tracekit.loaders.formats.entry_map import fits, jobs_by_entry
from tracekit.loaders.options import TABLE_OPTIONS, Options
from tracekit.loaders.roles.events import attempt_table, guessed_events, may_be_events
from tracekit.loaders.roles.guess import guessed_map
from tracekit.loaders.roles.jobs import jobs_in
from tracekit.loaders.roles.names import any_named, is_header, may_be_used
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import RoleMap
from tracekit.table import About

_MOONCAKE = r'^\{"timestamp": ?\d{1,9},.*"output_length":.*"hash_ids":'
_NO_HEADER = r"^;|\d:\d\d|\d{9}"  # SWF's comment, or a line with a time in it


def read_table_file(source: Source, named: Sequence[Entry] = ()) -> FileJobs:
    """`named` is the entries of the format that was asked for, if one was."""
    wanted = wanted_by(source.options, named)
    if source.container == "xlsx":
        table = workbook_table(source, wanted)
    elif source.container:
        return _read_arrow(source, named)
    elif is_json(source):
        if source.options.time_unit is None and matches(source.sample.text[:1], _MOONCAKE).any():
            source.ledger.note(
                "Times were read in ms, as in Mooncake's traces; --time-unit overrides."
            )
            source.options = replace(source.options, time_unit="ms")
        table = json_table(source, wanted)
    else:
        numbers = numbers_in_csv(source.sample.text[:2].to_pylist())
        table = delimited_table(source, wanted).as_job_table(numbers, is_timed=False)
    return jobs_in_table(table, named)


def jobs_in_table(table: Table, named: Sequence[Entry] = ()) -> FileJobs:
    """The jobs by the first entry that fits the table, or else by a guess."""
    others = np.ones(len(table.other_lines), bool)
    table = _respelled(table if table.has_header else _by_position(table), named)
    possible = _possible_entries(table.names, table.options, named)
    if entries := [each for each in possible if fits(each, table)] or named:
        jobs = jobs_by_entry(entries[0], table)
        table.ledger.leave_out("not a job", others)  # a program's other messages may be among them
        return jobs
    if not table.is_job_table and (events := guessed_events(Preview(table))):
        table = attempt_table(table, events)
    jobs = jobs_in(table, _job_table_map(table) or guessed_map(Preview(table)))
    table.ledger.reject(others, np.array(table.other_lines), lambda _: NOT_JSON)
    if _is_call_log(table):
        jobs.about["platform"] = "python"
    return jobs


def _respelled(table: Table, named: Sequence[Entry]) -> Table:
    """A queue's table with its own names again, where a spreadsheet has made them `Queue Name`."""
    if not table.separator or _possible_entries(table.names, table.options, named):
        return table
    asked = {folded(name) for name in table.options.named if " " in name}
    plain = [name if name in asked else name.replace(" ", "_") for name in map(folded, table.names)]
    for entry in named or built_in_entries().values():
        is_queue = entry.events or "queued" in entry.roles
        if is_queue and entry.has and entry.has_columns(plain, folded):
            spelling = {folded(name): name for name in sorted(entry.mentioned())}
            respelled = replace(table, names=list(map(spelling.get, plain, table.names)))
            if entry.has_columns(respelled.names) and fits(entry, respelled):
                return respelled
    return table


def _is_call_log(table: Table) -> bool:
    """Whether `tk.Executor` wrote the table, by its first columns, and their spelling."""
    has_columns = list(table.names[:3]) == ["queued_at", "started_at", "finished_at"]
    return has_columns and bool(matches(as_strings(table.head(0)), r"T.*\.\d{6}\+00:00$").all())


def jobs_in_frame(table: Table) -> FileJobs:
    """The jobs in a table that was made in memory, whose metadata is a DataFrame's attrs."""
    if table.names == ["0", "1"] and not table.options.columns.keys() & {"submit", "size"}:
        table = table.naming(submit="0", size="1")
    names = [name for name in table.metadata.get("columns", ()) if name in table.names]
    has_runs = any_named(table.names, "ran", "ended")
    if table.options.timed and {"submit", "size", "wait"} <= set(table.names) and not has_runs:
        names = list(table.names)  # a job table, though the user made it
    return jobs_in_table(table.as_job_table(names, is_timed=bool(table.metadata.get("timed"))))


def wanted_by(options: Options, named: Sequence[Entry] = ()) -> Wanted:
    def is_record(names: Sequence[str]) -> bool:
        return (
            any(entry.has for entry in _possible_entries(names, options, named))
            or is_header(names, options)
            or any(len(entry.mentioned().intersection(names)) > 1 for entry in named)
        )

    def fields_to_keep(names: Collection[str]) -> set[str]:
        if may_be_events(names):
            return set(names)
        entries = named or _possible_entries(names, options, ())
        usual = {name for name in names if may_be_used(name, options)}
        return usual.union(*(entry.mentioned(names) for entry in entries))

    stated = [entry.records for entry in named if entry.records]
    route = tuple(stated[0].split(".")) if stated else ()
    return Wanted(partial(is_header, options=options), is_record, fields_to_keep, route)


def has_marked_header(source: Source) -> bool:
    """Whether a header names the times and a size, with a mark, not spaces, between its names."""
    if source.container or is_json(source) or matches(source.sample.text, _NO_HEADER).all():
        return False
    separator, header = find_layout(source.sample, wanted_by(source.options).is_header)
    is_marked = header.is_understood and not separator.is_space
    return is_marked and not re.search(_NO_HEADER, separator.mark.join(header.names))


def _is_table(source: Source) -> bool:
    if source.container or is_json(source):
        return True
    return find_layout(source.sample, wanted_by(source.options).is_header)[1].is_understood


def _possible_entries(
    names: Collection[str], options: Options, named: Sequence[Entry]
) -> list[Entry]:
    """The entries whose columns a table has."""
    if named:
        return [entry for entry in named if entry.has_columns(names)]
    if {"submit", "size"} <= options.columns.keys() and not options.timed:
        return []
    found = [each for each in built_in_entries().values() if each.has and each.has_columns(names)]
    return [each for each in found if "submit" not in names or "submit" in each.has]


def _by_position(table: Table) -> Table:
    """A table that has no header, with its columns named in the options."""
    options, ledger = table.options, table.ledger
    if len(options.given & {"submit", "size", "start", "end", "duration"}) > 1:
        return table
    if len(table.names) != 2:
        raise ledger.error(
            f"the format is not recognised. If this is a table, its {len(table.names)} column(s) "
            "have no header: give positions, as in --submit 1 --size 3. For a log, see --pattern."
        )
    ledger.note("There is no header: columns are named by position.")
    if options.columns.get("submit") == ("2",) or options.columns.get("size") == ("1",):
        return table.naming(submit="2", size="1")
    return table.naming(submit="1", size="2")


def _read_arrow(source: Source, named: Sequence[Entry]) -> FileJobs:
    options, ledger, table = source.options, source.ledger, arrow_table(source)
    if (stored := stored_about(table.metadata, ledger)) is not None:
        kinds = {name: table.head(at).type for at, name in enumerate(table.names)}
        floating = [name for name, kind in kinds.items() if pa.types.is_floating(kind)]
        table = table.as_job_table(floating, is_timed=bool(stored.get("timed")))
    jobs = jobs_in_table(table, named)
    if stored is None or options.columns.keys() & {"submit", "size"}:
        ledger.note(f"The table is {source.container}.")
        return replace(jobs, about=jobs.about | provenance(stored or {}))
    ledger.note("This is a converted table. The format and columns given are those of its log.")
    return replace(jobs, about=with_stored(jobs.about, stored, options))


def _job_table_map(table: Table) -> RoleMap | None:
    """The map of a job table that tracekit made, whose sizes are read as they stand."""
    options = table.options
    if not table.is_job_table or options.columns.keys() & {"submit", "size"}:
        return None
    if options.timed is True and not table.is_timed:
        return None
    columns = {name: (name,) for name in table.extras}
    options = replace(options, timed=False, columns={**options.columns, **columns})
    roles = guessed_map(Preview(replace(table, options=options)))
    about = About(timed=True, arrival="queued") if table.is_timed else About()
    return replace(roles, labels={}, about=roles.about | about)


TABLE = Format("table", read_table_file, _is_table, TABLE_OPTIONS)
