"""The public readers: one for each format, one that detects it, and one for DataFrames."""

import os
from collections.abc import Iterable, Sequence
from io import IOBase
from typing import Any, Unpack, cast

import pandas as pd

from tracekit.errors import UsageError
from tracekit.loaders.options import OF_JOBS, OF_TABLES, ReadOptions, checked_options
from tracekit.loaders.pipeline import trace_of_files, trace_of_frame

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def read_trace(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read logs or tables, told apart by content, into one job table.

    Several files are merged on their true times, and "-" is standard input. Compressed files open
    by themselves. See `ReadOptions` for the options. The result's `attrs` say what was read as
    what, what was left out and why, and which keys are on offer.
    """
    return trace_of_files(_listed(paths), checked_options(options))


def read_swim(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read a SWIM workload. A job's size is its input, shuffle and output bytes."""
    return _read_as("swim", paths, options)


def read_squid(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read Squid's native access log. A request arrives at its stamp less its elapsed time."""
    return _read_as("squid", paths, options)


def read_clf(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read a web server's log in the Common or Combined Log Format. Sizes are bytes sent."""
    return _read_as("clf", paths, options)


def read_swf(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read the Standard Workload Format. Sizes and estimates are times x processors."""
    return _read_as("swf", paths, options)


def read_sacct(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read the output of Slurm's `sacct`. Sizes and estimates are times x processors."""
    return _read_as("sacct", paths, options)


def read_table(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read a table: CSV, TSV, spaces, JSON Lines, Parquet, Feather or xlsx."""
    return _read_as("table", paths, options)


def normalize(frame: pd.DataFrame, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Make a job table from your own DataFrame, which is read as any table is and not changed.

    It takes the options of `read_table`, but for those about files.
    """
    if not isinstance(frame, pd.DataFrame):
        raise UsageError(f"normalize takes a DataFrame, not {type(frame).__name__}.")
    checked = checked_options(options)
    checked.allow_only(OF_TABLES | OF_JOBS, "a DataFrame")
    return trace_of_frame(frame, checked)


def _read_as(name: str, paths: Paths, options: ReadOptions) -> pd.DataFrame:
    if options.get("format") not in (None, name):
        raise UsageError(f"read_{name} reads {name} alone. For another format, use read_trace.")
    return read_trace(paths, **(options | ReadOptions(format=name)))


def _listed(paths: Paths) -> list[str]:
    several = isinstance(paths, Iterable) and not isinstance(paths, str | IOBase | pd.DataFrame)
    given: list[Any] = list(cast(Iterable[Any], paths)) if several else [paths]
    if not given or not all(isinstance(path, str | os.PathLike) for path in given):
        raise UsageError("Give a path or a list of paths. For a DataFrame, use normalize.")
    listed = [os.path.expanduser(os.fspath(path)) for path in given]  # noqa: PTH111
    seen = set()
    for path in listed:
        if "\0" in path:
            raise UsageError(f"{path!r} is not a path.")
        if (real := os.path.realpath(path)) in seen:
            raise UsageError(f"{path} is given twice, which would count each of its jobs twice.")
        seen.add(real)
    return listed
