"""`tracekit.load`: a trace by its name, or from files."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack, cast

import pandas as pd

from tracekit import synthetic
from tracekit.catalog import stand_in
from tracekit.catalog.addresses import is_url, shown
from tracekit.catalog.downloads import Progress, ensure_local, warn_of_other_copy
from tracekit.catalog.named_traces import NamedTrace, entries
from tracekit.errors import DataError, UsageError, did_you_mean
from tracekit.loaders.options import EVERY_KEY, ReadOptions, checked_options
from tracekit.loaders.readers import as_list, read_trace

Source = str | os.PathLike[str]

NO_PATH = "TRACE"  # stands for a DataFrame in a command, since its file is not known


def load(source: Source | Sequence[Source], **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """A trace as a table of jobs, with columns `submit` and `size`.

    `source` is a catalogue name such as "fb2010" (fetched if it is not yet local), a synthetic
    workload's name, a path, a list of paths to merge, or "-" for standard input. A name wins
    over a file so named: write "./fb2010" for the file. `options` say how to read the log (see
    `tracekit.loaders.ReadOptions`) and override those of the catalogue.

    A catalogue trace that cannot be had is an error. Synthetic data never takes its place.
    """
    sources = as_list(source)
    checked_options(options)  # before any download
    if len(sources) == 1 and isinstance(name := sources[0], str):
        if entry := entries().get(name):
            return load_entry(entry, options)
        if name in synthetic_traces():
            return _generated(name, options)
    for path in sources:
        _require_file(path)
    return read_trace(sources, **options)


def synthetic_traces() -> dict[str, str]:
    """A one-line summary of each generated trace, by name."""
    return {stand_in.NAME: stand_in.SUMMARY, **synthetic.WORKLOADS}


def load_entry(
    entry: NamedTrace, options: ReadOptions, progress: Progress | None = None
) -> pd.DataFrame:
    """Load a catalogue trace, calling `progress` during any download."""
    chosen = _given(options)
    reading = entry.options | chosen
    # Without a hash, a check is a full read. So a local copy is checked only if reading it fails.
    unchecked = entry.sha256 is None and entry.path.is_file()
    if not unchecked:
        ensure_local(entry, None, progress)
    try:
        trace = read_trace(entry.path, **reading)
    except DataError:
        if not unchecked:
            raise
        ensure_local(entry, None, progress)
        trace = read_trace(entry.path, **reading)
    warn_of_other_copy(entry, None if chosen.keys() & {"since", "until", "where"} else len(trace))
    trace.attrs.update(name=entry.name, credit=entry.credit, terms=entry.terms)
    if not trace.attrs.get("timed") and reading.get("size") == entry.options.get("size"):
        trace.attrs["unit"] = entry.unit
    return trace


def _generated(name: str, options: ReadOptions) -> pd.DataFrame:
    harmless: dict[str, tuple[object, ...]] = {
        "timed": (False, "auto"),
        "keep": (EVERY_KEY, [EVERY_KEY], (EVERY_KEY,)),
    }
    harmless["with_earlier"] = (False, True)
    given = _given(options).items()
    if unusable := [name for name, value in given if value not in harmless.get(name, ())]:
        raise UsageError(f"{name} is generated, not read from a log, so it takes no {unusable[0]}.")
    return stand_in.synthetic_web_day() if name == stand_in.NAME else synthetic.generate(name)


def _given(options: ReadOptions) -> ReadOptions:
    given = {key: value for key, value in options.items() if value is not None}
    return cast("ReadOptions", given)


def _require_file(source: Source) -> None:
    """Raise the error that best explains a source that is not there."""
    text = os.fspath(source)
    if text == "-" or os.path.exists(text) or os.path.exists(os.path.expanduser(text)):  # noqa: PTH110, PTH111
        return
    if is_url(text):
        raise UsageError(f"{shown(text)} is a URL. Download the log, then give its path.")
    if not isinstance(source, str) or Path(text).suffix or Path(text).name != text:
        raise DataError(f"No such file: {shown(text)}")
    names = [*entries(), *synthetic_traces()]
    if text in names:
        raise UsageError(
            f"{text} is a named trace, and only files can be merged. Give it alone, "
            "or set several traces side by side with `tracekit compare`."
        )
    remedy = did_you_mean(text, names) or " `tracekit list` shows the names."
    raise UsageError(f"No such file or named trace: {shown(text)!r}.{remedy}")
