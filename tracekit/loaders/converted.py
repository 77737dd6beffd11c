"""Converted tables: job tables stored as Parquet or CSV, which load again unchanged."""

import csv
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from tracekit.errors import UsageError
from tracekit.loaders.ledger import Ledger
from tracekit.support.files import replacing
from tracekit.table import About

FORMAT_VERSION = 1

_METADATA_KEY = b"tracekit"
_OWN_HEADER = re.compile("submit,size(,estimate)?(,weight)?,(wait|width)(,|$)")
# A table that was converted before `lost_work` was stored has only these reasons to tell it by.
_LOST_WORK = ("unreadable", "no run time", "failed, with no run time")
# The attrs that are stored, with the type of each and of its items.
_STORED: dict[str, tuple[type, type | None]] = {
    **dict.fromkeys(("name", "unit", "format", "credit", "terms"), (str, None)),
    **dict.fromkeys(("arrival", "queued_remedy", "platform", "clock_doubt"), (str, None)),
    "lost_attempts": (int, None),
    "unfinished": (dict, int),
    "holes": (list, list),
    "key_roles": (dict, str),
    "arrival_keys": (list, str),
    "rewrites": (dict, list),
    "synthetic": (bool, None),
    "timed": (bool, None),
    "servers": (int, None),
    "late_keys": (list, str),
    "left_out": (dict, int),
    "lost_work": (dict, int),
    "columns": (dict, str),
    "notes": (list, str),
    "cautions": (list, str),
}


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise UsageError(
            f"Cannot tell what to write from {path}: end its name in .parquet or .csv."
        )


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
            about = {name: attrs[name] for name in attrs if _fits(name, attrs[name])}
            lost = {why: n for why, n in about.get("left_out", {}).items() if why in _LOST_WORK}
            return cast(About, {"lost_work": lost} | about if lost else about)
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise ledger.error("its tracekit metadata is corrupt. Convert the log again.") from error
    raise ledger.error(
        f"it is in format version {version}, from a newer tracekit; this one reads version "
        f"{FORMAT_VERSION}. Upgrade tracekit, or convert the log again."
    )


def own_columns(lines: list[str]) -> list[str]:
    """Those of wait and width that `save_trace` wrote, if these are its CSV's first two lines."""
    if len(lines) < 2 or not _OWN_HEADER.match(header := lines[0].replace('"', "")):
        return []
    # It writes every number with a point or an exponent, and quotes every key.
    numbers = re.match(r'0\.0(,(\d+\.\d+|[\d.]+e[-+]\d+|""|)(?=,|$))+', lines[1])
    names = header.split(",")[: numbers[0].count(",") + 1] if numbers else []
    return [name for name in names if name in ("wait", "width")]


def provenance(attrs: Mapping[Any, Any]) -> About:
    """The attrs that say where jobs came from, which hold however their columns are read."""
    names = ("name", "synthetic", "credit", "terms")
    return cast(About, {name: attrs[name] for name in names if _fits(name, attrs.get(name))})


def carried_over(attrs: Mapping[Any, Any]) -> About:
    """The attrs of a job table that still hold when its own columns are read again."""
    names = _STORED.keys() - {"unit", "format", "columns", "notes", "timed"}
    return cast(About, {name: attrs[name] for name in names if _fits(name, attrs.get(name))})


def _fits(name: str, value: Any) -> bool:
    kind, item_kind = _STORED.get(name, (None, None))
    if kind is None or not isinstance(value, kind):
        return False
    items: Any = value.values() if isinstance(value, dict) else value
    return item_kind is None or all(isinstance(item, item_kind) for item in items)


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
