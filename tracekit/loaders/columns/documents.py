"""The records in a JSON value: a list inside an object, an object of objects, and so on."""

import itertools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

Fields = Mapping[str, Any]
Route = tuple[str, ...]  # the names that lead to records; lists are entered without one

EVERY_MEMBER = "*"

_DEEPEST_NAME = 3
_DEEPEST_ROUTE = 6
_RECORDS_TO_SEE = 200
_MOST_ROUTES = 200
_MOST_NAMES = 1000


def flattened(record: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A record's fields, with those of an inner record named like usage.tokens."""
    for name, value in record.items():
        if isinstance(value, dict) and prefix.count(".") < _DEEPEST_NAME:
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def written(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=str) if type(value) is list else str(value)


def records_at(value: Any, route: Route, place: str = "") -> Iterator[Fields]:
    """Each record also gets the fields of the inner objects around it, named like jobs.name."""
    if isinstance(value, list):
        for item in value:
            yield from records_at(item, route, place)
    elif isinstance(value, dict) and not route:
        yield value
    elif isinstance(value, dict) and route[0] == EVERY_MEMBER:
        yield from records_at(list(value.values()), route[1:])
    elif isinstance(value, dict):
        around = {place: {name: value[name] for name in value if name != route[0]}} if place else {}
        for record in records_at(value.get(route[0]), route[1:], route[0]):
            yield {**around, **record} if around else record


def routes_to_jobs(values: Sequence[Any], names_jobs: Callable[[list[str]], bool]) -> list[Route]:
    """The shortest routes to records whose names are those of jobs.

    Failing that, the route to the most records. A lone object is rather a wrapper than a job.
    """
    level: list[Route] = [()]
    counts: dict[Route, int] = {}
    lone: list[Route] = []
    for _ in range(_DEEPEST_ROUTE):
        seen = {route: _first_records(values, route) for route in level[:_MOST_ROUTES]}
        counts |= {route: len(records) for route, records in seen.items()}
        found = [route for route, records in seen.items() if names_jobs(_names(records))]
        if several := [route for route in found if counts[route] > 1]:
            return several
        lone = lone or found
        outer = (route for route in seen if not route or route not in found)  # not a job's steps
        level = [(*route, step) for route in outer for step in _steps(seen[route])]
    if lone or len(values) > 1:
        return lone[:1] or [()]
    return [max(counts, key=counts.__getitem__)]


def columns_as_records(value: Fields) -> list[Fields]:
    """The rows of an object that holds a list for each column, as a benchmark's summary does."""
    names, data = value.get("columns"), value.get("data", value.get("rows"))
    if isinstance(names, list) and isinstance(data, list):  # as pandas and many databases write
        whole = all(isinstance(row, list) and len(row) == len(names) for row in data)
        return [dict(zip(map(str, names), row, strict=True)) for row in data] if whole else []
    if all(isinstance(each, dict) and "0" in each for each in value.values()):  # pandas' default
        labels = dict.fromkeys(label for each in value.values() for label in each)
        return [{name: each.get(label) for name, each in value.items()} for label in labels]
    lists = {name: each for name, each in value.items() if isinstance(each, list) and each[1:]}
    longest = max(map(len, lists.values()), default=0)
    columns = {name: each for name, each in lists.items() if len(each) == longest}
    if len(columns) < 2:
        return []
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _first_records(values: Sequence[Any], route: Route) -> list[Fields]:
    return list(itertools.islice(records_at(list(values), route), _RECORDS_TO_SEE))


def _names(records: Sequence[Fields]) -> list[str]:
    names = (
        name for record in records for name, _ in itertools.islice(flattened(record), _MOST_NAMES)
    )
    return list(dict.fromkeys(names))[:_MOST_NAMES]


def _steps(records: Sequence[Fields]) -> list[str]:
    members = [member for record in records for member in record.values()]
    if members and all(isinstance(member, dict) for member in members):
        shapes = [member.keys() for member in members[:_RECORDS_TO_SEE]]
        if len(members) > len(records) and all(shape & shapes[0] for shape in shapes):
            return [EVERY_MEMBER]
    holders = (name for each in records for name in each if isinstance(each[name], dict | list))
    return list(dict.fromkeys(holders))
