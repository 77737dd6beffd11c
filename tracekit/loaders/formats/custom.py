"""The formats that a user gives as a function, or as a regular expression."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tracekit.errors import TracekitError, UsageError
from tracekit.loaders.columns.frames import frame_table
from tracekit.loaders.columns.records import Record, record_table
from tracekit.loaders.columns.table import Table
from tracekit.loaders.file_jobs import FileJobs
from tracekit.loaders.files.source import Source
from tracekit.loaders.formats.base import LOG_TOLERANCE, Format, require_text
from tracekit.loaders.formats.tables import jobs_in_frame, jobs_in_table, wanted_by
from tracekit.loaders.options import TABLE_OPTIONS, VALUE_OPTIONS
from tracekit.table import COLUMNS

Reader = Callable[[Iterator[str]], Iterable[Mapping[str, Any]] | pd.DataFrame]
Detector = Callable[[list[str]], bool]


def custom_format(name: str, reader: Reader, detect: Detector | None) -> Format:
    def is_detected(source: Source) -> bool:
        lines = source.sample.text.to_pylist()
        return bool(lines and detect and detect(lines))

    def read(source: Source) -> FileJobs:
        require_text(source, name)
        return jobs_in_frame(_reader_table(source, name, reader))

    return Format(name, read, is_detected, TABLE_OPTIONS)


def _reader_table(source: Source, name: str, read: Reader) -> Table:
    wanted = wanted_by(source.options)
    line = 0  # the one that the reader has reached

    def lines() -> Iterator[str]:
        nonlocal line
        for text, numbers in source.chunks():
            for line, each in zip(numbers.tolist(), text.to_pylist(), strict=True):  # noqa: B007
                yield each

    try:
        result = read(lines())
        if isinstance(result, pd.DataFrame):
            return frame_table(result, source.options, source.ledger, wanted)
        # A list is finished before it is looked at, so its lines are no longer known.
        if not isinstance(result, Iterator):
            source.ledger.noun, line = "record", 0
        records = ((line or count, _checked(record)) for count, record in enumerate(result, 1))
        return record_table(source, records, wanted)
    except TracekitError:
        raise
    except Exception as error:
        cause = f"the reader {name} failed with {type(error).__name__}: {error}"
        raise source.ledger.error(cause, line or None) from error


def _checked(record: object) -> Mapping[str, Any]:
    if not isinstance(record, Mapping):
        raise TypeError(f"each job must be a dict, not {type(record).__name__}")
    return record


def _read_by_pattern(source: Source) -> FileJobs:
    pattern = _compiled(source.options.pattern)
    groups = {name: name for name in COLUMNS if name in pattern.groupindex}
    source.options = source.options.naming(**groups)
    return jobs_in_table(record_table(source, _matches(source, pattern), wanted_by(source.options)))


def _matches(source: Source, pattern: re.Pattern[str]) -> Iterator[Record]:
    for lines in source.chunks():
        found = [pattern.search(line) for line in lines.text.to_pylist()]
        missed = np.array([match is None for match in found])
        source.ledger.reject(missed, lines.numbers, lambda _: "the line does not match --pattern")
        for number, match in zip(lines.numbers.tolist(), found, strict=True):
            if match:
                yield number, match.groupdict()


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
    "pattern", _read_by_pattern, lambda _: False, VALUE_OPTIONS | {"pattern"}, LOG_TOLERANCE
)
