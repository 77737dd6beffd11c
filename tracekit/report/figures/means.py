"""MST over the yardstick's: at one point, along a swept option, or along a policy's parameter."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from tracekit.report import room, style
from tracekit.report.figures import frame
from tracekit.report.figures.frame import NothingToDrawError, Plot
from tracekit.report.figures.heat_map import heat_map
from tracekit.report.figures.panels import policy_figure
from tracekit.report.phrases import amount, axis_title, label
from tracekit.results.break_even import break_even, ratios_by_sigma
from tracekit.support.wording import number
from tracekit.table import Floats

_STEPS = 8  # of a line, between two swept values
# Above the thick line, and sheer, so that neither hides the other.
_FAINT: dict[str, Any] = {"color": "black", "alpha": 0.2, "linewidth": 0.5, "zorder": 2.7}


@policy_figure
def mst(plot: Plot) -> Axes:
    """MST over SRPT's, against the swept parameters that `at` does not fix.

    Where no job can be paused, the baseline (FIFO or EASY) takes the place of both SRPT and PS.
    No free parameter gives bars, and one gives lines with 95% bands. More give a heat map of the
    first two, for PSBS or the first of `policies`, with the contour on which it equals PS.
    """
    return (_bars, _lines, heat_map)[min(len(plot.free), 2)](plot)


def _bars(plot: Plot) -> Axes:
    comparison, point = plot.comparison, plot.point
    wanted = plot.asked or comparison.rows[point]
    ratios = {r.policy: comparison.ratio(r) for r in comparison.ranked(point) if r.policy in wanted}
    values = {policy: np.array([ratio.value]) for policy, ratio in ratios.items()}
    highest = plot.ceiling(values, 2.5)
    ax = plot.start(min(1.4 + 0.22 * len(ratios), 12))
    space = room.room_of(ax)
    edge = (1.36 if space.is_narrow else 1.22) * highest
    size = room.size_to_fit("ytick.labelsize", 1.1 * (len(ratios) + 1), space.height - 6)
    for place, (policy, ratio) in enumerate(ratios.items()):
        colour = plot.look(policy)["color"]
        is_cut, end = ratio.value > highest, min(ratio.value, 1.08 * highest)
        fill = "white" if comparison.needs(policy) == "sizes" else colour
        ax.barh(place, end, 0.68, facecolor=fill, edgecolor=colour, zorder=2)
        if is_cut:
            ax.plot(0.97 * end, place, marker=(2, 0, -20), color="white", ms=1.5 * size, mew=2)
        elif ratio.half_width > 0:
            end = min(ratio.high, 1.08 * highest)
            ax.plot([ratio.low, end], [place, place], color=style.INK, linewidth=1.2, zorder=3)
        ax.text(
            end + 0.012 * edge, place, amount(ratio.value), va="center", zorder=4,
            fontsize=0.9 * size, fontweight="bold" if policy == "psbs" else "normal",
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.3},
        )  # fmt: skip
    if comparison.baseline in ratios:
        look = plot.look(comparison.baseline, marker="", linewidth=1, zorder=1)
        ax.axvline(ratios[comparison.baseline].value, **look)
    names = [plot.legend_name(policy) for policy in ratios]
    names = room.all_shortened(names, room.letters_in(0.4 * space.width))
    ax.set_yticks(range(len(ratios)), names, parse_math=False, usetex=False, fontsize=size)
    for policy, text in zip(ratios, ax.get_yticklabels(), strict=True):
        text.set_fontweight("bold" if policy == "psbs" else "normal")
    ax.set(
        xlim=(0, edge), ylim=(len(ratios) - 0.4, -1.6 if comparison.trace["synthetic"] else -0.7)
    )
    ax.grid(False, axis="y")
    ax.tick_params(axis="y", length=0)
    style.linear_ticks(ax.xaxis)
    return plot.finish(plot.mst_title(), plot.ratio_title, "")


def _lines(plot: Plot) -> Axes:
    comparison, point, (parameter,) = plot.comparison, plot.point, plot.free
    shown = list(plot.rows)
    others = [] if plot.asked else [name for name in comparison.policies if name not in shown]
    rows = [comparison.rows[at] for at in comparison.along(parameter, point)]
    curves = {
        policy: plot.ratio_curve([own[policy] for own in rows]) for policy in [*shown, *others]
    }
    bottom = 1 if comparison.has_optimum else min(curves[name][0].min() for name in shown)
    subject = comparison.subject(point)
    top = plot.ceiling({name: curves[name][0] for name in shown}, 4)

    ax = plot.start()
    swept = np.array(comparison.swept[parameter], float)
    frame.swept_axis(ax, parameter, swept)
    frame.log_range(ax, bottom, top)
    steps = _STEPS if parameter == "sigma" else 1
    x = np.interp(np.arange((len(swept) - 1) * steps + 1) / steps, range(len(swept)), swept)

    def between(values: Floats) -> Floats:
        """The values interpolated as the break-even is, so that lines cross at its mark."""
        return np.asarray(np.exp(np.interp(x, swept, np.log(values))))

    entries: list[tuple[Artist, str]] = []
    for policy in shown:
        middle, low, high = curves[policy]
        look = plot.look(policy)
        (line,) = ax.plot(x, between(middle), markevery=steps * -(-len(swept) // 12), **look)
        ax.fill_between(x, between(low), between(high), color=look["color"], alpha=0.17, lw=0)
        name = plot.legend_name(policy)
        if middle.min() > ax.get_ylim()[1]:
            span = " to ".join(dict.fromkeys(map(amount, (middle.min(), middle.max()))))
            name += "\n(above)" if room.room_of(ax).is_narrow else f"\n(above, at {span})"
        entries.append((line, name))
    faint = [ax.plot(x, between(curves[name][0]), **_FAINT)[0] for name in others]
    if faint:
        entries.append((faint[0], f"{len(faint)} other{'s' * (len(faint) > 1)}"))
    if parameter == "sigma" and subject and {subject, comparison.baseline} <= set(shown):
        entries += _mark_break_even(plot, subject)
    room.legend(ax, entries)
    return plot.finish(plot.mst_title(), axis_title(parameter), plot.ratio_title, but=[parameter])


def _mark_break_even(plot: Plot, subject: str) -> list[tuple[Artist, str]]:
    ax, comparison, point = plot.ax, plot.comparison, plot.point
    found = break_even(ratios_by_sigma(comparison, subject, comparison.baseline, point))
    if found is None:
        return []
    level = comparison.ratio(comparison.rows[point][comparison.baseline]).value
    ax.vlines(found.sigma, ax.get_ylim()[0], level, color=style.INK, linewidth=0.7, zorder=2)
    size = 1.1 * matplotlib.rcParams["font.size"]
    (ring,) = ax.plot(found.sigma, level, "o", ms=size, fillstyle="none", c=style.INK, zorder=5)
    return [(ring, f"Break-even,\nsigma {number(found.sigma, 2)}")]


@policy_figure
def mst_by_parameter(plot: Plot) -> Axes:
    """MST over SRPT's against a policy's parameter, as swept by `boost:1..64` or by `vary`.

    Other policies are level lines. Where several have a parameter, all share the one axis.
    """
    comparison, point = plot.comparison, plot.point
    if not comparison.families:
        raise NothingToDrawError("No parameter was swept. Give a range, as in boost:1..64.")
    curves = {
        family: plot.ratio_curve([comparison.rows[point][name] for name in members])
        for family, members in comparison.families.items()
    }
    varied = {name: x for members in comparison.families.values() for name, x in members.items()}
    levels = {n: comparison.ratio(row).value for n, row in plot.rows.items() if n not in varied}
    means = np.concatenate([curve[0] for curve in curves.values()])
    shown = [level for level in levels.values() if level <= 4 * means.max()]

    ax = plot.start()
    frame.swept_axis(ax, "", np.unique(list(varied.values())))
    frame.log_range(ax, min([means.min(), *shown]), max([means.max(), *shown]))
    entries: list[tuple[Artist, str]] = []
    for (family, parameter), (middle, low, high) in curves.items():
        members = comparison.families[family, parameter]
        look, x = plot.look(next(iter(members))), list(members.values())
        ax.fill_between(x, low, high, color=look["color"], alpha=0.17, linewidth=0)
        entries.append((ax.plot(x, middle, **look)[0], f"{label(family)}, by {parameter}"))
    for name, level in levels.items():
        line = ax.axhline(level, **plot.look(name, marker=""))
        note = "" if level in shown else "\n(above)"
        entries.append((line, plot.legend_name(name) + note))
    room.legend(ax, entries)
    names = ("Boost's T (s)" if f.endswith("boost") else name for f, name in comparison.families)
    return plot.finish(plot.mst_title(), ", ".join(dict.fromkeys(names)), plot.ratio_title)
