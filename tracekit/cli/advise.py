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
    servers: Annotated[
        int | None, whole("One pool of this many workers. Default: from the log.")
    ] = None,
    setup: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Today's set-up. Default: from the log.")
    ] = None,
    platform: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="celery, rq, sidekiq, sql, python or any. Default: by the log's format.",
        ),
    ] = None,
    tenant: Annotated[
        str | None,
        typer.Option(
            metavar="KEY",
            help="The tenants' column. Cut the typical tenant's wait, and try fairness.",
        ),
    ] = None,
    try_setup: Annotated[
        Path | None,
        typer.Option("--try", metavar="FILE", help="Replay this set-up beside the remedies."),
    ] = None,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="WAIT=TIME",
            help="Find the fewest workers for mean, p50, p95, p99 or max, as in p95=30s.",
        ),
    ] = None,
    growth: Annotated[
        float, typer.Option(help="Ask everything of this many times the traffic.")
    ] = 1,
    tail_limit: Annotated[
        float, typer.Option(help="How many times today's the longest wait may become.")
    ] = 1.5,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="KEY", help="Show waits for each value of a key, and allow routes by it."
        ),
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
    """Find your set-up from a log, see why jobs wait, and compare the remedies.

    Each remedy is chosen on the first half of the log, and tested on the second.

    \b
    Examples:
      tracekit advise jobs.csv
      tracekit advise jobs.csv --platform celery --tenant customer
      tracekit advise jobs.csv --target p95=30s --growth 2
      tracekit advise after.csv --try reports/before.csv-advice/setup.toml
    """
    from tracekit.advice.answer import Answer
    from tracekit.advice.page.folder import save_advice
    from tracekit.advice.question import Question
    from tracekit.table import about

    question = Question.of(locals())
    outcome.check_drawn(no_report=no_report, open_page=open_page)
    table = load_trace(log, question.read_options(reading))
    names, skip_bad = list(map(as_argument, log)), bool(reading.get("skip_bad"))
    answer = Answer(question, table, names, workers, skip_bad=skip_bad, will_draw=not no_report)
    results = answer.results(as_flags(reading))
    folder = (out or default_folder(f"{about(table)['name']}-advice")).expanduser()
    save_advice(results, folder)
    outcome.present(results, folder, as_json=as_json, draw=not no_report, open_page=open_page)
