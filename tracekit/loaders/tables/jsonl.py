"""JSON Lines, and a JSON document that is a list of records."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tracekit.loaders.arrays import matches
from tracekit.loaders.parts import Part
from tracekit.loaders.source import Source
from tracekit.loaders.tables.headers import COMMENT, RULE
from tracekit.loaders.tables.records import Record, read_records

# Numbers stay text, so that an epoch keeps all its digits.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_NOT_DATA = f"{COMMENT}|{RULE}"
_MOONCAKE = r'^\{"timestamp": ?\d{1,9},.*"output_length":.*"hash_ids":'
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")


def is_json(source: Source) -> bool:
    lines = source.sample.where(~matches(source.sample.text, _NOT_DATA)).text
    opens = matches(lines, r'^\s*(\[\s*)?\{\s*("|$)|^\s*\[\s*\]?\s*$')
    return bool(opens[:1].any() or 2 * opens.sum() > len(opens))


def read_json(source: Source) -> Part:
    spans_lines = matches(source.sample.text, r"^[\s\[]*\{\s*$|^\s*\[\s*\{").any()
    source.ledger.note(f"The table is {'a JSON document' if spans_lines else 'JSON Lines'}.")
    records = _in_document(source) if spans_lines else _in_lines(source)
    options = source.options
    if options.time_unit is None and matches(source.sample.text[:1], _MOONCAKE).any():
        source.ledger.note("Times were read in ms, as in Mooncake's traces; --time-unit overrides.")
        options = replace(options, time_unit="ms")
    return read_records(source, records, options)


def _in_lines(source: Source) -> Iterator[Record]:
    for chunk in source.chunks():
        lines = chunk.where(~matches(chunk.text, rf"{_NOT_DATA}|^\s*[\[\]]\s*$"))
        bad = np.zeros(len(lines.numbers), bool)
        for row, line in enumerate(lines.text.to_pylist()):
            try:
                record = _DECODER.decode(line.rstrip(", \t"))
            except (ValueError, RecursionError):
                record = None
            if isinstance(record, dict):
                yield int(lines.numbers[row]), record
            else:
                bad[row] = True
        source.ledger.reject(bad, lines.numbers, lambda _: "the line is not a valid JSON object")


def _in_document(source: Source) -> Iterator[Record]:
    """Records laid out in any way, one after another or in a list. Each gets its first line."""
    text, numbers = "", np.empty(0, np.int64)
    for chunk in source.chunks():
        lines = chunk.where(~matches(chunk.text, _NOT_DATA))
        text += "".join(f"{line}\n" for line in lines.text.to_pylist())
        numbers = np.concatenate([numbers, lines.numbers])
        end = line = counted = 0
        while True:
            start = gap.end() if (gap := _BETWEEN_RECORDS.match(text, end)) else end
            line, counted = line + text.count("\n", counted, start), start
            try:
                record, end = _DECODER.raw_decode(text, start)
            except (ValueError, RecursionError):
                break  # the next chunk may complete it
            if not isinstance(record, dict):
                raise source.ledger.error("the JSON here is not an object.", numbers[line])
            yield int(numbers[line]), record
        text, numbers = text[start:], numbers[line:]
        if len(text) > source.options.max_line_bytes:
            raise source.too_long(numbers[0], "the JSON object that starts here is invalid or")
    if text:
        cause = "the JSON object that starts here is invalid or truncated."
        raise source.ledger.error(cause, numbers[0])
