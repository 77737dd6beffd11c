"""Tables that the user's own function, or regular expression, makes of a file's lines."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tracekit.errors import TracekitError
from tracekit.loaders.columns.frames import frame_table
from tracekit.loaders.columns.records import Record, record_table
from tracekit.loaders.columns.table import Hints, Table
from tracekit.loaders.files.source import Source

Reader = Callable[[Iterator[str]], Iterable[Mapping[str, Any]] | pd.DataFrame]


def reader_table(source: Source, name: str, read: Reader, hints: Hints) -> Table:
    line = 0  # the one that the reader has reached

    def lines() -> Iterator[str]:
        nonlocal line
        for text, numbers in source.chunks():
            for line, each in zip(numbers.tolist(), text.to_pylist(), strict=True):  # noqa: B007
                yield each

    try:
        result = read(lines())
        if isinstance(result, pd.DataFrame):
            return frame_table(result, source.options, source.ledger, hints)
        # A list is finished before it is looked at, so its lines are no longer known.
        if not isinstance(result, Iterator):
            source.ledger.noun, line = "record", 0
        records = ((line or count, _checked(record)) for count, record in enumerate(result, 1))
        return record_table(source, records, hints)
    except TracekitError:
        raise
    except Exception as error:
        cause = f"the reader {name} failed with {type(error).__name__}: {error}"
        raise source.ledger.error(cause, line or None) from error


def _checked(record: object) -> Mapping[str, Any]:
    if not isinstance(record, Mapping):
        raise TypeError(f"each job must be a dict, not {type(record).__name__}")
    return record


def pattern_table(source: Source, pattern: re.Pattern[str], hints: Hints) -> Table:
    return record_table(source, _matches(source, pattern), hints)


def _matches(source: Source, pattern: re.Pattern[str]) -> Iterator[Record]:
    for lines in source.chunks():
        found = [pattern.search(line) for line in lines.text.to_pylist()]
        missed = np.array([match is None for match in found])
        source.ledger.reject(missed, lines.numbers, lambda _: "the line does not match --pattern")
        for number, match in zip(lines.numbers.tolist(), found, strict=True):
            if match:
                yield number, match.groupdict()
