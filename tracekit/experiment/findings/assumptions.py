"""What a sweep assumes: its servers, its speed, its intervals and its policies."""

from collections.abc import Iterator

from tracekit.engine.registry import BUILT_IN
from tracekit.report import background
from tracekit.report.phrases import amount, label, plain, servers
from tracekit.results.comparison import Comparison

_NEEDS = {
    "nothing": "Needs no estimates.",
    "estimates": "Uses estimates.",
    "sizes": "Needs true sizes, so it is only a reference.",
}


def assumptions(comparison: Comparison) -> Iterator[tuple[str, str]]:
    yield "Servers", _servers(comparison)
    if comparison.is_wide:
        yield (
            "Not modelled",
            "Partitions, fair share, memory, outages, and killing a job at its limit. A real site "
            "may wait much longer or shorter than this replay: compare the ratios.",
        )
    if comparison.baseline == "ps":
        yield "Free preemption", "A job can be paused and resumed at no cost."
    elif comparison.can_pause:
        yield "Preemption", "Only the references, such as PS and SRPT, pause jobs, at no cost."
    else:
        yield "No preemption", "A job that has started runs to its end."
    yield "Speed", _speed(comparison)
    if comparison.parameters["estimates"] == "noise":
        yield (
            "Independent noise",
            "Each job's error is drawn on its own. Real predictors tend to be wrong about many "
            "jobs together, and about the largest, so at the same sigma they can do worse.",
        )
    yield "Intervals", intervals(comparison)


def intervals(comparison: Comparison) -> str:
    if comparison.by_stretches:
        return (
            "Nothing is drawn at random, so one replay gives this log's exact result. A ratio's "
            "95% interval is over stretches of the log with equal counts of jobs: it is wide "
            "where one stretch decides the ratio."
        )
    if not comparison.has_runs:
        return "There are none, since each policy was replayed once."
    if background.is_redrawn(comparison):
        return (
            "They are 95% intervals over runs that draw the workload and the noise anew, the same "
            "for every policy."
        )
    return (
        "They are 95% intervals over runs that draw the noise anew, the same for every policy. "
        "They do not say how another day's workload would differ."
    )


def model(comparison: Comparison) -> str:
    """Such as "8 servers" or "6 to 10 servers"."""
    counts = comparison.parameters.get("servers", [1])
    return f"{counts[0]:,} to {servers(counts[-1])}" if len(counts) > 1 else servers(counts[0])


def _servers(comparison: Comparison) -> str:
    if "servers" not in comparison.parameters:
        how = (
            "All the work goes through one server, which is never idle while a job waits. With "
            "several workers one large job blocks less, so gains tend to be smaller."
        )
    elif comparison.is_wide:
        how = f"One queue feeds {model(comparison)}, all alike. A job may hold several."
    else:
        how = f"One queue feeds {model(comparison)}, all alike. A job uses one at a time."
    return f"{how} Jobs arrive when they did, however slow the service."


def _speed(comparison: Comparison) -> str:
    point = comparison.manifest["points"][comparison.typical]
    speed = f"{amount(point['speed'])} {comparison.trace['unit'] or 'units of size'} a second"
    speed += " for each server" if "servers" in comparison.parameters else ""
    start = "Jobs take as long as they really did" if comparison.is_as_run else f"Set to {speed}"
    if point["values"]["load"] is None:
        return f"{start}."
    load = f"the work offered is {plain(100 * point['values']['load'])}% of capacity"
    if background.is_redrawn(comparison):
        return f"Arrivals are spaced so that {load}."
    if comparison.parameters["speed"]:
        return f"{start}, so {load}."
    return (
        f"Calibrated to {speed}, so that {load}. Times in seconds follow from that choice, and "
        "need not be those of the real system: compare the ratios."
    )


def policies(comparison: Comparison) -> Iterator[tuple[str, str]]:
    for name in comparison.rows[comparison.typical]:
        asked = comparison.manifest["policies"].get(name)
        description = asked["description"] if asked else BUILT_IN[name].description
        if name == "srpt" and not comparison.has_optimum:
            description = "The jobs with the least work left."
        yield label(name), f"{description} {_NEEDS[comparison.needs(name)]}"
