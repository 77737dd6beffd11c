"""What `make report` runs: the two standard replays, and an index of the reports."""

import subprocess
import sys
from pathlib import Path

from tracekit.catalog import entries, stand_in
from tracekit.cli import run, terminal
from tracekit.cli.traces import load_trace
from tracekit.errors import TraceUnavailableError
from tracekit.experiment.findings.finding import finding
from tracekit.experiment.pages import index_page
from tracekit.experiment.results import open_results
from tracekit.report.page import PAGE, refuse_if_foreign
from tracekit.results.comparison import Comparison
from tracekit.support.files import write_whole

_REPORTS = Path("reports")
_SYNTHETIC_INSTEAD = {"fb2010": "weibull", stand_in.STANDS_IN_FOR: stand_in.NAME}
_OPTIONS = ("--sigma", "0.5..4", "--policies", "all,gittins")


def make_report() -> int:
    """Return the exit status."""
    refuse_if_foreign(_REPORTS / PAGE)
    replayed = {}
    for wanted in _SYNTHETIC_INSTEAD:
        name = replayed[wanted] = _at_hand(wanted)
        terminal.notice(f"\n$ tracekit replay {name} {' '.join(_OPTIONS)}")
        command = [sys.executable, "-m", "tracekit", "replay", name, *_OPTIONS]
        if status := subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode:
            return status
    reports = {name: Comparison(open_results(_REPORTS / name)) for name in replayed.values()}
    write_whole(_REPORTS / PAGE, index_page(reports))
    for comparison in reports.values():
        terminal.say("")
        for sentence in finding(comparison):
            terminal.say_wrapped(sentence)
    terminal.say(f"\nOpen {_REPORTS / PAGE}, which links to:")
    for wanted, name in replayed.items():
        aside = "" if name == wanted else f" (synthetic data, because {wanted} could not be had)"
        terminal.say(f"  {_REPORTS / name / PAGE}{aside}")
    return 0


def _at_hand(name: str) -> str:
    try:
        load_trace([name], {})
    except TraceUnavailableError as error:
        # Whoever has a copy wants to hear that it is damaged, not get synthetic results.
        if entries()[name].path.is_file():
            raise
        instead = _SYNTHETIC_INSTEAD[name]
        terminal.notice(f"\n{error}\nUsing {instead} instead: synthetic data, not {name}.")
        return instead
    return name


if __name__ == "__main__":
    run(lambda: sys.exit(make_report()))
