"""The `paper` command."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from tracekit.cli import terminal
from tracekit.cli.flags import Cluster, Figures, Open, Seed, Workers
from tracekit.cli.traces import load_trace
from tracekit.errors import TraceUnavailableError, UsageError
from tracekit.paper import FIGURE_NAMES

EPILOG = "\b\nFigures:\n" + "\n".join(
    f"  {' '.join(FIGURE_NAMES[first : first + 6])}" for first in range(0, len(FIGURE_NAMES), 6)
)


def paper(
    figures: Annotated[
        list[str] | None, typer.Argument(metavar="FIGURE", help="Default: all of them.")
    ] = None,
    *,
    quick: Annotated[
        bool, typer.Option("--quick", help="A few runs a point, with wide intervals.")
    ] = False,
    precision: Annotated[
        float | None,
        typer.Option(help="Run on until every point is this tight. The paper's is 0.05."),
    ] = None,
    seed: Seed = 0,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write.")] = Path(
        "reports/paper"
    ),
    formats: Figures = "png",
    open_page: Open = False,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Redraw the figures of the PSBS paper from fresh runs, and check its claims.

    It takes about four minutes on two cores. The same command resumes where it stopped.

    \b
    Examples:
      tracekit paper --quick
      tracekit paper shape sigma --precision 0.05
    """
    from tracekit.experiment.run.backends import open_backend
    from tracekit.paper.budget import QUICK, USUAL, Budget
    from tracekit.paper.reproduction import chosen_figures, measured, reproduce, traces_for
    from tracekit.report.page import checked_formats
    from tracekit.support.parameters import checked, checked_count

    chosen, seed = chosen_figures(figures or ()), checked_count("seed", seed)
    kinds = checked_formats(formats)
    budget, flags = (QUICK, ["--quick"]) if quick else (USUAL, [])
    if precision is not None:
        if quick:
            raise UsageError("Give --quick or --precision, not both.")
        budget = Budget(USUAL.runs, USUAL.runs_where_skewed, checked("precision", precision))
        flags = ["--precision", str(precision)]
    names = list(chosen) if figures else []
    command = shlex.join(["tracekit", "paper", *names, *flags, "--seed", str(seed)])
    traces = {}
    for name in traces_for(chosen):
        try:
            traces[name] = load_trace([name], {}, stand_in=True)
        except TraceUnavailableError as error:
            terminal.notice(f"{error}\nThe figures say that {name} is missing.")
    with open_backend(workers, cluster) as backend, terminal.progress_bar("paper") as progress:
        done = reproduce(
            chosen, traces, budget=budget, seed=seed, out=out.expanduser(), command=command,
            backend=backend, progress=progress, formats=kinds,
        )  # fmt: skip
    if done.claims:
        rows = [[c["claim"], c["section"], c["verdict"], measured(c)] for c in done.claims]
        terminal.show_table(["Claim", "Section", "Verdict", "Measured (95%)"], rows, left=4)
        terminal.say("")
    for sentence in done.summary:
        terminal.say(sentence)
    terminal.announce_report(done.page, open_page=open_page)
