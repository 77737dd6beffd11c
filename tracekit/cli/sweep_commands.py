"""The `replay` and `compare` commands, and the flags that they share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tracekit.cli import outcome, terminal
from tracekit.cli.flags import Cluster, Figures, NoReport, Open, Seed, Workers, whole
from tracekit.cli.read_flags import as_flags, with_read_options
from tracekit.cli.traces import load_trace
from tracekit.errors import UsageError

if TYPE_CHECKING:
    from tracekit.experiment.one_trace import NamedTrace
    from tracekit.experiment.plan.design import Design
    from tracekit.experiment.results import Results

Flags = Mapping[str, Any]


def _swept(text: str) -> Any:
    return typer.Option(metavar="VALUES", help=text, show_default=False)


def _with_sweep_flags(command: Callable[[Flags], None]) -> Callable[..., None]:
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


@_with_sweep_flags
def replay(flags: Flags) -> None:
    """Replay a trace under each policy, and report whether size-based scheduling would help.

    VALUES is a number, a list (0.5,1,2), a range (0.5..4) or a range with a count (0.5..4:7).
    The same command resumes where it stopped.

    \b
    Examples:
      tracekit replay fb2010 --sigma 0.5..4
      tracekit replay queue.csv --servers 8 --no-preemption
      tracekit replay access.log --predict url
      tracekit replay weibull --shape 0.125..4 --policies srpte,psbs
    """
    from tracekit.experiment.one_trace import run_sweep
    from tracekit.experiment.run.backends import local_cores
    from tracekit.experiment.run.kernels import compiling_while_loading
    from tracekit.table import about

    design = _design(flags)
    with compiling_while_loading(design, local_cores(flags["workers"], flags["cluster"])):
        table, words = _named_trace(flags["trace"], design, flags)
    name = about(table)["name"]
    out = flags["out"] or default_folder(name)
    with terminal.progress_bar(name) as progress:
        results = run_sweep(design, (table, words), out, {**flags, "progress": progress})
    _present(results, out, flags)


@_with_sweep_flags
def compare(flags: Flags) -> None:
    """Run the same sweep on several traces, and report which policy is never far from the best.

    Each TRACE is replayed on its own, with the options of `tracekit replay`.

    \b
    Examples:
      tracekit compare fb2010 fb2009-0 azure-llm-conv --sigma 0.5..2
      tracekit compare monday.csv tuesday.csv --servers 8 --no-preemption
    """
    from tracekit.experiment.several_traces import check_count, run_each

    design, out = _design(flags), flags["out"] or default_folder("compare")
    check_count(len(flags["trace"]))
    traces = [_named_trace([trace], design, flags) for trace in flags["trace"]]
    with terminal.progress_bar("compare") as progress:
        results = run_each(design, traces, out, {**flags, "progress": progress})
    _present(results, out, flags)


def default_folder(name: str) -> Path:
    from tracekit.results.folder import folder_name

    return Path("reports", folder_name(name))


def as_argument(path: str) -> str:
    return f"./{path}" if path.startswith("-") and path != "-" else path


def _design(flags: Flags) -> "Design":
    """The flags, checked first so that a typing mistake is reported before a large log is read."""
    from tracekit.engine.registry import BUILT_IN
    from tracekit.experiment.plan.design import Design
    from tracekit.report.page import checked_formats

    design = Design.of(flags)
    for word in flags["trace"][1:]:
        if word.lower() in BUILT_IN and not Path(word).exists():
            raise UsageError(
                f"Put a comma before {word}, not a space: --policies {flags['policies']},{word}"
            )
    outcome.check_drawn(no_report=flags["no_report"], open_page=flags["open_page"])
    checked_formats(flags["figures"])
    return design


def _named_trace(sources: list[str], design: "Design", flags: Flags) -> "NamedTrace":
    from tracekit import synthetic
    from tracekit.calibration import no_wider_than
    from tracekit.table import about

    reading = flags["reading"]
    if len(sources) == 1 and sources[0] in synthetic.WORKLOADS and not reading:
        return sources[0], sources
    table = load_trace(sources, design.read_options(reading), stand_in=not flags["no_stand_in"])
    if reading.get("skip_bad") and flags["servers"]:
        table = no_wider_than(table, design.axes["servers"][0])
    named = [about(table)["name"]] if sources == ["ircache"] else map(as_argument, sources)
    return table, [*named, *as_flags(reading)]


def _present(results: "Results | list[Results]", out: Path, flags: Flags) -> None:
    shown = {name: flags[name] for name in ("as_json", "open_page", "figures")}
    outcome.present(results, out, draw=not flags["no_report"], **shown)
    every = results if isinstance(results, list) else [results]
    if any(each.manifest["failures"] for each in every):
        raise typer.Exit(1)
