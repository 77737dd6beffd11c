"""Tables in text: CSV, TSV, and columns between semicolons, bars or spaces."""

import re
from collections.abc import Sequence

from tracekit.loaders.columns.headers import (
    Header,
    TopRow,
    find_layout,
    sample_rows,
)
from tracekit.loaders.columns.separators import split_quickly
from tracekit.loaders.columns.table import Hints, Table
from tracekit.loaders.columns.text_rows import text_table
from tracekit.loaders.files.source import Source
from tracekit.loaders.ledger import quoted


def delimited_table(source: Source, hints: Hints) -> Table:
    separator, header = find_layout(source.sample, hints.is_header)
    top = sample_rows(source.sample, separator)
    if not hints.has_positions and _is_unknown_log(header, top):
        line = quoted(source.sample.text[0], 300)
        raise source.ledger.error(
            f"the format is not recognised. The first line is {line}. "
            "For an nginx or Apache log, give its layout with --log-format. For another log, see "
            "--pattern, or write a format file for --format FILE.toml. For a table with no header, "
            "give positions, as in --submit 1 --size 3."
        )
    source.content.capacity.expect_table()
    source.ledger.note(f"The table is text, separated by {separator.name}.")
    chunks = split_quickly(
        source.chunks(header.ends_at), separator, source.options.max_line_bytes, len(header.names)
    )
    return text_table(source, header, top, chunks, separator.mark)


def _is_unknown_log(header: Header, top: Sequence[TopRow]) -> bool:
    if header.is_understood:
        return False
    if header.is_written:  # but no column's name is a time, a setting or a number
        return any(re.search(r"\d:\d\d|\d{9}|\w=|^\W*\d+\.\d", name) for name in header.names)
    # Of two columns, one is a size, which is never several words long.
    first = next(row for row in top if row.number > header.ends_at).cells
    return len(header.names) != 2 or all(len(cell) > 15 and " " in cell for cell in first)
