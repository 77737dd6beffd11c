"""JSON Lines, and JSON documents with records anywhere in them."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.json

from tracekit.loaders.arrays import Column, Text, characters, first_bytes, matches
from tracekit.loaders.columns.documents import Route, columns_as_records, records_at, routes_to_jobs
from tracekit.loaders.columns.headers import COMMENT, RULE
from tracekit.loaders.columns.records import Record, RecordColumns
from tracekit.loaders.columns.table import Table, Wanted
from tracekit.loaders.files.source import SAMPLE_LINES, Lines, Source

# Numbers stay text, so that an epoch keeps all its digits.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_NOT_DATA = f"{COMMENT}|{RULE}"
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")
_OF_A_SUMMARY = re.compile(r"(?i)^(mean|median|avg|p\d\d|num)_|throughput")
NOT_JSON = "the line is not a valid JSON object"
_VALUES_TO_SEE = 20
_FIRST_ROWS = 5 * SAMPLE_LINES


def is_json(source: Source) -> bool:
    lines = source.sample.where(~matches(source.sample.text, _NOT_DATA)).text
    opens = matches(lines, r'^[\s\[]*\{\s*("|$)|^\s*\[\s*\]?\s*$')
    return bool(opens[:1].any() or 2 * opens.sum() > len(opens))


def json_table(source: Source, wanted: Wanted) -> Table:
    text = source.sample.text
    by_line = list(_decoded(source.sample))
    spans_lines = _spans_lines(text, [value is not None for _, value in by_line])
    source.ledger.note(f"The table is {'a JSON document' if spans_lines else 'JSON Lines'}.")
    table = RecordColumns(source, wanted)
    prose: list[int] = []  # the lines that hold no JSON at all
    if spans_lines:
        values = _in_document(source)
        first = list(itertools.islice(values, _VALUES_TO_SEE))
        values = itertools.chain(first, values)
    else:
        first = [each for each in by_line if each[1]][:_VALUES_TO_SEE]
        values = (
            value for lines in source.chunks() for value in records_in_lines(source, lines, prose)
        )
    route = wanted.route or _route(source, [value for _, value in first], wanted)
    is_lone = len(first) == 1 and (spans_lines or len(text) == 1)
    rows = columns_as_records(first[0][1]) if is_lone else []
    if rows and (not route or wanted.is_header(list(rows[0]))):
        source.ledger.noun = "row"
        table.add_records(enumerate(rows, 1))
    elif is_lone and not route and len(set(filter(_OF_A_SUMMARY.search, first[0][1]))) > 1:
        raise source.ledger.error(
            "this is one object that sums up a run, not a record of each job."
        )
    elif route:
        source.ledger.noun = "record"
        place = "one object" if route == ("*",) else ".".join(route)
        source.ledger.note(f"The jobs are the records in {place}.")
        table.add_records(enumerate(_records(source, values, route), 1))
    elif spans_lines:
        table.add_records(values)
    else:
        _add_lines(table, source, prose)
    return replace(table.table(), other_lines=prose)


def _spans_lines(text: Text, is_whole: list[bool]) -> bool:
    if matches(text, r"^[\s\[]*\{\s*$|^\s*\[[\s\[]*\{").any():
        return True
    opens_more = matches(text[:1], r"[\[{]\s*$").any() or 2 * sum(is_whole) < len(is_whole)
    return bool(opens_more and not all(is_whole[:1]))


def _route(source: Source, values: list[Any], wanted: Wanted) -> Route:
    routes = routes_to_jobs(values, wanted.is_record)
    if len(routes) > 1:
        places = " and in ".join(map(".".join, routes[:5]))
        raise source.ledger.error(
            f"there are records that could be jobs in {places}. "
            "Pick one with jq, or with a format file that sets records."
        )
    return routes[0]


def _records(source: Source, values: Iterable[Record], route: Route) -> Iterator[Any]:
    for line, value in values:
        if route[0] not in (*value, "*") and value:  # such as an error, in place of a page
            source.ledger.warn(f"The object at line {line} has no {route[0]}, so holds no jobs.")
        yield from records_at(value, route)


def _add_lines(table: RecordColumns, source: Source, prose: list[int]) -> None:
    """Arrow reads each chunk whose fields, and their types, are those of the lines before it."""
    schema = None
    chunks = source.chunks()
    head = next(chunks)
    is_first = np.arange(len(head.numbers)) < _FIRST_ROWS
    for lines in itertools.chain([head.where(is_first), head.where(~is_first)], chunks):
        parsed = _by_arrow(lines, schema) if schema else None
        if parsed is None or not table.add_columns(_leaves(parsed), lines.numbers):
            table.add_records(records_in_lines(source, lines, prose))
            if parsed is None and table.has_few_names and len(head.numbers) > _FIRST_ROWS:
                schema = _widened(schema, lines)


def _by_arrow(lines: Lines, schema: Any) -> Any:
    """The lines as an Arrow table, or None. Without a schema, one is inferred."""
    if not len(lines.numbers) or (first_bytes(lines.text) != ord("{")).any():
        return None
    content = pa.py_buffer(characters(lines.text))
    reading = pyarrow.json.ReadOptions(use_threads=False, block_size=content.size + 1)
    parsing = pyarrow.json.ParseOptions(schema, False, "error" if schema else "infer")
    with suppress(pa.ArrowException):
        parsed = pyarrow.json.read_json(pa.BufferReader(content), reading, parsing)
        parsed.validate(full=True)
        if len(parsed) == len(lines.numbers):
            return parsed
    return None


def _widened(schema: Any, lines: Lines) -> Any:
    def without_dates(kind: Any) -> Any:  # Arrow would drop their offsets
        if pa.types.is_struct(kind):
            return pa.struct([(field.name, without_dates(field.type)) for field in kind])
        return pa.string() if pa.types.is_timestamp(kind) else kind

    if (parsed := _by_arrow(lines, None)) is None:
        return schema
    found = pa.schema(without_dates(pa.struct(parsed.schema)))
    with suppress(pa.ArrowException):
        return pa.unify_schemas([schema or found, found], promote_options="permissive")
    return found


def _leaves(table: Any) -> dict[str, Column]:
    while any(map(pa.types.is_struct, table.schema.types)):
        table = table.flatten()
    return dict(zip(table.column_names, table.columns, strict=True))


def _decoded(chunk: Lines) -> Iterator[tuple[int, Any]]:
    """Each line's object, or None."""
    lines = chunk.where(~matches(chunk.text, rf"{_NOT_DATA}|^\s*[\[\]]\s*$"))
    for number, line in zip(lines.numbers.tolist(), lines.text.to_pylist(), strict=True):
        try:
            record = _DECODER.decode(line.rstrip(", \t"))
        except (ValueError, RecursionError):
            record = None
        yield number, record if isinstance(record, dict) else None


