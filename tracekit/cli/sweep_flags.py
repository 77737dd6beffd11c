"""The flags of a sweep, which `replay` and `compare` share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from tracekit.cli.flags import Cluster, Figures, NoReport, Open, Seed, Workers, whole
from tracekit.cli.read_flags import with_read_options

Flags = Mapping[str, Any]


def _swept(text: str) -> Any:
    return typer.Option(metavar="VALUES", help=text, show_default=False)


def with_sweep_flags(command: Callable[[Flags], None]) -> Callable[..., None]:
    """Give a command these flags. It gets them as a dict, by name."""

    @with_read_options
    def with_flags(
        trace: Annotated[
            list[str],
            typer.Argument(metavar="TRACE", help="A name from `tracekit list`, files, or -."),
        ],
        *,
        sigma: Annotated[
            str | None, _swept("Estimation error. Default: the log's own estimates, else 0.5.")
        ] = None,
        servers: Annotated[
            str | None, _swept("Your queue's workers. A log with run times is replayed as it ran.")
        ] = None,
        preemption: Annotated[
            bool,
            typer.Option(" /--no-preemption", help="Jobs cannot be paused.", show_default=False),
        ] = True,
        load: Annotated[str | None, _swept("How busy the servers are. Default: 0.9.")] = None,
        speed: Annotated[
            float | None,
            typer.Option(help="Each server's speed, in size per second, instead of --load."),
        ] = None,
        policies: Annotated[
            str, typer.Option(metavar="NAMES", help="Names, all, boost:1..64 or FILE.py:Name.")
        ] = "all",
        predict: Annotated[
            str | None,
            typer.Option(
                metavar="KEY[,KEY]", help="Estimate from finished jobs with the same key."
            ),
        ] = None,
        predictor: Annotated[
            str,
            typer.Option(metavar="NAME", help="last (such job's size) or mean (a running one)."),
        ] = "last",
        tenant: Annotated[
            str, typer.Option(metavar="KEY", help="Whose job it is, for the policy fair:R.")
        ] = "tenant",
        error: Annotated[
            str, typer.Option(metavar="MODEL", help="lognormal or normal.")
        ] = "lognormal",
        bias: Annotated[str | None, _swept("A factor on every estimate. Default: 1.")] = None,
        shape: Annotated[
            str | None, _swept("weibull: lower is heavier-tailed. Default: 0.25.")
        ] = None,
        alpha: Annotated[str | None, _swept("pareto: lower is heavier-tailed. Default: 2.")] = None,
        timeshape: Annotated[
            str | None, _swept("Synthetic: lower is burstier. Default: 1.")
        ] = None,
        jobs: Annotated[str | None, _swept("Synthetic: jobs in a run. Default: 10000.")] = None,
        beta: Annotated[
            str | None, _swept("Synthetic: five classes, of weight 1/class^beta.")
        ] = None,
        runs: Annotated[int, whole("Runs at each point.")] = 30,
        seed: Seed = 0,
        precision: Annotated[
            float | None,
            typer.Option(help="Add runs until intervals are this tight, such as 0.05."),
        ] = None,
        max_runs: Annotated[
            int | None, whole("The most runs for --precision. Default: 10000.")
        ] = None,
        out: Annotated[
            Path | None, typer.Option(metavar="FOLDER", help="Default: in reports/.")
        ] = None,
        as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
        no_report: NoReport = False,
        figures: Figures = "png",
        open_page: Open = False,
        no_stand_in: Annotated[
            bool, typer.Option("--no-stand-in", help="Fail if the real ircache cannot be had.")
        ] = False,
        workers: Workers = None,
        cluster: Cluster = None,
        reading: Any,
    ) -> None:
        command(locals())

    with_flags.__doc__ = command.__doc__
    return with_flags
