"""The `record` command."""

import json
import shlex
import signal
from pathlib import Path
from threading import Event
from typing import Annotated, Any

import typer

from tracekit.cli import terminal
from tracekit.errors import UsageError


def record(
    platform: Annotated[str, typer.Argument(metavar="PLATFORM", help="celery or rq.")],
    url: Annotated[
        str, typer.Argument(metavar="URL", envvar="TRACEKIT_BROKER", help="The broker's address.")
    ],
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE", help="Write, or append to, this file.")
    ] = Path("jobs.csv"),
    seconds: Annotated[
        float | None, typer.Option(help="Stop after this long. Default: at Ctrl-C.")
    ] = None,
    tenant: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Keep this argument or meta field of each job."),
    ] = None,
    broker_options: Annotated[
        str | None, typer.Option(metavar="JSON", help="As Celery's broker_transport_options.")
    ] = None,
) -> None:
    """Watch a running Celery or RQ system, and write a log for `advise`.

    It takes no job, changes no setting, and writes no job's arguments or results. --tenant keeps
    one argument, by keyword or position, if it is text or a whole number. RQ's meta is read too,
    if it is JSON.

    \b
    Each row is an attempt, and a later row for the same attempt wins. Its status is:
      succeeded, failed, retried   It ran.
      cancelled                    It was withdrawn.
      waiting, running             It had not finished when the recording ended.
      unseen                       It may have run, but some of its times were not seen.
      missed                       No job, but a time when the broker or recorder was down.

    The priority column is empty, since neither library reports one.

    \b
    Examples:
      tracekit record celery redis://localhost:6379/0 -o jobs.csv
      tracekit record rq redis://localhost:6379/0 --seconds 3600 --tenant customer
    """
    from tracekit.record import recorder

    stop, options = _stop_on_signals(), _json_object(broker_options or "{}")
    counts = recorder.record(platform, url, out, stop, seconds, tenant, options)
    terminal.say(f"Recorded {recorder.tally(counts)}.")
    terminal.say(f"Next: tracekit advise {shlex.quote(str(out))}")


def _stop_on_signals() -> Event:
    """An event that Ctrl-C, `kill` or a closed terminal sets. A second signal ends the command."""
    stop = Event()

    def ask_to_stop(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        stop.set()

    for each in signal.Signals:
        is_hang_up = each.name == "SIGHUP" and signal.getsignal(each) != signal.SIG_IGN  # nohup
        if is_hang_up or each.name in ("SIGINT", "SIGTERM"):
            signal.signal(each, ask_to_stop)
    return stop


def _json_object(text: str) -> dict[str, Any]:
    try:
        return {**json.loads(text)}
    except (TypeError, ValueError):
        raise UsageError("--broker-options must be a JSON object.") from None
