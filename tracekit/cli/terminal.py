"""Results go to standard output; progress and notices go to standard error."""

import errno
import io
import logging
import os
import re
import shutil
import sys
import textwrap
import time
import warnings
import webbrowser
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO

from tracekit.errors import TracekitWarning

_WIDEST = 100
# The reader, such as `head`, has seen enough. Windows says so with EINVAL.
_READER_LEFT = (errno.EPIPE, errno.EINVAL)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    print(_escaped(text), flush=True)


def say_wrapped(text: str, bullet: str = "") -> None:
    if columns := width():
        text = f"\n{' ' * len(bullet)}".join(
            textwrap.wrap(text, max(columns - len(bullet), 20), break_on_hyphens=False)
        )
    say(bullet + text)


def width() -> int | None:
    """The width to wrap text at. None when piped, so that a sentence can be searched for."""
    return min(shutil.get_terminal_size().columns - 1, _WIDEST) if sys.stdout.isatty() else None


def notice(text: str) -> None:
    print(_escaped(text), file=sys.stderr, flush=True)


def announce_report(page: Path, *, open_page: bool) -> None:
    notice(f"Report: {page}")
    if open_page and not webbrowser.open(page.resolve().as_uri()):
        notice("No browser was found to open it with.")


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns are text and whose others are numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, title in enumerate(header):
        table.add_column(_escaped(title), justify="left" if position < left else "right")
    for row in rows:
        table.add_row(*map(_escaped, row))
    # Never narrower than the table: a wrapped line is better than a number cut short.
    console = Console(markup=False, emoji=False, highlight=False, width=10_000)
    with console.capture() as drawn:
        console.print(table)
    print(drawn.get(), end="", flush=True)


@contextmanager
def progress_bar(
    label: str, *, of_bytes: bool = False
) -> Iterator[Callable[[int, int | None], None]]:
    """Yield a function of (done, total). The bar is drawn from its first call, on a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.DownloadColumn() if of_bytes else progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(_escaped(label), total=None)

    def advance(done: int, total: int | None) -> None:
        bar.update(task, completed=done, total=total)
        if console.is_terminal:
            bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def showing_notices() -> Iterator[None]:
    """Show the library's log records and warnings as plain lines."""
    logger = logging.getLogger("tracekit")
    handler = _NoticeHandler()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", TracekitWarning)
            warnings.showwarning = lambda message, *_, **__: notice(f"Warning: {message}")
            yield
    finally:
        logger.removeHandler(handler)


class _NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())


def _escaped(text: str) -> str:
    """The text with control characters escaped, so that a log cannot drive the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


@contextmanager
def guarded_streams() -> Iterator[list[OSError]]:
    """Keep both streams from raising, whoever prints: tracekit, typer or rich.

    It yields a list, which gets the error if a write to standard output fails.
    """
    losses: list[OSError] = []
    with redirect_stdout(_guard(sys.stdout, losses)), redirect_stderr(_guard(sys.stderr, [])):
        yield losses


def _guard(stream: TextIO | None, losses: list[OSError]) -> TextIO:
    if stream is None:  # it was closed before the command began
        stream = open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115
    if not hasattr(stream, "buffer"):
        return stream
    stream.flush()
    output: Any = _GuardedOutput(stream, losses)
    return io.TextIOWrapper(output, stream.encoding, "backslashreplace", write_through=True)


class _GuardedOutput(io.RawIOBase):
    """A stream that drops all output after a failure. It is unbuffered, so none fails at exit."""

    def __init__(self, stream: TextIO, losses: list[OSError]) -> None:
        self._stream, self._losses, self._is_broken = stream, losses, False
        self._raw: Any = getattr(stream.buffer, "raw", stream.buffer)

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest and not self._is_broken:
                if (written := self._raw.write(rest)) is None:
                    time.sleep(0.01)  # a full pipe that is set not to block
                rest = rest[written or 0 :]
        except OSError as error:
            self._is_broken = True
            if error.errno not in _READER_LEFT:
                self._losses.append(error)
        return len(data)

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()
