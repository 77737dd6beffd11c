"""Tables in text: CSV, TSV, and columns between semicolons, bars or spaces."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from tracekit.loaders.arrays import Text, first_bytes, holds_any, is_digit, matches
from tracekit.loaders.columns.headers import Header, TopRow, find_layout, sample_rows
from tracekit.loaders.columns.separators import Grid, Rows, Separator, as_grid, as_rows, whole_rows
from tracekit.loaders.columns.table import Table, Wanted
from tracekit.loaders.columns.text_rows import text_table
from tracekit.loaders.files.source import NO_LINES, Block, Source
from tracekit.loaders.ledger import Ledger, quoted

_BEGINS_FILLER = np.isin(np.arange(256), list(b" \t\v\f#/%`"))


def delimited_table(source: Source, wanted: Wanted) -> Table:
    separator, header = find_layout(source.sample, wanted.is_header)
    top = sample_rows(source.sample, separator)
    # If the user has named its columns, even an unfamiliar file is a table.
    if len(source.options.columns) < 2 and _is_unknown_log(header, top):
        line = quoted(source.sample.text[0], 300)
        raise source.ledger.error(
            f"the format is not recognised. The first line is {line}. "
            "For an nginx or Apache log, give its layout with --log-format. For another log, see "
            "--pattern, or write a format file for --format FILE.toml. For a table with no header, "
            "give positions, as in --submit 1 --size 3."
        )
    source.content.capacity.expect_table()
    source.ledger.note(f"The table is text, separated by {separator.name}.")
    chunks = partial(_chunks, source, header, separator)
    return text_table(source, header, top, chunks, separator.mark)


def _chunks(
    source: Source, header: Header, separator: Separator, positions: Sequence[int]
) -> Iterator[Rows | Grid]:
    """Most blocks of a file go to Arrow as they are. Only the others are cut into lines first."""
    mark, width = separator.mark, len(header.names)
    names = header.names if header.is_written else []
    named_by_digits = {at for at, name in enumerate(names) if name[:1].isdigit()}

    def plain_rows(block: Block) -> Grid | None:
        """A grid, if no comment, rule, empty row or repeated header can be among its rows."""
        grid = None if separator.is_space else as_grid(block, mark, width, [0, *positions])
        if grid is None:
            return None
        columns = (column for at, column in grid.columns.items() if at not in named_by_digits)
        has_numbers = any(is_digit(first_bytes(column)).all() for column in columns)
        has_filler = _BEGINS_FILLER.take(first_bytes(grid.columns[0])).any()
        return grid if has_numbers and not has_filler else None

    held = NO_LINES
    for block in source.blocks(header.ends_at):
        is_as_stored = not len(held.numbers) and not source.unwrap
        if is_as_stored and (grid := plain_rows(block)):
            yield grid
            continue
        lines = held.then(source.lines_in(block))
        lines, held = whole_rows(lines, separator, source.options.max_line_bytes)
        _warn_of_swallowed_rows(lines.text, source.ledger, width, mark)
        yield plain_rows(lines.block()) or as_rows(lines, separator)
    yield as_rows(held, separator)


def _warn_of_swallowed_rows(text: Text, ledger: Ledger, width: int, mark: str) -> None:
    """Two stray quotes make one valid field of all the rows between them."""
    field = f'[^"\n{mark}]*'
    row = rf"\n{field}\d{field}([{mark}]{field}){{{min(width - 1, 99)},}}"
    if mark.strip(" ") and holds_any(text, b"\n") and matches(text, row).any():
        ledger.warn(
            "A quoted field holds lines that look like rows. If they are, a quote is stray."
        )


def _is_unknown_log(header: Header, top: Sequence[TopRow]) -> bool:
    if header.is_understood:
        return False
    if header.is_written:  # but no column's name is a time, a setting or a number
        return any(re.search(r"\d:\d\d|\d{9}|\w=|^\W*\d+\.\d", name) for name in header.names)
    # Of two columns, one is a size, which is never several words long.
    first = next(row for row in top if row.number > header.ends_at).cells
    return len(header.names) != 2 or all(len(cell) > 15 and " " in cell for cell in first)
