"""MST over the yardstick's: bars for one point, lines for one parameter, a heat map for more."""

from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from tracekit.report import room, style
from tracekit.report.figures import frame
from tracekit.report.figures.heat_map import heat_map
from tracekit.report.figures.panels import in_panels
from tracekit.report.phrases import amount, axis_title
from tracekit.results.break_even import break_even, ratios_by_sigma
from tracekit.results.comparison import Comparison
from tracekit.results.stored import StoredResults
from tracekit.support.wording import number
from tracekit.table import Floats

_STEPS = 8  # of a line, between two swept values
# Above the thick line, and sheer, so that neither hides the other.
_FAINT: dict[str, Any] = {"color": "black", "alpha": 0.2, "linewidth": 0.5, "zorder": 2.7}


@in_panels
def mst(
    results: StoredResults,
    *,
    ax: Axes | None = None,
    policies: Iterable[str] | None = None,
    at: Mapping[str, float] | None = None,
) -> Axes:
    """MST over SRPT's, against the swept parameters that `at` does not fix.

    Where no job can be paused, the baseline (FIFO or EASY) takes the place of both SRPT and PS.
    None gives bars, and one gives lines with 95% bands. Two or more give a heat map of the first
    two, for PSBS or the first of `policies`, with the contour on which it equals PS.
    """
    comparison = Comparison(results)
    frame.require_work(comparison)
    point = comparison.point_at(at)
    free = [name for name in comparison.swept if name not in (at or {})]
    if not free:
        return _bars(comparison, point, ax, policies)
    if len(free) == 1:
        return _lines(comparison, point, free[0], ax, policies)
    default = comparison.subject(point) or comparison.policies[0]
    policy = default if policies is None else frame.named(comparison, policies)[0]
    return heat_map(comparison, point, (free[0], free[1]), policy, ax)


def _bars(
    comparison: Comparison, point: int, ax: Axes | None, policies: Iterable[str] | None
) -> Axes:
    wanted = comparison.rows[point] if policies is None else frame.named(comparison, policies)
    ratios = {r.policy: comparison.ratio(r) for r in comparison.ranked(point) if r.policy in wanted}
    values = {policy: np.array([ratio.value]) for policy, ratio in ratios.items()}
    highest = frame.ceiling(values, [comparison.baseline, comparison.subject(point)], 2.5)
    ax = frame.start(ax, min(1.4 + 0.22 * len(ratios), 12))
    space = room.room_of(ax)
    edge = (1.36 if space.is_narrow else 1.22) * highest
    size = room.size_to_fit("ytick.labelsize", 1.1 * (len(ratios) + 1), space.height - 6)
    for place, (policy, ratio) in enumerate(ratios.items()):
        colour = frame.look(comparison, policy)["color"]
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
        look = frame.look(comparison, comparison.baseline, marker="", linewidth=1, zorder=1)
        ax.axvline(ratios[comparison.baseline].value, **look)
    names = [frame.legend_name(comparison, policy) for policy in ratios]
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
    return frame.finish(
        ax,
        comparison,
        frame.mst_title(comparison),
        comparison.setting(point),
        frame.ratio_title(comparison),
        "",
    )


def _lines(
    comparison: Comparison,
    point: int,
    parameter: str,
    ax: Axes | None,
    policies: Iterable[str] | None,
) -> Axes:
    shown = frame.featured(comparison, point, policies)
    others = [] if policies else [name for name in comparison.policies if name not in shown]
    rows = [comparison.rows[at] for at in comparison.along(parameter, point)]
    curves = {
        policy: frame.ratio_curve(comparison, [own[policy] for own in rows])
        for policy in [*shown, *others]
    }
    bottom = 1 if comparison.has_optimum else min(curves[name][0].min() for name in shown)
    subject = comparison.subject(point)
    top = frame.ceiling(
        {name: curves[name][0] for name in shown}, [comparison.baseline, subject], 4
    )

    ax = frame.start(ax)
    swept = np.array(comparison.swept[parameter], float)
    frame.swept_axis(ax, parameter, swept)
    frame.log_range(ax, bottom, top)
    steps = _STEPS if parameter == "sigma" else 1
    x = np.interp(np.arange((len(swept) - 1) * steps + 1) / steps, range(len(swept)), swept)

    def between(values: Floats) -> Floats:
        """As the break-even is interpolated, so that the lines cross where it is marked."""
        return np.asarray(np.exp(np.interp(x, swept, np.log(values))))

    entries: list[tuple[Artist, str]] = []
    for policy in shown:
        middle, low, high = curves[policy]
        look = frame.look(comparison, policy)
        (line,) = ax.plot(x, between(middle), markevery=steps * -(-len(swept) // 12), **look)
        ax.fill_between(x, between(low), between(high), color=look["color"], alpha=0.17, lw=0)
        name = frame.legend_name(comparison, policy)
        if middle.min() > ax.get_ylim()[1]:
            span = " to ".join(dict.fromkeys(map(amount, (middle.min(), middle.max()))))
            name += "\n(above)" if room.room_of(ax).is_narrow else f"\n(above, at {span})"
        entries.append((line, name))
    faint = [ax.plot(x, between(curves[name][0]), **_FAINT)[0] for name in others]
    if faint:
        entries.append((faint[0], f"{len(faint)} other{'s' * (len(faint) > 1)}"))
    if parameter == "sigma" and subject and {subject, comparison.baseline} <= set(shown):
        entries += _mark_break_even(ax, comparison, subject, point)
    room.legend(ax, entries)
    where = comparison.setting(point, but=[parameter])
    return frame.finish(
        ax,
        comparison,
        frame.mst_title(comparison),
        where,
        axis_title(parameter),
        frame.ratio_title(comparison),
    )


def _mark_break_even(
    ax: Axes, comparison: Comparison, subject: str, point: int
) -> list[tuple[Artist, str]]:
    found = break_even(ratios_by_sigma(comparison, subject, comparison.baseline, point))
    if found is None:
        return []
    level = comparison.ratio(comparison.rows[point][comparison.baseline]).value
    ax.vlines(found.sigma, ax.get_ylim()[0], level, color=style.INK, linewidth=0.7, zorder=2)
    size = 1.1 * matplotlib.rcParams["font.size"]
    (ring,) = ax.plot(found.sigma, level, "o", ms=size, fillstyle="none", c=style.INK, zorder=5)
    return [(ring, f"Break-even,\nsigma {number(found.sigma, 2)}")]
