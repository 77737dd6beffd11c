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
from tracekit.loaders.columns.table import Hints, Table, folded
from tracekit.loaders.converted import own_columns, provenance, stored_about, with_stored
from tracekit.loaders.files.source import Source
from tracekit.loaders.formats.base import Format
from tracekit.loaders.formats.entries import Entry, built_in_entries
from tracekit.loaders.formats.entry_map import fits, jobs_by_entry
from tracekit.loaders.options import OF_TABLES, Options
from tracekit.loaders.parts import Part
from tracekit.loaders.roles.events import attempt_table, guessed_events, may_be_events
from tracekit.loaders.roles.guess import guessed_map
from tracekit.loaders.roles.jobs import jobs_in
from tracekit.loaders.roles.names import any_named, is_header, may_be_used
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import RoleMap
from tracekit.table import About

_MOONCAKE = r'^\{"timestamp": ?\d{1,9},.*"output_length":.*"hash_ids":'
_NO_HEADER = r"^;|\d:\d\d|\d{9}"  # SWF's comment, or a line with a time in it


def read_table_file(source: Source, named: Sequence[Entry] = ()) -> Part:
    """`named` is the entries of the format that was asked for, if one was."""
    hints, own = hints_for(source.options, named), []
    if source.container == "xlsx":
        table = workbook_table(source, hints)
    elif source.container:
        return _read_arrow(source, named)
    elif is_json(source):
        if source.options.time_unit is None and matches(source.sample.text[:1], _MOONCAKE).any():
            source.ledger.note(
                "Times were read in ms, as in Mooncake's traces; --time-unit overrides."
            )
            source.options = replace(source.options, time_unit="ms")
        table = json_table(source, hints)
    else:
        own = own_columns(source.sample.text[:2].to_pylist())
        table = delimited_table(source, hints)
    return jobs_in_table(table, named, own)


def jobs_in_table(table: Table, named: Sequence[Entry] = (), own: Collection[str] = ()) -> Part:
    """The jobs by the first entry that fits the table, or else by a guess.

    `own` lists which of the columns wait and width tracekit wrote, and "timed" for a timed table.
    """
    others = np.ones(len(table.other_lines), bool)
    table = _respelled(table if table.has_header else _by_position(table), named)
    possible = _possible_entries(table.names, table.options, named)
    if entries := [each for each in possible if fits(each, table)] or named:
        part = jobs_by_entry(entries[0], table)
        table.ledger.leave_out("not a job", others)  # a program's other messages may be among them
        return part
    if not own and (events := guessed_events(Preview(table))):
        table = attempt_table(table, events)
    part = jobs_in(table, _own_map(table, own) or guessed_map(Preview(table)))
    table.ledger.reject(others, np.array(table.other_lines), lambda _: NOT_JSON)
    if _is_call_log(table):
        part.about["platform"] = "python"
    return part


def _respelled(table: Table, named: Sequence[Entry]) -> Table:
    """A queue's table with its own names again, where a spreadsheet has made them `Queue Name`."""
    options = table.options
    if not table.separator or _possible_entries(table.names, options, named):
        return table
    asked = {*options.keep, *options.key_roles.values(), *(each.key for each in options.where)}
    asked = {folded(name) for name in asked.union(*options.columns.values()) if " " in name}
    for entry in named or built_in_entries().values():
        own = {folded(name): name for name in sorted(entry.mentioned())}
        names = [
            name if folded(name) in asked else own.get(folded(name).replace(" ", "_"), name)
            for name in table.names
        ]
        is_queue = entry.events or "queued" in entry.roles
        respelled = replace(table, names=names)
        if is_queue and entry.has and entry.has_columns(names) and fits(entry, respelled):
            return respelled
    return table


def _is_call_log(table: Table) -> bool:
    """Whether `tk.Executor` wrote the table, by its first columns, and their spelling."""
    has_columns = list(table.names[:3]) == ["queued_at", "started_at", "finished_at"]
    return has_columns and bool(matches(as_strings(table.head(0)), r"T.*\.\d{6}\+00:00$").all())


def jobs_in_frame(table: Table) -> Part:
    """The jobs in a table that was made in memory, whose metadata is a DataFrame's attrs."""
    if table.names == ["0", "1"] and not table.options.columns.keys() & {"submit", "size"}:
        table = table.naming(submit="0", size="1")
    own = [name for name in table.metadata.get("columns", ()) if name in table.names]
    has_runs = any_named(table.names, "ran", "ended")
    if table.options.timed and {"submit", "size", "wait"} <= set(table.names) and not has_runs:
        own = list(table.names)  # a job table, though the user made it
    return jobs_in_table(table, own=_own(own, table.metadata.get("timed")))


def hints_for(options: Options, named: Sequence[Entry] = ()) -> Hints:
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
    return Hints(partial(is_header, options=options), is_record, fields_to_keep, route)


def has_marked_header(source: Source) -> bool:
    """Whether a header names the times and a size, with a mark, not spaces, between its names."""
    if source.container or is_json(source) or matches(source.sample.text, _NO_HEADER).all():
        return False
    separator, header = find_layout(source.sample, hints_for(source.options).is_header)
    is_marked = header.is_understood and separator.name != "spaces"
    return is_marked and not re.search(_NO_HEADER, separator.mark.join(header.names))


def _is_table(source: Source) -> bool:
    if source.container or is_json(source):
        return True
    return find_layout(source.sample, hints_for(source.options).is_header)[1].is_understood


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


def _read_arrow(source: Source, named: Sequence[Entry]) -> Part:
    options, ledger, table = source.options, source.ledger, arrow_table(source)
    stored, own = stored_about(table.metadata, ledger), []
    if stored is not None:
        kinds = {name: table.head(at).type for at, name in enumerate(table.names)}
        floating = [name for name, kind in kinds.items() if pa.types.is_floating(kind)]
        own = _own(floating, stored.get("timed"))
    part = jobs_in_table(table, named, own)
    if stored is None or options.columns.keys() & {"submit", "size"}:
        ledger.note(f"The table is {source.container}.")
        return replace(part, about=part.about | provenance(stored or {}))
    ledger.note("This is a converted table. The format and columns given are those of its log.")
    return replace(part, about=with_stored(part.about, stored, options))


def _own(columns: Collection[str], is_timed: bool | None) -> list[str]:
    return [name for name in ("wait", "width") if name in columns] + ["timed"] * bool(is_timed)


def _own_map(table: Table, own: Collection[str]) -> RoleMap | None:
    """The map of a job table that tracekit made, whose sizes are read as they stand."""
    options, is_timed = table.options, "wait" in own or "timed" in own
    if not own or options.columns.keys() & {"submit", "size"}:
        return None
    if options.timed is True and not is_timed:
        return None
    columns = {name: (name,) for name in own if name != "timed"}
    options = replace(options, timed=False, columns={**options.columns, **columns})
    roles = guessed_map(Preview(replace(table, options=options)))
    about = About(timed=True, arrival="queued") if is_timed else About()
    return replace(roles, labels={}, about=roles.about | about)


TABLE = Format("table", read_table_file, _is_table, OF_TABLES)
