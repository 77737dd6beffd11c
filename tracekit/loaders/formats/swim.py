"""SWIM's MapReduce workloads.

job, submit, gap, input bytes, shuffle bytes, output bytes, [input path, output path]
"""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from tracekit.loaders.arrays import matches, without
from tracekit.loaders.formats.matching import share_below_no_header
from tracekit.loaders.parts import Format, Part
from tracekit.loaders.source import Source
from tracekit.loaders.tables.amounts import read_amounts
from tracekit.loaders.tables.arrivals import read_arrivals
from tracekit.loaders.tables.gathering import Gatherer
from tracekit.loaders.tables.headers import Header
from tracekit.loaders.tables.splitting import TABS, Rows, split_rows
from tracekit.table import About

_NAMES = ["1 (job)", "2 (submit)", "3 (gap)", "4 (input)", "5 (shuffle)", "6 (output)"]
_SUBMIT, _INPUT, _SHUFFLE, _OUTPUT = 1, 3, 4, 5
_KEYS = {"input_path": 6, "output_path": 7}
_RECORD = r'^[^\t]*(\t *"?-?\d[-+\d.,eE]*"? *){5}(\t|$)'
_HEADER = r"^[^\t]*(\t[^\t\d][^\t]*){3}"


def _read(source: Source) -> Part:
    options = source.options
    kept = options.kept_keys(list(_KEYS), source.ledger.file)
    positions = [_SUBMIT, _INPUT, _SHUFFLE, _OUTPUT, *(_KEYS[key] for key in kept.values())]
    header = Header([*_NAMES, "", ""], ends_at=0, is_written=False)
    cells = Gatherer(source, header, positions, TABS.mark).gather(_rows(source))
    submit = read_arrivals(cells, _SUBMIT)
    read, shuffled, written = (read_amounts(cells, at).values for at in (_INPUT, _SHUFFLE, _OUTPUT))
    with np.errstate(over="ignore", invalid="ignore"):
        size = read + options.shuffle_weight * shuffled + written
    cells.reject(_SHUFFLE, np.isinf(size), "makes the size infinite")
    factor = "" if options.shuffle_weight == 1 else f"{options.shuffle_weight:g} x "
    about = About(
        unit="bytes",
        columns={"submit": "field 2", "size": f"input + {factor}shuffle + output (fields 4 to 6)"},
        keys=[key for key, at in _KEYS.items() if _has_field(source, at)],
    )
    keys = {asked: without(cells.text(_KEYS[key]), "") for asked, key in kept.items()}
    return Part(submit, size, keys=keys, about=about).where(cells.good)


def _rows(source: Source) -> Iterator[Rows]:
    for rows in split_rows(source.chunks(), TABS, source.options.max_line_bytes):
        yield rows._replace(fields=pc.list_slice(rows.fields, 0, len(_NAMES) + len(_KEYS)))


def _has_field(source: Source, position: int) -> bool:
    return bool(matches(source.sample.text, rf"^([^\t]*\t){{{position}}}[^\t]").any())


FORMAT = Format(
    "swim",
    _read,
    lambda source: share_below_no_header(source.sample, _RECORD, _HEADER),
    frozenset({"shuffle_weight", "time_unit", "decimal"}),
)
