"""The command line: parse, call the library, print.

Commands import the library inside their bodies, so that `--help` is instant.
"""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, NoReturn

import typer

from tracekit.cli import advise, inspect, outcome, paper, record, sweep_commands, terminal, traces
from tracekit.errors import TracekitError, UsageError
from tracekit.version import __version__

_BY_SIGNAL = 128  # shells add the signal's number to this
_INTERRUPTED = _BY_SIGNAL + signal.SIGINT

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("advise")(advise.advise)
app.command("record")(record.record)
app.command("list")(traces.list_names)
app.command("fetch")(traces.fetch)
app.command("inspect")(inspect.inspect)
app.command("convert")(inspect.convert)
app.command("replay")(sweep_commands.replay)
app.command("compare")(sweep_commands.compare)
app.command("report")(outcome.report)
app.command("paper", epilog=paper.EPILOG)(paper.paper)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tracekit {__version__}")
        raise typer.Exit


@app.callback()
def _tracekit(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Would size-based scheduling help your workload, when job sizes can only be guessed?

    \b
    Examples:
      tracekit advise queue.csv
      tracekit replay fb2010 --sigma 0.5..4
    """


def main() -> None:
    run(lambda: app(prog_name="tracekit"))


def run(program: Callable[[], object]) -> None:
    """Run a program, turning users' mistakes into a message and an exit status."""
    # Searching the objects of pandas and numba for garbage, as they load and at exit, costs 0.6 s.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with terminal.guarded_streams() as losses:
        status = _status_of(program)
        if losses:
            terminal.notice(f"Error: not all of the output was printed: {losses[0].strerror}.")
            status = status or 1
    if status:
        sys.exit(status)


def _status_of(program: Callable[[], object]) -> int | str | None:
    try:
        with terminal.showing_notices(), _unwinding_on_signals():
            program()
    except (TracekitError, OSError) as error:
        terminal.notice(f"Error: {error}")
        return 2 if isinstance(error, UsageError) else 1
    except MemoryError:
        terminal.notice("Error: out of memory. Try fewer jobs, or fewer --workers.")
        return 1
    except _Signalled as stop:
        _leave_interrupted(_BY_SIGNAL + stop.args[0])
    except (KeyboardInterrupt, SystemExit) as stop:
        if isinstance(stop, SystemExit) and stop.code != _INTERRUPTED:
            return stop.code
        _leave_interrupted(_INTERRUPTED)
    return 0


def _leave_interrupted(status: int) -> NoReturn:
    terminal.notice("Interrupted. The same command goes on from what was finished.")
    os._exit(status)  # a plain exit would wait for the threads' work in hand


class _Signalled(BaseException):
    """Raised on SIGTERM or SIGHUP, like KeyboardInterrupt. It holds the signal number."""


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """Let `kill` and a closed terminal save runs and tidy up, as Ctrl-C does."""

    def unwind(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)  # a second one ends the command at once
        raise _Signalled(number)

    endings = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]
    caught = [each for each in endings if signal.getsignal(each) == signal.SIG_DFL]  # not nohup's
    for each in caught:
        signal.signal(each, unwind)
    try:
        yield
    finally:
        for each in caught:
            signal.signal(each, signal.SIG_DFL)
