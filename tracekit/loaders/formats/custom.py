"""The formats that a user gives as a function, or as a regular expression."""

import re
from collections.abc import Callable

from tracekit.errors import UsageError
from tracekit.loaders.columns.custom import Reader, pattern_table, reader_table
from tracekit.loaders.files.source import Source
from tracekit.loaders.formats.base import LOG_TOLERANCE, Format, require_text
from tracekit.loaders.formats.tables import hints_for, jobs_in_frame, jobs_in_table
from tracekit.loaders.options import OF_TABLES, OF_VALUES
from tracekit.loaders.parts import Part
from tracekit.table import COLUMNS

Detector = Callable[[list[str]], bool]


def custom_format(name: str, reader: Reader, detect: Detector | None) -> Format:
    def is_detected(source: Source) -> bool:
        lines = source.sample.text.to_pylist()
        return bool(lines and detect and detect(lines))

    def read(source: Source) -> Part:
        require_text(source, name)
        table = reader_table(source, name, reader, hints_for(source.options))
        return jobs_in_frame(table, source.options, source.ledger)

    return Format(name, read, is_detected, OF_TABLES)


def _read_by_pattern(source: Source) -> Part:
    pattern = _compiled(source.options.pattern)
    options = source.options.naming(
        **{name: name for name in COLUMNS if name in pattern.groupindex}
    )
    return jobs_in_table(pattern_table(source, pattern, hints_for(options)), options, source.ledger)


def _compiled(pattern: str | None) -> re.Pattern[str]:
    try:
        # Most other languages write a named group without the P.
        compiled = re.compile(re.sub(r"(?<!\\)\(\?<(?=\w)", "(?P<", pattern or ""))
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(f"--pattern is not a valid regular expression: {error}.") from None
    if lacking := [name for name in ("submit", "size") if name not in compiled.groupindex]:
        raise UsageError(
            f"--pattern has no group named {' or '.join(lacking)}. "
            r"It needs both, as in '(?P<submit>\S+) (?P<size>\d+)'."
        )
    return compiled


PATTERN = Format(
    "pattern", _read_by_pattern, lambda _: False, OF_VALUES | {"pattern"}, LOG_TOLERANCE
)