def records_in_lines(source: Source, lines: Lines, prose: list[int]) -> Iterator[Record]:
    bad = []
    for number, record in _decoded(lines):
        if record is None:
            bad.append(number)
        else:
            yield number, record
    if bad and source.ledger.guessed_encoding:
        # In Shift JIS, Big5 and GBK, half of a character may be a backslash.
        foreign = matches(lines.text, r"[^\x00-\x7f]\\") & np.isin(lines.numbers, bad)
        if foreign.any():
            cause = "the line is not valid JSON, nor UTF-8. Name its code page with --encoding."
            raise source.ledger.error(cause, lines.numbers[foreign][0])
    is_bad = np.isin(lines.numbers, bad)
    is_damaged = matches(lines.text, r'^\s*\{|"\s*:.*\}\s*$', among=is_bad)
    prose += lines.numbers[is_bad & ~is_damaged].tolist()
    source.ledger.reject(is_damaged, lines.numbers, lambda _: NOT_JSON)


def _in_document(source: Source) -> Iterator[Record]:
    """Objects laid out in any way, one after another or in a list. Each gets its first line."""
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
        hint = " If it is in a code page, give --encoding." * source.ledger.guessed_encoding
        cause = f"the JSON object that starts here is invalid or truncated.{hint}"
        raise source.ledger.error(cause, numbers[0])
