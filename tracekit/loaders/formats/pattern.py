"""Any other line format, through the user's regular expression."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tracekit.errors import UsageError
from tracekit.loaders.options import OF_VALUES
from tracekit.loaders.parts import SERVER_LOG_TOLERANCE, Format, Part
from tracekit.loaders.source import Source
from tracekit.loaders.tables.records import Record, read_records


def _read(source: Source) -> Part:
    pattern = _compiled(source.options.pattern)
    groups = pattern.groupindex
    options = replace(
        source.options,
        submit="submit",
        size=("size",),
        estimate="estimate" if "estimate" in groups else None,
        weight="weight" if "weight" in groups else None,
    )
    return read_records(source, _records(source, pattern), options)


def _records(source: Source, pattern: re.Pattern[str]) -> Iterator[Record]:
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


FORMAT = Format("pattern", _read, lambda _: 0.0, OF_VALUES | {"pattern"}, SERVER_LOG_TOLERANCE)
