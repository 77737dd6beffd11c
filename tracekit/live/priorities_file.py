"""The JSON file of `Priorities`: a scale, a share, and the running means."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tracekit.errors import DataError
from tracekit.live.keys import Columns, Key
from tracekit.live.means import RunningMean
from tracekit.support.files import write_whole

FORMAT_VERSION = 2
LONGEST = 1e300  # seconds; up to here, no score overflows


class Contents(NamedTuple):
    scale: float | None
    share: float | None
    columns: Columns
    entries: Mapping[Key, RunningMean]


def write_priorities(path: Path, contents: Contents) -> None:
    """Write the file with one entry to a line, in the oldest version that can hold it."""
    scale, share, columns, entries = contents
    newer = {"share": share, "classes": columns.classes, "rewrites": columns.rewrites}
    fields = {
        "format_version": FORMAT_VERSION if any(newer.values()) else 1,
        "scale": scale,
        "keys": columns.names,
        **{name: value for name, value in newer.items() if value},
    }
    lines = "".join(f'  "{name}": {json.dumps(value)},\n' for name, value in fields.items())
    means = ",".join(
        "\n    " + json.dumps({"key": key, "count": count, "mean": mean})
        for key, (count, mean) in entries.items()
    )
    write_whole(path, f'{{\n{lines}  "means": [{means}\n  ]\n}}\n')


def read_priorities(path: Path) -> Contents:
    try:
        fields = json.loads(path.read_bytes())
        version = _field(fields, "format_version", int)
        if version <= FORMAT_VERSION:
            return _contents(fields)
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (ValueError, RecursionError) as error:
        raise DataError(
            f"{path} is damaged, or is not a file of priorities ({error}). "
            "Write it again with Priorities.save, or with tracekit advise --export."
        ) from error
    raise DataError(
        f"{path} is in format version {version}, from a newer tracekit; this one reads version "
        f"{FORMAT_VERSION}. Upgrade tracekit, or write the file again."
    )


def _contents(fields: dict[str, Any]) -> Contents:
    share = _field(fields, "share", float) if "share" in fields else None
    scale = None if share and fields.get("scale") is None else _field(fields, "scale", float)
    try:
        columns = Columns(_texts(fields, "keys"), fields.get("classes"), fields.get("rewrites"))
    except (TypeError, AttributeError, LookupError, OverflowError, re.error) as error:
        raise ValueError(f'"classes" or "rewrites" is wrong: {error}') from error
    entries = {
        _texts(entry, "key"): (_field(entry, "count", int), _field(entry, "mean", float))
        for entry in _field(fields, "means", list)
    }
    return Contents(scale, share, columns, entries)


def _field(fields: object, name: str, kind: type) -> Any:
    """A checked field: a list, or a positive number. A whole number will do for a float."""
    if not isinstance(fields, dict) or name not in fields:
        raise ValueError(f'"{name}" is missing')
    value = fields[name]
    if kind is list and not isinstance(value, list):
        raise ValueError(f'"{name}" must be a list')
    if kind is not list and not (type(value) in (int, kind) and 0 < value <= LONGEST):
        sort = "whole" if kind is int else "finite"
        raise ValueError(f'"{name}" must be a {sort} number above 0')
    return value


def _texts(fields: object, name: str) -> tuple[str, ...]:
    values = _field(fields, name, list)
    if not all(isinstance(value, str) for value in values):
        raise ValueError(f'"{name}" must hold only text')
    return tuple(values)
