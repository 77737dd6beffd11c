"""`tracekit inspect` and `tracekit convert`."""

import json
import math
import os
import sys
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from tracekit.cli import terminal
from tracekit.cli.read_flags import with_read_options
from tracekit.cli.traces import load_trace
from tracekit.errors import UsageError

_Traces = Annotated[
    list[str],
    typer.Argument(
        metavar="TRACE", help="A name from `tracekit list`, files, or - for standard input."
    ),
]
_LABEL_WIDTH = 12
_PAGE_WIDTH = 100
_WHY_NO_QUEUE = {
    "started": "the log has only when jobs started",
    "received": "the log sees a job only once a worker has fetched it",
}


@with_read_options
def inspect(
    trace: _Traces,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    *,
    reading: Any,
) -> None:
    """Say what was read as what, what was left out and why, and give the trace's statistics.

    \b
    Examples:
      tracekit inspect access.log access.log.1.gz
      tracekit inspect jobs.csv --submit created --size bytes --json
    """
    from tracekit.support.description import describe

    jobs = load_trace(trace, reading)
    facts = {str(name): value for name, value in jobs.attrs.items()} | describe(jobs)
    if as_json:
        terminal.say(json.dumps(facts, indent=2))
        return
    for label, text in _summary(facts):
        first, rest = label.ljust(_LABEL_WIDTH), " " * _LABEL_WIDTH
        lines = textwrap.wrap(
            text, _PAGE_WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
        )
        terminal.say("\n".join(lines))


@with_read_options
def convert(
    trace: _Traces,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE", help="A .parquet or .csv file to write.")
    ],
    *,
    reading: Any,
) -> None:
    """Write the normalized table, which loads again unchanged.

    Fields such as the user or the URL are written only if --keep names them.

    It never writes over its input. Parquet also keeps the trace's name, unit, credit and counts. In
    CSV, a key that a spreadsheet would run as a formula gets an apostrophe in front, which loading
    takes off.

    \b
    Example:
      tracekit convert access.log access.log.1.gz -o jobs.parquet
    """
    from tracekit.loaders.converted import check_suffix, save_trace

    out = out.expanduser()
    check_suffix(out)
    if any(_is_same_file(source, out) for source in trace):
        raise UsageError(f"{out} is the input, and would be overwritten. Give -o another name.")
    jobs = load_trace(trace, reading)
    save_trace(jobs, out)
    kind = "synthetic jobs" if jobs.attrs.get("synthetic") else "jobs"
    left_out = jobs.attrs.get("left_out")
    aside = f" Left out: {_counts(left_out)}." if left_out else ""
    terminal.notice(f"Wrote {len(jobs):,} {kind} to {out}.{aside}")
    if jobs.attrs.get("timed") and "wait" not in jobs and out.suffix.lower() == ".csv":
        terminal.notice("This CSV cannot say that its sizes are run times. A .parquet file can.")


def _is_same_file(source: str, out: Path) -> bool:
    from tracekit import catalog

    with suppress(OSError, ValueError, RuntimeError):  # what cannot be found is not at risk
        if source == "-":
            return os.path.samestat(os.fstat(sys.stdin.fileno()), out.stat())
        entry = catalog.entries().get(source)
        return out.samefile(entry.path if entry else Path(source).expanduser())
    return False


def _summary(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from tracekit.support.description import cautions

    yield from _reading(facts)
    yield "", ""
    yield from _statistics(facts)
    yield from (("Caution", caution) for caution in cautions(facts))
    for name in ("terms", "credit"):
        if name in facts:
            yield name.capitalize(), facts[name]


def _reading(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Trace", facts["name"] + (" (synthetic data)" if facts.get("synthetic") else "")
    if "format" in facts:
        platform = f" (platform: {facts['platform']})" if "platform" in facts else ""
        yield "Format", facts["format"] + platform
    for column, origin in facts.get("columns", {}).items():
        yield f"  {column}", origin
    yield "Units", f"times in seconds; sizes in {facts.get('unit') or 'the unit of the log'}"
    if "servers" in facts:
        yield "Servers", f"{facts['servers']:,} processors, as the log's header states"
    if cause := _WHY_NO_QUEUE.get(facts.get("arrival", "")):
        yield "Queue", f"not shown: {cause}. {facts.get('queued_remedy', '')}"
    yield "Left out", _counts(facts.get("left_out", {})) or "nothing"
    if missing := list(_missing_work(facts)):
        yield "Missing", "; ".join(missing)
    late = facts.get("late_keys", [])
    yield "Keys", ", ".join(key for key in facts.get("keys", []) if key not in late) or "none"
    if late:
        yield "", f"Known only after a job has run, so no use for predicting it: {', '.join(late)}"
    if roles := facts.get("key_roles"):
        yield "  roles", ", ".join(f"{role}: {key}" for role, key in roles.items())
    for note in facts.get("notes", []):
        yield "Note", note


def _missing_work(facts: dict[str, Any]) -> Iterator[str]:
    for state, count in facts.get("unfinished", {}).items():
        if count:
            yield f"jobs still {state} ({count:,})"
    if "lost_attempts" in facts:
        yield f"earlier attempts with no row ({facts['lost_attempts']:,})"
    if holes := facts.get("holes"):
        yield f"spells not recorded ({len(holes):,}, {_figure(sum(b - a for a, b in holes))} s)"


def _statistics(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Jobs", f"{facts['count']:,}, of which {facts['zero_size']:,} have size 0"
    yield "Span", f"{_figure(facts['span'])} s{_in_larger_units(facts['span'] or 0)}"
    yield "Total size", f"{_figure(facts['total_size'])} {facts.get('unit', '')}"
    for index, (name, value) in enumerate(facts["size"].items()):
        label = {"p50": "median", "p999": "p99.9"}.get(name, name)
        yield "" if index else "Size", f"{label:<8}{_figure(value)}"
    if (tail := facts["tail"])["cv"] is not None:
        share = f"the largest 1% of jobs hold {tail['top_1_percent_share']:.1%} of the work"
        yield "Tail", f"{share}; coefficient of variation {tail['cv']:.3g}"
    yield "Estimates", _on_estimates(facts["estimates"])


def _on_estimates(estimates: dict[str, Any] | None) -> str:
    if estimates is None:
        return "none"
    missing = f"{estimates['missing']:,} missing"
    if not estimates["compared"]:
        return f"no job has both a positive size and a positive estimate; {missing}"
    factor = math.exp(min(estimates["bias"], 700))
    return (
        f"bias {estimates['bias']:.2f} (typically {factor:.3g} x the size) and sigma "
        f"{estimates['sigma']:.2f}, as the mean and standard deviation of ln(estimate / size); "
        f"{estimates['underestimated']:.1%} too low; {missing}"
    )


def _counts(left_out: dict[str, int]) -> str:
    return ", ".join(f"{reason} ({count:,})" for reason, count in left_out.items())


def _figure(value: float | None) -> str:
    if value is None:
        return "too large to hold"
    return f"{value:,.0f}" if 1e5 <= value < 1e18 else f"{value:,.6g}"


def _in_larger_units(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f" ({seconds / length:,.4g} {unit})"
    return ""
