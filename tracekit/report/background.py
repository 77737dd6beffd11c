"""The trace behind some results: its name, its outline, and how it was read."""

from collections.abc import Iterator

from tracekit.report.phrases import amount, listed, percent, plain
from tracekit.results.comparison import Comparison
from tracekit.support.wording import counted, duration


def outline(comparison: Comparison) -> str:
    """Such as "24,442 jobs over 24 hours, at load 0.9"."""
    description = comparison.manifest["description"]
    span = f" over {duration(description['span'])}" if (description["span"] or 0) >= 1 else ""
    load = comparison.values(comparison.typical)["load"]
    pace = "arriving at one instant" if load is None else f"at load {plain(load)}"
    return f"{counted(description['count'], 'job')}{span}, {pace}"


def name(comparison: Comparison) -> str:
    """The trace's name, marked if it is synthetic."""
    own = str(comparison.trace["name"])
    return own + " (synthetic data)" * (comparison.trace["synthetic"] and "synthetic" not in own)


def sampled(comparison: Comparison) -> str:
    """What the intervals are over."""
    return "stretches of the log" if comparison.by_stretches else "paired runs"


def is_redrawn(comparison: Comparison) -> bool:
    """Whether each run has a workload of its own."""
    return "jobs" in comparison.parameters


def data(comparison: Comparison) -> Iterator[tuple[str, str]]:
    trace, description = comparison.trace, comparison.manifest["description"]
    yield "Trace", trace["name"] + (" (synthetic data)" if trace["synthetic"] else "")
    if is_redrawn(comparison):
        values = comparison.values(comparison.typical)
        shaping = [name for name in values if name not in ("sigma", "bias", "jobs", "servers")]
        settings = listed([f"{name} {plain(values[name])}" for name in shaping])
        yield "Drawn", f"Anew for each run. What follows is of the first run with {settings}."
    if "format" in trace:
        yield "Format", trace["format"]
    for column, origin in trace.get("columns", {}).items():
        yield f"{column.capitalize()} read from", origin
    zeros = description["zero_size"]
    yield "Jobs", f"{description['count']:,}" + (f", with {zeros:,} of size 0" if zeros else "")
    if "left_out" in trace:
        reasons = [f"{reason} ({count:,})" for reason, count in trace["left_out"].items()]
        yield "Left out", "; ".join(reasons) or "Nothing"
    size = {name: amount(value) for name, value in description["size"].items()}
    title = f"Size ({trace['unit']})" if trace["unit"] else "Size"
    yield title, f"Median {size['p50']}, mean {size['mean']}, largest {size['max']}"
    if (share := description["tail"]["top_1_percent_share"]) and description["count"] >= 100:
        yield "Tail", f"The largest 1% of jobs hold {percent(share)} of the work."
    for note in trace.get("notes", []):
        yield "Note", note
    for name in ("credit", "terms"):
        if name in trace:
            yield name.capitalize(), trace[name]
