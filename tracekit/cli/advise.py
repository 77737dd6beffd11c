"""The `advise` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tracekit.cli import outcome
from tracekit.cli.flags import NoReport, Open, Workers, whole
from tracekit.cli.read_flags import as_flags, with_read_options
from tracekit.cli.sweep_commands import as_argument, default_folder
from tracekit.cli.traces import load_trace


@with_read_options
def advise(
    log: Annotated[
        list[str], typer.Argument(metavar="LOG", help="Files, -, or a name from `tracekit list`.")
    ],
    *,
    servers: Annotated[int | None, whole("Your queue's workers. Default: from the log.")] = None,
    tail_limit: Annotated[
        float, typer.Option(help="How many times today's the longest wait may become.")
    ] = 1.5,
    by: Annotated[
        str | None, typer.Option(metavar="KEY", help="Show waits for each task, or user.")
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write what tk.Priorities.load reads.")
    ] = None,
    predict: Annotated[
        str | None,
        typer.Option(metavar="KEY[,KEY]", help="Predict run times by these. Default: the best."),
    ] = None,
    load: Annotated[
        float | None, typer.Option(help="Rescale run times, to keep the workers this busy.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(help="Each worker's speed, in size per second, instead.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Default: reports/NAME-advice.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the advice as JSON.")] = False,
    no_report: NoReport = False,
    open_page: Open = False,
    workers: Workers = None,
    reading: Any,
) -> None:
    """Should your queue be reordered, how, and what will that do?

    The order is chosen on the first half of the log, and tested on the second. No job is paused.

    \b
    Examples:
      tracekit advise queue.csv
      tracekit advise queue.csv --by task --export advice.json
      tracekit advise fb2010 --servers 8 --load 0.9
    """
    from tracekit.advice.answer import Answer
    from tracekit.advice.question import Question
    from tracekit.experiment.plan.grid import about, no_wider_than

    question = Question.of(locals())
    outcome.check_drawn(no_report=no_report, open_page=open_page)
    table = load_trace(log, question.read_options(reading))
    if reading.get("skip_bad") and (count := servers or table.attrs.get("servers")):
        table = no_wider_than(table, count)
    results = Answer(question, table, workers).results([*map(as_argument, log), *as_flags(reading)])
    out = results.save(out or default_folder(f"{about(table)['name']}-advice"))
    outcome.present(results, out, as_json=as_json, draw=not no_report, open_page=open_page)
