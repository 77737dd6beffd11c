"""A known writer's log, in lines of its own or as a table."""

from collections.abc import Sequence
from dataclasses import replace

from tracekit.loaders.columns.patterns import share_matching
from tracekit.loaders.files.source import Source
from tracekit.loaders.options import OF_TABLES
from tracekit.loaders.parts import SERVER_LOG_TOLERANCE, Format, Part
from tracekit.loaders.pipeline import TABLE, line_patterns, read_lines
from tracekit.loaders.writers.entries import Writer

_BELOW_A_HEADER = 0.99  # a table that quotes a log in one column is still a table


def format_of(name: str, writers: Sequence[Writer], *, is_named: bool) -> Format:
    """The format of whichever of `writers` fits best."""

    def likeness(source: Source) -> float:
        return _BELOW_A_HEADER * max(
            share_matching(line_patterns(each), source.sample) for each in writers
        )

    def is_rather_a_table(source: Source) -> bool:
        return TABLE.likeness(source) > max(likeness(source), 0.5)

    def read(source: Source) -> Part:
        best = max(writers, key=lambda each: share_matching(line_patterns(each), source.sample))
        if is_named:
            source.options = replace(source.options, writers=tuple(writers))
        may_be_table = any(each.has or not each.lines for each in writers)
        if is_named and may_be_table and (not best.lines or is_rather_a_table(source)):
            return TABLE.read(source)
        if source.container:
            raise source.ledger.error(f"this is a {source.container} table, not {name} text.")
        return read_lines(best, source)

    return Format(name, read, likeness, OF_TABLES | {"log_format"}, SERVER_LOG_TOLERANCE)
