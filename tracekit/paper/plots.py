"""The kinds of plot that the paper uses."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from tracekit.paper.budget import PAPERS_PRECISION
from tracekit.paper.evidence import Dot, Evidence
from tracekit.paper.sweeps import TRACES, Sweep
from tracekit.report import style
from tracekit.report.figures.frame import share_axis
from tracekit.report.phrases import label, plain, setting
from tracekit.results.profile import size_ccdf

Plot = Callable[..., Figure]  # of the evidence, and then each of a figure's sweeps

_AXES = {"sigma": "Estimation error, sigma", "shape": "Shape of sizes", "jobs": "Jobs in a run"}
_WIDE = f"Interval wider than ±{PAPERS_PRECISION:.0%}"
_HOLLOW: dict[str, Any] = {"marker": "o", "mfc": "white", "markersize": 5.5, "linestyle": ""}
_FARTHEST_FROM_PS = 8
_BETA_MARKERS = "osv"


def lines(evidence: Evidence, sweep: Sweep) -> Figure:
    """MST over SRPT's along the sweep's last axis, with a panel for each value of any other."""
    if not evidence.dots[sweep]:
        figure = style.new_figure(height=1.2)
        figure.text(0.5, 0.5, f"Missing: the {sweep.workload} trace could not be had.", ha="center")
        return figure
    figure = style.new_figure()
    *_, (parameter, values) = sweep.axes.items()
    # FIFO may leave the plot, since it would flatten the rest.
    in_view = (dot for dot in evidence.dots[sweep] if dot.policy != "fifo")
    top = max(evidence.plotted(dot)[0].value for dot in in_view) ** 1.15
    for ax, fixed in _panels(figure, evidence, sweep, but=parameter):
        # Loads crowd toward 1, so they are spaced by the idle share that they leave.
        x = 1 / (1 - np.array(values)) if parameter == "load" else np.array(values)
        for policy in sweep.policies:
            dots = evidence.of(sweep, policy, **fixed)
            found = [evidence.plotted(dot)[0] for dot in dots]
            y, low, high = np.array([(r.value, max(r.low, 1), r.high) for r in found]).T
            look = style.line_style(policy)
            ax.plot(x, y, label=label(policy), **look)
            ax.fill_between(x, low, high, color=look["color"], alpha=0.15, linewidth=0)
            wide = [_is_wide(evidence, dot) for dot in dots]
            ax.plot(x[wide], y[wide], color=look["color"], zorder=5, **_HOLLOW)
        style.log_ticks(ax.xaxis)
        style.log_ticks(ax.yaxis)
        stride = math.ceil(len(values) / 6)
        ax.set_xticks(x[::stride], list(map(plain, values[::stride])))
        ax.set(xlabel=_axis(parameter), ylabel="MST over SRPT's", ylim=(1, top))
        ax.label_outer()
    return _with_legend(figure, _key_to_hollow(evidence, [sweep]))


def maps(evidence: Evidence, *sweeps: Sweep) -> Figure:
    """For each sweep and policy, MST over PS's by shape and one other parameter."""
    panels = [(sweep, policy) for sweep in sweeps for policy in sweep.policies]
    rows = math.ceil(len(panels) / 3)
    figure = style.new_figure(11, 0.7 + 3.3 * rows)
    scale = LogNorm(1 / _FARTHEST_FROM_PS, _FARTHEST_FROM_PS)
    for ax, (sweep, policy) in zip(figure.subplots(rows, 3).flat, panels, strict=True):
        (_, shapes), (other, values) = sweep.axes.items()
        dots = evidence.of(sweep, policy)
        cells = {(dot.at[other], dot.at["shape"]): dot for dot in dots}
        grid = [[cells[value, shape] for shape in shapes] for value in values]
        ratio = np.array([[evidence.plotted(dot)[0].value for dot in row] for row in grid])
        x, y = np.meshgrid(range(len(shapes)), range(len(values)))
        mesh = ax.pcolormesh(x, y, ratio, cmap="RdBu_r", norm=scale)
        if ratio.min() < 1 < ratio.max():
            ax.contour(x, y, np.log(ratio), [0], colors=style.INK, linestyles="--")
        wide = np.array([[_is_wide(evidence, dot) for dot in row] for row in grid])
        ax.plot(x[wide], y[wide], color=style.INK, **_HOLLOW | {"markersize": 3.5})
        ax.set_xticks(range(0, len(shapes), 2), list(map(plain, shapes[::2])))
        stride = math.ceil(len(values) / 7)
        ax.set_yticks(range(0, len(values), stride), list(map(plain, values[::stride])))
        ax.set(xlabel=_axis("shape"), ylabel=_axis(other))
        ax.set_ylim(-0.5, 1.1 * len(values) - 0.5)
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_title(label(policy), loc="left", y=1)
        style.mark_synthetic(ax)
    bar = figure.colorbar(mesh, ax=figure.axes, extend="max", label="MST over PS's", pad=0.02)
    style.log_ticks(bar.ax.yaxis, [0.125, 0.25, 0.5, 1, 2, 4, 8])
    even = Line2D([], [], color=style.INK, linestyle="--", label="Break-even with PS")
    return _with_legend(figure, [even, *_key_to_hollow(evidence, sweeps)])


