"""The public readers: one for each format, one that detects it, and one for DataFrames.

A file's bytes become lines (`files`), and those a table of named columns (`columns`). Its format
(`formats`) gives one map from roles to columns, and the map gives jobs (`roles`).
"""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from io import IOBase
from typing import Any, Unpack

import pandas as pd

from tracekit.errors import UsageError
from tracekit.loaders.columns.frames import frame_table
from tracekit.loaders.converted import carried_over, provenance, with_stored
from tracekit.loaders.files.content import open_content
from tracekit.loaders.files.source import Source
from tracekit.loaders.formats.base import Format, require_text
from tracekit.loaders.formats.registry import format_for, named_format
from tracekit.loaders.formats.tables import jobs_in_frame, wanted_by
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import (
    GENERAL,
    JOB_OPTIONS,
    TABLE_OPTIONS,
    Options,
    ReadOptions,
    checked_options,
)
from tracekit.loaders.trace import LoadedFile, as_trace
from tracekit.table import About

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def read_trace(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read logs or tables, told apart by content, into one job table.

    Several files are merged on their true times, and "-" is standard input. Compressed files open
    by themselves. See `ReadOptions` for the options. The result's `attrs` say what was read as
    what, what was left out and why, and which keys are on offer.

    A file is read by the first of these that fits most of its first 200 lines: a reader that you
    registered, sacct, a table with a header, swf, squid, swim, a known program, clf, any other
    table. Text is read in chunks, and only the fields in use are kept.
    """
    listed, checked = _listed(paths), checked_options(options)
    named = named_format(checked)
    return as_trace([_read_file(path, named, checked) for path in listed], checked)


def read_swim(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read a SWIM workload. A job's size is its input, shuffle and output bytes.

    Its keys are `input_path` and `output_path`, where the file has them.
    """
    return _read_as("swim", paths, options)


def read_squid(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read Squid's native access log. A request arrives at its stamp less its elapsed time.

    Sizes are bytes sent, with headers. `timed` takes the elapsed time instead, which includes the
    origin server's and the client's. Its keys are client, user, method, url, path, host, type,
    result and status.
    """
    return _read_as("squid", paths, options)


def read_clf(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read a web server's log in the Common or Combined Log Format. Sizes are bytes sent.

    Apache stamps a request when it arrives, and nginx when it ends, so a long download seems to
    arrive late unless nginx logs its duration. A size of `-` counts as 0. Its keys are client,
    user, method, url, path, host, referrer, agent and status.
    """
    return _read_as("clf", paths, options)


def read_swf(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read the Standard Workload Format. Sizes and estimates are times x processors.

    Partial records (status 2 to 4) and jobs with no run time are left out and counted. With
    `timed`, field 3 is the wait. `TimeZoneString` is the log's own clock. Its keys are user, group,
    executable, queue, partition, processors and requested.
    """
    return _read_as("swf", paths, options)


def read_sacct(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read the output of Slurm's `sacct`. Sizes and estimates are times x processors.

    A size is Elapsed x AllocCPUS or NCPUS, or else CPUTimeRAW. Steps, unfinished jobs and jobs that
    never started are left out and counted. A job in two dumps counts once, if they have JobID. Its
    keys are user, name, processors, requested and its other columns.

    Run sacct with -P, since fixed width cuts long ids; with -D, or it shows only the last run of a
    requeued job; and with TZ=UTC if the clocks changed. A job that was held, or depended on
    another, has its wait overstated: print Eligible in place of Submit, and rename it in the
    header.
    """
    return _read_as("sacct", paths, options)


def read_table(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read a table: CSV, TSV, spaces, JSON Lines, Parquet, Feather or xlsx.

    Names match in any case and spacing. The arrival is `submit`; else arrival, created, queued and
    the like; else time, timestamp or start; else the only column of dates. The size is `size`; else
    bytes, duration, cost, output_tokens and the like; else the time from start to finish. Two
    columns with no header are the arrival and the size.

    A title, comments, empty rows and a repeated header are passed over. Times of day are joined to
    a column of dates, and a job may pass midnight. In xlsx, the first sheet with a known header is
    read. In JSON, a record also gets the fields of the objects around it, and two lists that could
    both be the jobs are an error: pick one with `records` in a format file.

    A row with no id is never dropped as a repeat. Nor is one whose id names a group, which it is
    taken to do if it has over two different rows for each attempt, on average. A due time that is
    far off, or after the start, is ignored. `attrs["clock_doubt"]` tells of clocks that could not
    be put right; the summer times known are those of Europe, North America, Australia and New
    Zealand.
    """
    return _read_as("table", paths, options)


def normalize(frame: pd.DataFrame, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Make a job table from your own DataFrame, which is read as any table is and not changed.

    It takes the options of `read_table`, but for those about files.
    """
    if not isinstance(frame, pd.DataFrame):
        raise UsageError(f"normalize takes a DataFrame, not {type(frame).__name__}.")
    checked = checked_options(options)
    checked.allow_only(TABLE_OPTIONS | JOB_OPTIONS, "a DataFrame")
    ledger = Ledger("DataFrame", skip_bad=checked.skip_bad)
    jobs = jobs_in_frame(frame_table(frame, checked, ledger, wanted_by(checked)))
    ledger.report_unreadable(len(jobs.size))
    ledger.warn_if_few_are_jobs(len(jobs.size), ledger.left_out)
    # A trace that is normalized again must not lose its name, its credit or a "synthetic" label.
    about = About(format="table") | jobs.about | provenance(frame.attrs)
    if frame.attrs.get("timed") and about.get("timed") and not checked.columns:
        about = with_stored(about, carried_over(frame.attrs), checked)
    return as_trace([LoadedFile(ledger, replace(jobs, about=about))], checked)


def _read_file(path: str, named: Format | None, options: Options) -> LoadedFile:
    with open_content(path, options.max_bytes) as content:
        source = Source(content, options)
        if source.container is None and not len(source.sample.numbers):
            return LoadedFile(source.ledger, None)
        kind = format_for(source, named)
        if not kind.options >= TABLE_OPTIONS:
            require_text(source, kind.name)
        as_table = named is None and options.given <= GENERAL | TABLE_OPTIONS
        remedy = " To read it as a table, add --format table." if as_table else ""
        subject = f"{content.file}, which is read as {kind.name}"
        options.allow_only(GENERAL | kind.options, subject, remedy)
        jobs = kind.read(source)
    if options.timed is True and not jobs.about.get("timed"):
        raise source.ledger.error(f"--timed needs run times, and a {kind.name} log has none.")
    source.ledger.report_unreadable(len(jobs.size), tolerance=kind.tolerance)
    source.ledger.warn_if_few_are_jobs(len(jobs.size), source.ledger.left_out)
    return LoadedFile(source.ledger, replace(jobs, about=About(format=kind.name) | jobs.about))


def _read_as(name: str, paths: Paths, options: ReadOptions) -> pd.DataFrame:
    if options.get("format") not in (None, name):
        raise UsageError(f"read_{name} reads {name} alone. For another format, use read_trace.")
    return read_trace(paths, **(options | ReadOptions(format=name)))


def as_list(paths: Any) -> list[str | os.PathLike[str]]:
    if isinstance(paths, pd.DataFrame):
        raise UsageError("For a DataFrame of your own, use tracekit.loaders.normalize.")
    is_many = isinstance(paths, Iterable) and not isinstance(paths, str | bytes | IOBase)
    if not (listed := list(paths) if is_many else [paths]):
        raise UsageError("No trace was given: the list of paths is empty.")
    for each in listed:
        if not isinstance(each, str | os.PathLike):
            raise UsageError(f"A trace is a name or a path, not {type(each).__name__}.")
    return listed


def _listed(paths: Paths) -> list[str]:
    listed = [os.path.expanduser(os.fspath(path)) for path in as_list(paths)]  # noqa: PTH111
    seen = set()
    for path in listed:
        if "\0" in path:
            raise UsageError(f"{path!r} is not a path.")
        if (real := os.path.realpath(path)) in seen:
            raise UsageError(f"{path} is given twice, which would count each of its jobs twice.")
        seen.add(real)
    return listed
