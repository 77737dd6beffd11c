"""Results go to standard output; progress and notices go to standard error."""

import logging
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from tracekit.errors import TracekitWarning

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    print(_escaped(text), flush=True)


def notice(text: str) -> None:
    print(_escaped(text), file=sys.stderr, flush=True)


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 1) -> None:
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
