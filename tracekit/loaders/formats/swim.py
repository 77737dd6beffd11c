"""SWIM's MapReduce workloads.

job, submit, gap, input bytes, shuffle bytes, output bytes, [input path, output path]
"""

from dataclasses import replace

import pyarrow.compute as pc

from tracekit.loaders.columns.headers import Header, sample_rows
from tracekit.loaders.columns.separators import (
    COMMAS,
    SEMICOLONS,
    TABS,
    Rows,
    Separator,
    split_rows,
)
from tracekit.loaders.columns.text_rows import text_table
from tracekit.loaders.file_jobs import FileJobs
from tracekit.loaders.files.source import Source
from tracekit.loaders.formats.base import Format, share_below_no_header
from tracekit.loaders.roles.given import completed_map
from tracekit.loaders.roles.jobs import jobs_in
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import Field
from tracekit.table import About

_NAMES = ["1 (job)", "2 (submit)", "3 (gap)", "4 (input)", "5 (shuffle)", "6 (output)"]
_SUBMIT, _INPUT, _SHUFFLE, _OUTPUT = 1, 3, 4, 5
_KEYS = {"input_path": 6, "output_path": 7}
# With a spreadsheet's separators, only SWIM's own job names tell the format.
_FIRST_FIELD = {TABS: r"[^\t]*", SEMICOLONS: r'"?job\d+"?', COMMAS: r'"?job\d+"?'}


def _read(source: Source) -> FileJobs:
    options = source.options
    separator = max(_FIRST_FIELD, key=lambda each: _share(source, each))
    top = sample_rows(source.sample, separator)
    start = next((row.number for row in top if row.values > 1), 1)
    header = Header([*_NAMES, "", ""], ends_at=start - 1, is_written=False)
    chunks = split_rows(source.chunks(header.ends_at), separator, options.max_line_bytes)
    table = text_table(source, header, top, map(_known_fields, chunks), separator.mark)
    size = Field(_INPUT, "bytes", terms=((options.shuffle_weight, _SHUFFLE), (1, _OUTPUT)))
    fields = {"queued": Field(_SUBMIT), "size": size}
    roles = completed_map(Preview(table), fields, _KEYS)
    factor = "" if options.shuffle_weight == 1 else f"{options.shuffle_weight:g} x "
    columns = {"submit": "field 2", "size": f"input + {factor}shuffle + output (fields 4 to 6)"}
    keys = [key for key, at in _KEYS.items() if any(any(row.cells[at : at + 1]) for row in top)]
    return jobs_in(table, replace(roles, about=About(columns=columns, keys=keys)))


def _known_fields(rows: Rows) -> Rows:
    return rows._replace(fields=pc.list_slice(rows.fields, 0, len(_NAMES) + len(_KEYS)))


def _share(source: Source, separator: Separator) -> float:
    mark = separator.mark
    record = rf'^{_FIRST_FIELD[separator]}({mark} *"?-?\d[-+\d.,eE]*"? *){{5}}({mark}|$)'
    header = rf"^[^{mark}]*({mark}[^{mark}\d][^{mark}]*){{3}}"
    return share_below_no_header(source.sample.text, record, header)


def _best_share(source: Source) -> float:
    return max(_share(source, separator) for separator in _FIRST_FIELD)


SWIM = Format("swim", _read, _best_share, {"shuffle_weight", "time_unit", "decimal"})
