"""Converted tables: job tables stored as Parquet or CSV, which load again unchanged."""

import csv
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, cast, get_args, get_origin, get_type_hints

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from tracekit.errors import UsageError
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import Options
from tracekit.support.files import replacing
from tracekit.table import About

FORMAT_VERSION = 1

_METADATA_KEY = b"tracekit"
_OWN_HEADER = re.compile("submit,size(,estimate)?(,weight)?,(wait|width)(,|$)")
# A table that was converted before `lost_work` was stored has only these reasons to tell it by.
_LOST_WORK = ("unreadable", "no run time", "failed, with no run time")
_TYPES = get_type_hints(About)
_STORED = _TYPES.keys() - {"keys", "repeats", "earlier"}  # a reading works these out anew


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise UsageError(f"Cannot tell what to write to {path}: end its name in .parquet or .csv.")


def save_trace(trace: pd.DataFrame, path: Path) -> None:
    check_suffix(path)
    write = _write_csv if path.suffix.lower() == ".csv" else _write_parquet
    with replacing(path) as scratch:
        write(trace, scratch)


def stored_about(metadata: Mapping[bytes, bytes] | None, ledger: Ledger) -> About | None:
    """The attrs that `save_trace` put in a file's metadata, if it wrote the file."""
    if not metadata or _METADATA_KEY not in metadata:
        return None
    try:
        stored = json.loads(metadata[_METADATA_KEY])
        version, attrs = int(stored["format_version"]), stored.get("attrs")
        if version <= FORMAT_VERSION:
            about = _sound(attrs, _STORED)
            lost = {why: n for why, n in about.get("left_out", {}).items() if why in _LOST_WORK}
            return About(lost_work=lost) | about
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise ledger.error("its tracekit metadata is corrupt. Convert the log again.") from error
    raise ledger.error(
        f"it is in format version {version}, from a newer tracekit; this one reads version "
        f"{FORMAT_VERSION}. Upgrade tracekit, or convert the log again."
    )


def numbers_in_csv(lines: list[str]) -> list[str]:
    """The columns of numbers that `save_trace` wrote, if these are its CSV's first two lines."""
    if len(lines) < 2 or not _OWN_HEADER.match(header := lines[0].replace('"', "")):
        return []
    # It writes every number with a point or an exponent, and quotes every key.
    numbers = re.match(r'0\.0(,(\d+\.\d+|[\d.]+e[-+]\d+|""|)(?=,|$))+', lines[1])
    return header.split(",")[: numbers[0].count(",") + 1] if numbers else []


def provenance(attrs: Mapping[Any, Any]) -> About:
    """The attrs that say where jobs came from, which hold however their columns are read."""
    return _sound(attrs, {"name", "synthetic", "credit", "terms"})


def carried_over(attrs: Mapping[Any, Any]) -> About:
    """The attrs of a job table that still hold when its own columns are read again."""
    return _sound(attrs, _STORED - {"unit", "format", "columns", "notes", "timed"})


def _sound(attrs: Mapping[Any, Any], names: set[str]) -> About:
    """The attrs with these names, less any that is not of its declared type."""
    sound = [name for name in attrs if name in names and _is_of_type(attrs[name], _TYPES[name])]
    return cast(About, {name: attrs[name] for name in sound})


def _is_of_type(value: Any, kind: Any) -> bool:
    if get_origin(kind) is Literal:
        return value in get_args(kind)
    if not isinstance(value, get_origin(kind) or kind):
        return False
    items = value.values() if isinstance(value, dict) else value
    return not get_args(kind) or all(_is_of_type(item, get_args(kind)[-1]) for item in items)


def _write_parquet(trace: pd.DataFrame, path: Path) -> None:
    attrs = {name: value for name, value in trace.attrs.items() if name in _STORED}
    table = pa.Table.from_pandas(trace, preserve_index=False)
    stored = json.dumps({"format_version": FORMAT_VERSION, "attrs": attrs})
    table = table.replace_schema_metadata({**table.schema.metadata, _METADATA_KEY: stored})
    with path.open("wb") as file:
        pyarrow.parquet.write_table(table, file, compression="zstd")


def _write_csv(trace: pd.DataFrame, path: Path) -> None:
    keys = [name for name in trace.columns if trace[name].dtype.kind not in "fiu"]
    inert = trace.assign(**{key: trace[key].map(_as_inert, na_action="ignore") for key in keys})
    inert.rename(columns=_as_inert).to_csv(
        path,
        index=False,
        lineterminator="\n",
        # Quoted, a key's semicolon or tab cannot start a new cell in any spreadsheet.
        quoting=csv.QUOTE_NONNUMERIC if keys else csv.QUOTE_MINIMAL,
    )


def _as_inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula."""
    return f"'{text}" if re.match(r"[-=+@'\t\r]", text) else text


def with_stored(about: About, stored: About, options: Options) -> About:
    """What a job table's reading found, with what was known of it before."""
    late = [*about["late_keys"], *stored.get("late_keys", [])]
    named = {role: about["key_roles"][role] for role in options.key_roles}
    roles = stored.get("key_roles", about["key_roles"]) | named
    return about | stored | About(late_keys=late, key_roles=roles)
