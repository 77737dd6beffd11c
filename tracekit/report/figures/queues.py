"""Waits: against the count of servers, and for wide jobs, by width and by run time."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes

from tracekit.errors import UsageError
from tracekit.report import room
from tracekit.report.figures import frame
from tracekit.report.figures.panels import in_panels
from tracekit.results.comparison import Comparison
from tracekit.results.stored import StoredResults
from tracekit.results.wide_jobs import RUN_TIME_EDGES, WIDTH_EDGES, means_of
from tracekit.table import Floats

_WIDEST_RANGE = 1e4  # of an axis of waits, which come as near to 0 as one likes


@in_panels
def wait_by_servers(
    results: StoredResults,
    *,
    ax: Axes | None = None,
    policies: Iterable[str] | None = None,
    at: Mapping[str, float] | None = None,
) -> Axes:
    """Mean wait against the swept count of servers."""
    comparison, point, rows = frame.chosen(results, policies, at)
    if "servers" not in comparison.swept:
        raise frame.NothingToDrawError("Servers were not swept. Give a range, such as 6..10.")
    counts = np.array(comparison.swept["servers"], float)
    line = [comparison.rows[place] for place in comparison.along("servers", point)]
    waits = {name: np.array([own[name].wait().value for own in line]) for name in rows}
    ax = _wait_lines(ax, comparison, counts, waits)
    frame.swept_axis(ax, "servers", counts)
    where = comparison.setting(point, but=["servers"])
    across = "Servers" if comparison.parameters["speed"] else "Servers, at the same load"
    return frame.finish(ax, comparison, "Mean wait by servers", where, across, "Mean wait (s)")


@in_panels
def wait_by_class(
    results: StoredResults,
    *,
    by: str = "width",
    ax: Axes | None = None,
    policies: Iterable[str] | None = None,
    at: Mapping[str, float] | None = None,
) -> Axes:
    """For jobs that need several servers at once: mean wait by "width" or by "run time"."""
    comparison, point, rows = frame.chosen(results, policies, at)
    if by not in ("width", "run time"):
        raise UsageError(f'by takes "width" or "run time", not {by!r}.')
    means = {n: means_of(row.digest.wide) for n, row in rows.items() if row.digest.wide is not None}
    if not means:
        raise frame.NothingToDrawError("No job needs more than one server.")
    if by == "width":
        waits = {name: own.wait_by_width for name, own in means.items()}
        names = [f"{min(edge, comparison.servers(point)):,.0f}" for edge in WIDTH_EDGES]
    else:
        waits = {name: own.wait_by_run_time for name, own in means.items()}
        names = [*map(_briefly, RUN_TIME_EDGES[:-1]), "more"]
    present = np.flatnonzero(~np.isnan(next(iter(waits.values()))))
    places = np.arange(len(present), dtype=float)
    ax = _wait_lines(ax, comparison, places, {name: own[present] for name, own in waits.items()})
    is_crowded = len(present) > room.room_of(ax).width / 5
    ax.set_xticks(places, [names[at] for at in present], rotation=90 * is_crowded)
    across = "Servers needed, up to" if by == "width" else "Run time, up to"
    where = comparison.setting(point)
    return frame.finish(ax, comparison, f"Mean wait by {by}", where, across, "Mean wait (s)")


def _briefly(seconds: float) -> str:
    return f"{seconds / 60:g}\nmin" if seconds < 3600 else f"{seconds / 3600:g}\nh"


def _wait_lines(
    ax: Axes | None, comparison: Comparison, x: Floats, waits: Mapping[str, Floats]
) -> Axes:
    positive = np.concatenate([own[own > 0] for own in waits.values()])
    if not len(positive):
        raise frame.NothingToDrawError("No job waits, so there is nothing to draw.")
    ax = frame.start(ax)
    frame.log_range(ax, max(positive.min(), positive.max() / _WIDEST_RANGE), positive.max())
    lines = {name: (x, own) for name, own in waits.items()}
    room.legend(ax, frame.draw_lines(ax, comparison, lines, np.inf))
    return ax
