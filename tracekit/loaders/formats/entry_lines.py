"""Lines as a table, whose columns are the named groups of an entry's patterns."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Text, chained, characters, matches, patched, selected, to_numpy
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.table import Table
from tracekit.loaders.files.source import SAMPLE_LINES, Source
from tracekit.loaders.formats.entries import Entry
from tracekit.loaders.formats.groups import capturing_only, groups_in
from tracekit.loaders.ledger import quoted
from tracekit.table import Ints, Mask

_ID = "id"  # the group by which a job's line finds the line that opened it


def share_matching(entry: Entry, source: Source) -> float:
    """Of the records that have the entry's marks, the share that are in one of its layouts."""
    sample = source.sample
    if not entry.lines or not matches(sample.text, entry.marks).any():
        return 0.0
    text = sample.as_records(entry.begins).text
    marked = pc.filter(text, matches(text, entry.marks))
    patterns = [entry.detect] if entry.detect else [*entry.lines, *entry.opens]
    return float(np.any([matches(marked, each) for each in patterns], axis=0).mean())


def line_table(source: Source, entry: Entry, *, must_fit: bool = False) -> Table:
    """With `must_fit`, a file is refused at once if none of its first lines matches."""
    patterns = [*entry.lines, *entry.opens]
    names = list(dict.fromkeys(name for pattern in patterns for name in groups_in(pattern)))
    first, layouts = _fields(source.sample.as_records(entry.begins).text, patterns, names)
    if must_fit and not (layouts >= 0).any() and not entry.marks:
        line, number = quoted(source.sample.text[0], 200), source.sample.numbers[0]
        raise source.ledger.error(f"{line} does not fit {_title(entry, source)}.", number)
    heads = [pc.filter(column, layouts >= 0)[:SAMPLE_LINES] for column in first]

    def read(positions: Sequence[int], _: Sequence[int]) -> Cells:
        pairing = [names.index(_ID)] if entry.opens and _ID in names else []
        return _gathered(entry, source, names, sorted({*positions, *pairing}))

    options, ledger = source.options, source.ledger
    return Table(names, heads.__getitem__, read, options, ledger, ",", has_header=False)


def _title(entry: Entry, source: Source) -> str:
    return "--log-format" if source.options.log_format else entry.name


def _gathered(entry: Entry, source: Source, names: list[str], positions: list[int]) -> Cells:
    ledger, wanted = source.ledger, [names[at] for at in positions]
    pieces, places, openers = [], [np.empty(0, np.int64)], [np.empty(0, bool)]
    for records in source.records(entry.begins):
        marked = matches(records.text, entry.marks)
        ledger.leave_out("not a job", ~marked)
        text, numbers = records.where(marked)
        columns, layouts = _fields(text, [*entry.lines, *entry.opens], wanted)
        fault = f"does not fit {_title(entry, source)}"
        ledger.reject(layouts < 0, numbers, lambda row: f"{quoted(text[row], 200)} {fault}")  # noqa: B023
        pieces.append([selected(column, layouts >= 0) for column in columns])
        places.append(numbers[layouts >= 0])
        openers.append(layouts[layouts >= 0] >= len(entry.lines))
    whole = {at: chained(piece[index] for piece in pieces) for index, at in enumerate(positions)}
    cells = Cells(names, whole, np.concatenate(places), ledger, source.options, ",")
    if entry.opens:
        _fill_from_openers(cells, np.concatenate(openers))
    return cells


def _fill_from_openers(cells: Cells, opens: Mask) -> None:
    """Give each job the fields that it lacks, from the last line above that opened its id."""
    rows, ids = np.arange(len(opens)), np.zeros(len(opens), np.int64)
    if _ID in cells.names:
        text = cells.text(cells.names.index(_ID))
        ids = to_numpy(pc.index_in(text, pc.unique(text)))
    order = np.argsort(ids, kind="stable")
    latest = order[np.maximum.accumulate(np.where(opens[order], rows, 0))]
    opener = np.empty_like(rows)
    opener[order] = np.where(opens[latest] & (ids[latest] == ids[order]), latest, order)
    for at, column in cells.columns.items():
        cells.columns[at] = pc.if_else(pc.equal(column, ""), column.take(opener), column)
    last_job = np.full(len(rows), -1)  # of each id
    np.maximum.at(last_job, ids[~opens], rows[~opens])
    cells.leave_out("unfinished", opens & (rows > last_job[ids]))
    cells.good &= ~opens


def _is_ascii(pattern: str) -> bool:
    return pattern.isascii() and not re.search(r"\\[pPx]", pattern)


def _fields(text: Text, patterns: Sequence[str], names: Sequence[str]) -> tuple[list[Text], Ints]:
    """Each record's fields, and which pattern gave them (or -1)."""
    columns = [pa.repeat("", len(text))] * len(names)
    layouts = np.full(len(text), -1)
    is_ascii = characters(text).max(initial=0) < 128 and all(map(_is_ascii, patterns))
    raw = text.view(pa.binary()) if is_ascii else text  # bytes are quicker to match than characters
    for layout, pattern in enumerate(patterns):
        left = np.flatnonzero(layouts < 0)
        if not len(left):
            break
        wanted = capturing_only(pattern, names)
        wanted += "" if groups_in(wanted) else "(?P<_>)"  # Arrow needs a group
        found = pc.extract_regex(raw.take(left) if layout else raw, wanted)
        layouts[left[to_numpy(found.is_valid())]] = layout
        rows, found = layouts == layout, found.drop_null()
        for index, name in enumerate(names):
            if name in groups_in(pattern) and rows.any():
                values = pc.struct_field(found, name).view(pa.string())
                columns[index] = values if rows.all() else patched(columns[index], rows, values)
    return columns, layouts
