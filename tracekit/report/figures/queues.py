"""Waits: against the count of servers, and for wide jobs, by width and by run time."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes

from tracekit.errors import UsageError
from tracekit.report import room
from tracekit.report.figures import frame
from tracekit.report.figures.frame import NothingToDrawError, Plot
from tracekit.report.figures.panels import in_panels, policy_figure
from tracekit.results.stored import StoredResults
from tracekit.results.wide_jobs import RUN_TIME_EDGES, WIDTH_EDGES, means_of
from tracekit.table import Floats

_WIDEST_RANGE = 1e4  # of an axis of waits, which come as near to 0 as one likes


@policy_figure
def wait_by_servers(plot: Plot) -> Axes:
    """Mean wait against the swept count of servers."""
    comparison = plot.comparison
    if "servers" not in comparison.swept:
        raise NothingToDrawError("Servers were not swept. Give a range, such as 6..10.")
    counts = np.array(comparison.swept["servers"], float)
    line = [comparison.rows[place] for place in comparison.along("servers", plot.point)]
    waits = {name: np.array([own[name].wait().value for own in line]) for name in plot.rows}
    ax = _wait_lines(plot, counts, waits)
    frame.swept_axis(ax, "servers", counts)
    across = "Servers" if comparison.parameters["speed"] else "Servers, at the same load"
    return plot.finish("Mean wait by servers", across, "Mean wait (s)", but=["servers"])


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
    plot = Plot(results, ax, policies, at)
    if by not in ("width", "run time"):
        raise UsageError(f'by takes "width" or "run time", not {by!r}.')
    means = {n: means_of(r.digest.wide) for n, r in plot.rows.items() if r.digest.wide is not None}
    if not means:
        raise NothingToDrawError("No job needs more than one server.")
    if by == "width":
        waits = {name: own.wait_by_width for name, own in means.items()}
        names = [f"{min(edge, plot.comparison.servers(plot.point)):,.0f}" for edge in WIDTH_EDGES]
    else:
        waits = {name: own.wait_by_run_time for name, own in means.items()}
        names = [*map(_briefly, RUN_TIME_EDGES[:-1]), "more"]
    present = np.flatnonzero(~np.isnan(next(iter(waits.values()))))
    places = np.arange(len(present), dtype=float)
    ax = _wait_lines(plot, places, {name: own[present] for name, own in waits.items()})
    is_crowded = len(present) > room.room_of(ax).width / 5
    ax.set_xticks(places, [names[at] for at in present], rotation=90 * is_crowded)
    across = "Servers needed, up to" if by == "width" else "Run time, up to"
    return plot.finish(f"Mean wait by {by}", across, "Mean wait (s)")


def _briefly(seconds: float) -> str:
    return f"{seconds / 60:g}\nmin" if seconds < 3600 else f"{seconds / 3600:g}\nh"


def _wait_lines(plot: Plot, x: Floats, waits: Mapping[str, Floats]) -> Axes:
    positive = np.concatenate([own[own > 0] for own in waits.values()])
    if not len(positive):
        raise NothingToDrawError("No job waits, so there is nothing to draw.")
    ax = plot.start()
    frame.log_range(ax, max(positive.min(), positive.max() / _WIDEST_RANGE), positive.max())
    plot.draw_lines({name: (x, own) for name, own in waits.items()}, np.inf)
    return ax
