"""Tables that the user's own function, or regular expression, makes of a file's lines."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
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
    return _Run(name, read, source).table(hints)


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


class _Run:
    """One call of the user's reader, which knows the line that the reader has reached."""

    def __init__(self, name: str, read: Reader, source: Source) -> None:
        self._name, self._read, self._source = name, read, source
        self._line = 0

    def table(self, hints: Hints) -> Table:
        source = self._source
        with self._blaming_reader():
            result = self._read(self._lines())
        if isinstance(result, pd.DataFrame):
            return frame_table(result, source.options, source.ledger, hints)
        return record_table(source, self._records(result), hints)

    def _lines(self) -> Iterator[str]:
        for lines in self._source.chunks():
            for number, line in zip(lines.numbers.tolist(), lines.text.to_pylist(), strict=True):
                self._line = number
                yield line

    def _records(self, result: Iterable[Mapping[str, Any]]) -> Iterator[Record]:
        # A list is finished before it is looked at, so its lines are no longer known.
        lazy = isinstance(result, Iterator)
        if not lazy:
            self._source.ledger.noun, self._line = "record", 0
        with self._blaming_reader():
            for count, record in enumerate(result, 1):
                if not isinstance(record, Mapping):
                    raise TypeError(f"each job must be a dict, not {type(record).__name__}")
                yield self._line if lazy else count, record

    @contextmanager
    def _blaming_reader(self) -> Iterator[None]:
        try:
            yield
        except TracekitError:
            raise
        except Exception as error:
            cause = f"the reader {self._name} failed with {type(error).__name__}: {error}"
            raise self._source.ledger.error(cause, self._line or None) from error