def slowdowns(evidence: Evidence, sweep: Sweep, floors: Sequence[float] = (0,)) -> Figure:
    """The CDF of slowdown. Each floor is a share of the jobs, from which a panel goes up."""
    figure = style.new_figure()
    panels = list(_panels(figure, evidence, sweep, copies=len(floors)))
    for place, (ax, fixed) in enumerate(panels):
        for policy in sweep.policies:
            (dot,) = evidence.of(sweep, policy, **fixed)
            slowdown, jobs = evidence.pooled(dot)[-1].slowdown.occupied()
            share = jobs.cumsum() / jobs.sum()
            look = style.line_style(policy, marker="", label=label(policy))
            ax.step([1, *slowdown, 1e3 * slowdown[-1]], [0, *share, 1], where="post", **look)
        style.log_ticks(ax.xaxis)
        floor = floors[place % len(floors)]
        ax.set(xlim=(0.93, 100), ylim=(floor, 1 + 0.1 * (1 - floor)), xlabel="Slowdown")
        ax.set_yticks(np.linspace(floor, 1, 6))
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.axes[0].set_ylabel("Jobs slowed at most this much")
    return _with_legend(figure)


def slowdown_by_size(evidence: Evidence, sweep: Sweep) -> Figure:
    figure = style.new_figure()
    for ax, _ in _panels(figure, evidence, sweep):
        for dot in evidence.dots[sweep]:
            _, size, slowdown = evidence.pooled(dot)[-1].size_classes()
            look = style.line_style(dot.policy, markevery=0.15, label=label(dot.policy))
            ax.plot(size, slowdown, **look)
        style.log_ticks(ax.xaxis)
        style.log_ticks(ax.yaxis)
        ax.set(xlabel="Job size (s)", ylabel="Mean slowdown", xlim=(1e-4, 100), ylim=(0.7, 1e7))
    return _with_legend(figure)


def classes(evidence: Evidence, sweep: Sweep) -> Figure:
    figure = style.new_figure()
    highest = max(r.value for dot in evidence.dots[sweep] for r in evidence.plotted(dot))
    for ax, fixed in _panels(figure, evidence, sweep, but="beta"):
        for policy in sweep.policies:
            dots = evidence.of(sweep, policy, **fixed)
            for dot, marker in zip(dots, _BETA_MARKERS, strict=True):
                look = style.line_style(policy, marker=marker, linewidth=1.6)
                look["markerfacecolor"] = "white" if _is_wide(evidence, dot) else look["color"]
                mst = [found.value for found in evidence.plotted(dot)]
                name = f"{label(policy)}, beta {plain(dot.at['beta'])}"
                ax.plot(range(1, len(mst) + 1), mst, label=name, **look)
        style.log_ticks(ax.yaxis)
        ax.set(xlabel="Class (1 weighs most)", ylabel="MST (s)", ylim=(1, 1.5 * highest))
        ax.set_xticks(range(1, len(mst) + 1))
        ax.label_outer()
    return _with_legend(figure, _key_to_hollow(evidence, [sweep]))


def sizes(evidence: Evidence) -> Figure:
    """The CCDF of each trace's sizes over their mean."""
    figure = style.new_figure()
    ax = figure.add_subplot()
    style.tidy(ax)
    for name, (colour, dashes) in zip(TRACES, style.PLAIN_LOOKS, strict=False):
        if (trace := evidence.traces.get(name)) is None:
            ax.plot([], [], linestyle="", label=f"{name} is missing")
            continue
        curve = size_ccdf(trace["size"].to_numpy(), 1 / trace["size"].mean())
        ax.step(*curve.values(), color=colour, linestyle=dashes, label=trace.attrs["name"])
        if not evidence.is_real(name):
            style.mark_synthetic(ax, f"{trace.attrs['name']} is synthetic data")
    style.log_ticks(ax.xaxis)
    share_axis(ax, 1e-6)
    ax.set(xlim=(1e-3, 3e4), xlabel="Job size over the mean", ylabel="Jobs at least this large")
    return _with_legend(figure)


def _panels(
    figure: Figure, evidence: Evidence, sweep: Sweep, but: str = "", copies: int = 1
) -> Iterator[tuple[Axes, Mapping[str, float]]]:
    others = [{n: value} for n, values in sweep.axes.items() if n != but for value in values]
    panels = (others or [{}]) * copies
    if len(panels) > 1:
        figure.set_size_inches(11, 4.3)
    name = evidence.name_of(sweep.workload)
    axes = figure.subplots(1, len(panels), squeeze=False)[0]
    for ax, fixed in zip(axes, panels, strict=True):
        style.tidy(ax)
        ax.set_title(", ".join(filter(None, [name, setting(fixed)])), loc="left", y=1)
        if not evidence.is_real(sweep.workload):
            style.mark_synthetic(ax)
        yield ax, fixed


def _is_wide(evidence: Evidence, dot: Dot) -> bool:
    return evidence.width(dot) > PAPERS_PRECISION


def _key_to_hollow(evidence: Evidence, sweeps: Sequence[Sweep]) -> list[Line2D]:
    is_needed = any(_is_wide(evidence, dot) for sweep in sweeps for dot in evidence.dots[sweep])
    return [Line2D([], [], color=style.INK, label=_WIDE, **_HOLLOW)] if is_needed else []


def _with_legend(figure: Figure, more: Sequence[Line2D] = ()) -> Figure:
    handles = [*figure.axes[0].get_legend_handles_labels()[0], *more]
    fits = len(handles) <= (6 if figure.get_figwidth() > 9 else 5)
    columns = len(handles) if fits else 4
    figure.legend(
        handles=handles, loc="outside lower center", ncols=columns, frameon=False, handlelength=3.2
    )
    return figure


def _axis(parameter: str) -> str:
    return _AXES.get(parameter, parameter.capitalize())
