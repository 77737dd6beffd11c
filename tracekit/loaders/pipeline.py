"""From files to a job table.

A file's bytes become lines (`files`), and those a table of named columns (`columns`). Its format
(`formats`) gives one map from roles to columns, and the map gives jobs (`roles`).
"""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from tracekit.loaders.columns.frames import frame_table
from tracekit.loaders.converted import carried_over, provenance
from tracekit.loaders.files.content import open_content
from tracekit.loaders.files.source import Source
from tracekit.loaders.formats.base import Format, require_text
from tracekit.loaders.formats.registry import format_for, named_format
from tracekit.loaders.formats.tables import hints_for, jobs_in_frame, with_stored
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import GENERAL, OF_TABLES, Options
from tracekit.loaders.trace import LoadedFile, as_trace
from tracekit.table import About


def trace_of_files(paths: Sequence[str], options: Options) -> pd.DataFrame:
    named = named_format(options)
    return as_trace([_read_file(path, named, options) for path in paths], options)


def trace_of_frame(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    ledger = Ledger("DataFrame", skip_bad=options.skip_bad)
    part = jobs_in_frame(frame_table(frame, options, ledger, hints_for(options)), options, ledger)
    ledger.settle(len(part.size))
    ledger.warn_if_few_are_jobs(len(part.size), ledger.left_out)
    # A trace that is normalized again must not lose its name, its credit or a "synthetic" label.
    about = About(format="table") | part.about | provenance(frame.attrs)
    if frame.attrs.get("timed") and about.get("timed") and not options.columns:
        about = with_stored(about, carried_over(frame.attrs), options)
    return as_trace([LoadedFile(ledger, replace(part, about=about))], options)


def _read_file(path: str, named: Format | None, options: Options) -> LoadedFile:
    with open_content(path, options.max_bytes) as content:
        source = Source(content, options)
        if source.container is None and not len(source.sample.numbers):
            return LoadedFile(source.ledger, None)
        kind = format_for(source, named)
        if not kind.options >= OF_TABLES:
            require_text(source, kind.name)
        as_table = named is None and options.given <= GENERAL | OF_TABLES
        options.allow_only(
            GENERAL | kind.options,
            f"{content.file}, which is read as {kind.name}",
            " To read it as a table, add --format table." if as_table else "",
        )
        part = kind.read(source)
    if options.timed is True and not part.about.get("timed"):
        raise source.ledger.error(f"--timed needs run times, and a {kind.name} log has none.")
    source.ledger.settle(len(part.size), tolerance=kind.tolerance)
    source.ledger.warn_if_few_are_jobs(len(part.size), source.ledger.left_out)
    return LoadedFile(source.ledger, replace(part, about=About(format=kind.name) | part.about))
