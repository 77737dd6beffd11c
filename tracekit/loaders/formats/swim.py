"""SWIM's MapReduce workloads.

job, submit, gap, input bytes, shuffle bytes, output bytes, [input path, output path]
"""

import numpy as np
import pyarrow.compute as pc

from tracekit.loaders.arrays import without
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
from tracekit.loaders.files.source import Source
from tracekit.loaders.formats.matching import share_below_no_header
from tracekit.loaders.parts import Format, Part
from tracekit.loaders.tables.amounts import read_amounts
from tracekit.loaders.tables.arrivals import read_arrivals
from tracekit.table import About

_NAMES = ["1 (job)", "2 (submit)", "3 (gap)", "4 (input)", "5 (shuffle)", "6 (output)"]
_SUBMIT, _INPUT, _SHUFFLE, _OUTPUT = 1, 3, 4, 5
_KEYS = {"input_path": 6, "output_path": 7}
_FIRST_FIELD = {  # with a spreadsheet's separators, only SWIM's own job names tell the format
    TABS: r"[^\t]*",
    SEMICOLONS: r'"?job\d+"?',
    COMMAS: r'"?job\d+"?',
}


def _read(source: Source) -> Part:
    options = source.options
    kept = options.kept_keys(list(_KEYS), source.ledger.file)
    separator = max(_FIRST_FIELD, key=lambda each: _likeness(source, each))
    top = sample_rows(source.sample, separator)
    start = next((row.number for row in top if row.values > 1), 1)
    header = Header([*_NAMES, "", ""], ends_at=start - 1, is_written=False)
    required = [_SUBMIT, _INPUT, _SHUFFLE, _OUTPUT]
    positions = [*required, *(_KEYS[key] for key in kept.values())]
    chunks = split_rows(source.chunks(header.ends_at), separator, options.max_line_bytes)
    table = text_table(source, header, top, map(_known_fields, chunks), separator.mark)
    cells = table.read(positions, required)
    read, shuffled, written = (read_amounts(cells, at).values for at in (_INPUT, _SHUFFLE, _OUTPUT))
    with np.errstate(over="ignore", invalid="ignore"):
        size = read + options.shuffle_weight * shuffled + written
    cells.reject(_SHUFFLE, np.isinf(size), "makes the size infinite")
    cells.leave_out_total(size)
    submit = read_arrivals(cells, _SUBMIT)
    factor = "" if options.shuffle_weight == 1 else f"{options.shuffle_weight:g} x "
    about = About(
        unit="bytes",
        columns={"submit": "field 2", "size": f"input + {factor}shuffle + output (fields 4 to 6)"},
        keys=[key for key, at in _KEYS.items() if any(any(row.cells[at : at + 1]) for row in top)],
    )
    keys = {asked: without(cells.text(_KEYS[key]), "") for asked, key in kept.items()}
    return Part(submit, size, keys=keys, about=about).where(cells.good)


def _known_fields(rows: Rows) -> Rows:
    return rows._replace(fields=pc.list_slice(rows.fields, 0, len(_NAMES) + len(_KEYS)))


def _likeness(source: Source, separator: Separator) -> float:
    mark = separator.mark
    record = rf'^{_FIRST_FIELD[separator]}({mark} *"?-?\d[-+\d.,eE]*"? *){{5}}({mark}|$)'
    header = rf"^[^{mark}]*({mark}[^{mark}\d][^{mark}]*){{3}}"
    return share_below_no_header(source.sample, record, header)


FORMAT = Format(
    "swim",
    _read,
    lambda source: max(_likeness(source, separator) for separator in _FIRST_FIELD),
    frozenset({"shuffle_weight", "time_unit", "decimal"}),
)
