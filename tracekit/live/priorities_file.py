"""The JSON file of `Priorities`: a scale, and the running means."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tracekit.errors import DataError
from tracekit.live.keys import Key
from tracekit.live.means import RunningMean
from tracekit.support.files import write_whole

FORMAT_VERSION = 1
LONGEST = 1e300  # seconds; up to here, no score overflows


def write_priorities(
    path: Path, scale: float, columns: Sequence[str], entries: Mapping[Key, RunningMean]
) -> None:
    """Write the file with one entry to a line, for people to read."""
    means = ",".join(
        "\n    " + json.dumps({"key": key, "count": count, "mean": mean})
        for key, (count, mean) in entries.items()
    )
    fields = {
        "format_version": FORMAT_VERSION,
        "scale": scale,
        "keys": json.dumps(list(columns)),
        "means": f"[{means}\n  ]",
    }
    lines = ",\n".join(f'  "{name}": {text}' for name, text in fields.items())
    write_whole(path, f"{{\n{lines}\n}}\n")


def read_priorities(path: Path) -> tuple[float, Sequence[str], Mapping[Key, RunningMean]]:
    """The scale, the names of a key's parts, and the running mean of each key."""
    try:
        fields = json.loads(path.read_bytes())
        version = _field(fields, "format_version", int)
        if version <= FORMAT_VERSION:
            entries = {
                _texts(entry, "key"): (_field(entry, "count", int), _field(entry, "mean", float))
                for entry in _field(fields, "means", list)
            }
            return _field(fields, "scale", float), _texts(fields, "keys"), entries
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


def _field(fields: object, name: str, kind: type) -> Any:
    """A checked field: a list, or a positive number. A whole number will do for a float."""
    if not isinstance(fields, dict) or name not in fields:
        raise ValueError(f'"{name}" is missing')
    value = fields[name]
    if kind is list and not isinstance(value, list):
        raise ValueError(f'"{name}" must be a list')
    if kind is not list and not (type(value) in (int, kind) and 0 < value <= LONGEST):
        raise ValueError(
            f'"{name}" must be a {"whole" if kind is int else "finite"} number above 0'
        )
    return value


def _texts(fields: object, name: str) -> tuple[str, ...]:
    values = _field(fields, name, list)
    if not all(isinstance(value, str) for value in values):
        raise ValueError(f'"{name}" must hold only text')
    return tuple(values)
