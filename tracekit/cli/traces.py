"""`tracekit list` and `tracekit fetch`, and loading a trace for the other commands."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Annotated, cast

import typer

from tracekit.cli import terminal
from tracekit.errors import TraceUnavailableError, UsageError

if TYPE_CHECKING:
    import pandas as pd

    from tracekit.catalog import NamedTrace
    from tracekit.loaders import ReadOptions

_QUIET_SECONDS = 0.5


def list_names() -> None:
    """List the named traces (which are local, and their terms) and the policies.

    \b
    Example:
      tracekit list
    """
    from tracekit import catalog, sources
    from tracekit.engine.registry import DESCRIPTIONS

    entries = catalog.entries().values()
    terminal.show_table(["Trace", "Local", "What it is", "Jobs"], map(_row, entries), left=3)
    terminal.say(f"\nLocal copies are kept in {catalog.traces_folder()}\n")
    sharing_terms: dict[str, list[str]] = {}
    for entry in entries:
        sharing_terms.setdefault(_terms(entry), []).append(entry.name)
    for terms, names in sharing_terms.items():
        terminal.say(f"{', '.join(names)}\n{terms}")
    terminal.say("")
    terminal.show_table(["Synthetic", "What it is"], sources.synthetic_traces().items(), left=2)
    terminal.say("")
    terminal.show_table(["Policy", "What it serves"], DESCRIPTIONS.items(), left=2)


def fetch(
    names: Annotated[list[str], typer.Argument(metavar="NAME", help="Names from `tracekit list`.")],
    source: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="PATH|URL", help="Take this file, or look in this folder, instead."
        ),
    ] = None,
) -> None:
    """Download named traces, check them, and show their terms.

    TRACEKIT_MIRROR (a folder or URL) is tried first. TRACEKIT_OFFLINE=1 rules out each trace's
    origin. TRACEKIT_TRACES says where the files are kept.

    --from takes the place of both, and replaces a local copy. It may be an http, https, ftp or file
    URL, which is a folder if it ends in /. Percent-encode any /, ?, # or @ in a password. A URL's
    login and query are never printed or stored.

    A file gets its name only once it has passed its check. A lost connection, 15 s of silence or a
    busy server gets three tries, which follow a Retry-After of up to 60 s. Any other fault moves on
    to the next address. HTTPS_PROXY, HTTP_PROXY, ALL_PROXY, NO_PROXY and REQUESTS_CA_BUNDLE are
    followed, and a SOCKS proxy needs PySocks.

    \b
    Examples:
      tracekit fetch fb2010 fb2009-0
      tracekit fetch ircache --from pa.sanitized-access.20070109.gz
    """
    from tracekit import catalog, sources
    from tracekit.catalog.named_traces import entry_named

    if generated := [name for name in names if name in sources.synthetic_traces()]:
        raise UsageError(f"{generated[0]} is synthetic: it is generated when used, not fetched.")
    entries = [entry_named(name) for name in dict.fromkeys(names)]
    failed = False
    for entry in entries:
        try:
            with terminal.progress_bar(entry.name, of_bytes=True) as progress:
                path = catalog.fetch(entry.name, source=source, progress=progress)
            terminal.say(f"{entry.name}: {path}\n{_terms(entry)}")
        except TraceUnavailableError as error:
            terminal.notice(f"Error: {error}")
            failed = True
    if failed:
        raise typer.Exit(1)


def load_trace(
    sources: list[str], options: "ReadOptions", *, stand_in: bool = False
) -> "pd.DataFrame":
    """`tracekit.load`, showing any download and its terms.

    With `stand_in`, an `ircache` that cannot be had gives a notice and `ircache-synthetic`.
    """
    from tracekit import catalog
    from tracekit.catalog.stand_in import NAME, STANDS_IN_FOR
    from tracekit.loaders.options import JOB_OPTIONS
    from tracekit.sources import load, load_entry

    entry = catalog.entries().get(sources[0]) if len(sources) == 1 else None
    if entry is None:
        with _showing_reading():
            return load(sources, **options)
    was_local = entry.path.is_file()
    try:
        reading = _showing_reading() if was_local else nullcontext()  # a download has its own bar
        with terminal.progress_bar(entry.name, of_bytes=True) as progress, reading:
            trace = load_entry(entry, options, progress)
    except TraceUnavailableError as error:
        # Whoever has supplied a copy wants to hear that it is damaged, not get synthetic results.
        if was_local or not (stand_in and entry.name == STANDS_IN_FOR):
            raise
        terminal.notice(f"{error}\nUsing {NAME} instead: synthetic data, not the IRCache trace.")
        of_jobs = {
            name: value for name, value in options.items() if name in JOB_OPTIONS - {"skip_bad"}
        }
        return load(NAME, **cast("ReadOptions", of_jobs))
    if not was_local:
        terminal.notice(_terms(entry))
    return trace


@contextmanager
def _showing_reading() -> Iterator[None]:
    """Show how far the reading of a file has come, once that has proved slow."""
    from tracekit.loaders.files.capacity import on_progress

    began = time.monotonic()
    with terminal.progress_bar("Reading", of_bytes=True) as advance:

        def show(done: int, total: int | None) -> None:
            if time.monotonic() - began > _QUIET_SECONDS:
                advance(done, total)

        token = on_progress.set(show)
        try:
            yield
        finally:
            on_progress.reset(token)


def _row(entry: "NamedTrace") -> list[str]:
    local = "yes" if entry.path.is_file() else "no"
    return [entry.name, local, entry.summary, f"{entry.jobs:,}" if entry.jobs else "?"]


def _terms(entry: "NamedTrace") -> str:
    return f"  Terms: {entry.terms}\n  Credit: {entry.credit}"
