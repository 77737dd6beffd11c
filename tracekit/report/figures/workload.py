"""The workload itself. A synthetic one is shown as its first run, at the typical point."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm

from tracekit.report import room, style
from tracekit.report.figures import frame
from tracekit.report.figures.frame import NothingToDrawError, Plot
from tracekit.report.figures.panels import in_panels
from tracekit.report.phrases import plain
from tracekit.results.stored import StoredResults

_DATA = "#44546A"
_TIME_UNITS = (("days", 86_400), ("hours", 3_600), ("minutes", 60), ("seconds", 1))
_ERROR = ("sigma", "bias")


@in_panels
def sizes(results: StoredResults, *, ax: Axes | None = None) -> Axes:
    """The share of jobs that are at least each size (the CCDF), on log axes."""
    plot = Plot(results, ax)
    curve = plot.comparison.manifest["profile"]["size_ccdf"]
    ax = plot.start(3.5)
    title = plot.size_axis(ax.xaxis)
    marker = "o" if len(curve["size"]) < 30 else ""
    ax.step(curve["size"], curve["share"], where="pre", color=_DATA, linewidth=1.8, marker=marker)
    frame.share_axis(ax, min(curve["share"]))
    return plot.finish("Job sizes", title, "Jobs at least this large", but=_ERROR)


@in_panels
def offered_load(results: StoredResults, *, ax: Axes | None = None) -> Axes:
    """The work that arrives in each stretch of time, over what the servers can do in it."""
    plot = Plot(results, ax)
    profile = plot.comparison.manifest["profile"]["offered_load"]
    load, width = np.array(profile["load"]), profile["bin_seconds"]
    if not len(load):
        raise NothingToDrawError("All jobs arrive at once, so there is no load over time.")
    span = width * len(load)
    unit, length = next((each for each in _TIME_UNITS if span >= 3 * each[1]), _TIME_UNITS[-1])
    ax = plot.start(3.5)
    edges = np.arange(len(load) + 1) * width / length
    steps = ax.stairs(load, edges, fill=True, color="#8C9BB0", zorder=2)
    capacity = ax.axhline(1, color=style.INK, linewidth=1.1, zorder=3)
    mean = ax.axhline(load.mean(), color=style.INK, linewidth=1.1, linestyle=":", zorder=3)
    ax.set(xlim=(0, edges[-1]), ylim=(0, 1.15 * max(load.max(), 1)))
    style.linear_ticks(ax.xaxis)
    style.linear_ticks(ax.yaxis)
    entries = [(steps, "Offered"), (capacity, "Capacity"), (mean, f"Mean, {plain(load.mean())}")]
    room.legend(ax, entries)
    return plot.finish(
        "Offered load over time",
        f"Time since the first arrival ({unit})",
        "Work arriving over capacity",
        but=_ERROR,
    )


@in_panels
def estimates(results: StoredResults, *, ax: Axes | None = None) -> Axes:
    """Jobs by true size and estimate, where both are positive."""
    plot = Plot(results, ax)
    grid = plot.comparison.manifest["profile"]["estimates"]
    if grid is None:
        raise NothingToDrawError("No job has both a positive size and a positive estimate.")
    edges = 10.0 ** np.clip(grid["log10_edges"], -307, 307)
    jobs = np.ma.masked_equal(np.array(grid["counts"]).T * grid["stride"], 0)
    ax = plot.start(4.6)
    x, y = plot.size_axis(ax.xaxis, "True size"), plot.size_axis(ax.yaxis, "Estimate")
    colours = ListedColormap(colormaps["Blues"](np.linspace(0.3, 1, 128)))
    mesh = ax.pcolormesh(edges, edges, jobs, cmap=colours, norm=LogNorm(1, max(jobs.max(), 10)))
    assert ax.figure is not None
    style.log_ticks(ax.figure.colorbar(mesh, ax=ax, label="Jobs").ax.yaxis)
    (diagonal,) = ax.plot(edges[[0, -1]], edges[[0, -1]], color=style.INK, linewidth=1)
    ax.legend([diagonal], ["Exact"], loc="lower right", framealpha=0.9, edgecolor="none")
    source = plot.comparison.parameters["estimates"]
    title = f"{'Noisy' if source == 'noise' else source.capitalize()} estimates against true sizes"
    return plot.finish(title, x, y)
