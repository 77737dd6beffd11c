"""The formats that entries describe: the known programs' logs, Squid's, and the common log."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tracekit.loaders.arrays import matches
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.jsonl import is_json, records_in_lines
from tracekit.loaders.columns.records import record_table
from tracekit.loaders.file_jobs import FileJobs, joined
from tracekit.loaders.files.source import Lines, Source
from tracekit.loaders.formats.base import LOG_TOLERANCE, Format, require_text
from tracekit.loaders.formats.entries import Entry, built_in_entries
from tracekit.loaders.formats.entry_lines import line_table, share_matching
from tracekit.loaders.formats.entry_map import jobs_by_entry
from tracekit.loaders.formats.tables import has_marked_header, read_table_file, wanted_by
from tracekit.loaders.options import TABLE_OPTIONS

_ENDS_IN_A_NUMBER = (
    r'\]\s+".*?"\s+(?:\d{1,3}|-)\s+(?:\d+|-)(?:\s+"(?:[^"\\]|\\.)*")*'
    r'\s+(?:\S*[=/:])?"?[\d.]+(?:[mu]?s)?"?(?:\s|$)'
)
_JSON_LINE = r'^(?P<json_line>\{\s*".*)'
_NUMBER_UNREAD = (
    "The lines go on with a number, which may be a duration. "
    "To read it, give the server's own layout with --log-format."
)
_NO_DURATION = (
    "Have the server log them ($request_time in nginx, %D in Apache), "
    "and give its layout with --log-format."
)


def entry_format(name: str, entries: Sequence[Entry], *, is_named: bool = True) -> Format:
    """The format of whichever entry fits most lines. If it was named, it reads tables too."""

    def share(source: Source) -> float:
        return max(share_matching(entry, source) for entry in entries)

    def is_table(source: Source) -> bool:
        return has_marked_header(source) or (share(source) <= 0.5 and is_json(source))

    def read(source: Source) -> FileJobs:
        best = max(entries, key=lambda entry: share_matching(entry, source))
        may_be_table = is_named and any(entry.has or not entry.lines for entry in entries)
        if may_be_table and (not best.lines or source.container or is_table(source)):
            return read_table_file(source, entries)
        require_text(source, name)
        if best.has and best.marks and not best.begins:
            return _read_lines_and_json(best, source)
        return jobs_by_entry(best, line_table(source, best, must_fit=is_named))

    return Format(name, read, share, TABLE_OPTIONS | {"log_format"}, LOG_TOLERANCE)


def _read_lines_and_json(entry: Entry, source: Source) -> FileJobs:
    """For a program that can write either, and may have changed from one to the other."""
    either = replace(entry, lines=(*entry.lines, _JSON_LINE), marks=rf'{entry.marks}|^\{{\s*"')
    table = line_table(source, either)
    at, objects = table.names.index("json_line"), []

    def read(positions: Sequence[int], required: Sequence[int]) -> Cells:
        cells = table.read([*positions, at], required)
        is_object = matches(cells.text(at), ".")
        objects.append(Lines(cells.text(at), cells.places).where(is_object))
        cells.good &= ~is_object
        return cells

    names = [name if name != "json_line" else "" for name in table.names]  # it is no key
    jobs = jobs_by_entry(entry, replace(table, names=names, read=read))
    if records := list(records_in_lines(source, objects[0], [])):
        others = record_table(source, records, wanted_by(source.options, [entry]))
        if entry.has_columns(others.names):
            return joined([jobs, jobs_by_entry(entry, others)], jobs.about)
        source.ledger.leave_out("not a job", np.ones(len(records), bool))
    return jobs


def _prepare_squid(source: Source) -> None:
    # Elapsed times are mostly other servers' and clients' work, so "auto" does not take them.
    source.options = replace(source.options, time_unit="s", timed=source.options.timed is True)


def _prepare_clf(source: Source) -> None:
    has_number = matches(source.sample.text, _ENDS_IN_A_NUMBER).mean() > 0.5
    if source.options.timed is True:
        remedy = _NUMBER_UNREAD if has_number else _NO_DURATION
        raise source.ledger.error(f"--timed needs run times. {remedy}")
    if has_number:
        (source.ledger.warn if source.options.timed else source.ledger.note)(_NUMBER_UNREAD)


def _standard_format(name: str, prepare: Callable[[Source], None]) -> Format:
    def read(source: Source) -> FileJobs:
        prepare(source)
        entry = built_in_entries()[name]
        return jobs_by_entry(entry, line_table(source, entry))

    def share(source: Source) -> float:
        return share_matching(built_in_entries()[name], source)

    return Format(name, read, share, tolerance=LOG_TOLERANCE)


SQUID, CLF = _standard_format("squid", _prepare_squid), _standard_format("clf", _prepare_clf)
