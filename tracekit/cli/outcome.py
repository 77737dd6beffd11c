"""Showing results in the terminal, and the `report` command."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tracekit.cli import terminal
from tracekit.cli.flags import Figures, Open
from tracekit.errors import UsageError

if TYPE_CHECKING:
    from tracekit.experiment.results import Results
    from tracekit.report.text_table import TextTable


def report(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A results folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    figures: Figures = "png",
    open_page: Open = False,
) -> None:
    """Draw the report again from stored results, with no trace and no replay.

    \b
    Example:
      tracekit report reports/fb2010 --open
    """
    from tracekit.experiment.several_traces import open_any
    from tracekit.report.page import checked_formats

    checked_formats(figures)
    results = open_any(folder)
    present(results, folder, as_json=as_json, draw=True, open_page=open_page, figures=figures)


def check_drawn(*, no_report: bool, open_page: bool) -> None:
    if open_page and no_report:
        raise UsageError("--open shows the report, so it cannot go with --no-report.")


def present(
    results: "Results | list[Results]",
    folder: Path,
    *,
    as_json: bool,
    draw: bool,
    open_page: bool,
    figures: str = "png",
) -> None:
    """Print the results, which are saved in `folder`, and with `draw` write their report there."""
    if isinstance(results, list):
        (_print_records if as_json else _print_standings)(results)
    elif "advice" in results.manifest:
        _print_advice(results.manifest["advice"], as_json=as_json)
    elif as_json:
        _print_records([results])
    else:
        _print_finding_and_tables(results)
    if not draw:
        terminal.notice(f"Results: {folder}")
        return
    from tracekit.pages import write_report

    terminal.announce_report(write_report(results, folder, figures=figures), open_page=open_page)


def _print_advice(advice: dict[str, Any], *, as_json: bool) -> None:
    from tracekit.advice.findings import Findings
    from tracekit.advice.words.screen import screen

    if as_json:
        terminal.say(json.dumps(advice, indent=2, allow_nan=False))
    else:
        terminal.say("\n".join(screen(Findings.from_json(advice), terminal.width())))


def _print_records(results: "list[Results]") -> None:
    records = [record for each in results for record in each.summary.to_dict("records")]
    for record in records:
        for name, value in record.items():
            if isinstance(value, float) and not math.isfinite(value):
                record[name] = None
    terminal.say(json.dumps(records, indent=2, allow_nan=False))


def _print_standings(results: "list[Results]") -> None:
    from tracekit.experiment.findings.remarks import cautions, failures, on_the_model
    from tracekit.experiment.findings.standings import Standings

    standings = Standings(results)
    for sentence in standings.finding():
        terminal.say_wrapped(sentence)
    traces_by_caution: dict[str, list[str]] = {}
    for name, each in standings.traces.items():
        for caution in (*on_the_model(each), *cautions(each), *failures(each)):
            traces_by_caution.setdefault(caution, []).append(name)
    for caution, names in traces_by_caution.items():
        which = "" if len(names) == len(results) else f"{', '.join(names)}: "
        terminal.say_wrapped(which + caution, bullet="! ")
    caption, header, rows = standings.table()
    terminal.say("")
    terminal.show_table(header, [[cell.replace("±", "+/-") for cell in row] for row in rows])
    terminal.say_wrapped(caption.replace("±", "+/-"))


def _print_finding_and_tables(results: "Results") -> None:
    from tracekit.experiment.findings import tables
    from tracekit.experiment.findings.finding import finding
    from tracekit.experiment.findings.remarks import cautions, failures, on_the_model, remarks
    from tracekit.results.comparison import Comparison

    comparison = Comparison(results)
    for sentence in finding(comparison):
        terminal.say_wrapped(sentence)
    for caution in [*on_the_model(comparison), *cautions(comparison)]:
        terminal.say_wrapped(caution, bullet="! ")
    terminal.say("")
    _print_table(tables.at_typical_point(comparison))
    if any(comparison.needs(policy) == "sizes" for policy in comparison.policies):
        terminal.say("(ref.) needs true sizes, so it is only a reference.")
    terminal.say("")
    if comparison.swept:
        _print_table(tables.across(comparison, next(iter(comparison.swept))))
        terminal.say("")
    for remark in [*failures(comparison), *remarks(comparison)]:
        terminal.say_wrapped(remark, bullet="- ")


def _print_table(table: "TextTable") -> None:
    terminal.say_wrapped(f"{table.caption}:")
    terminal.show_table(table.header, table.rows)
