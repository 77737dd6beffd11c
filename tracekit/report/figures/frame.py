"""What the figures share: the choice of policies, axes, titles and legends."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubplotParams
from matplotlib.ticker import EngFormatter, FuncFormatter

from tracekit.engine.lookup import choose, listed
from tracekit.engine.registry import BUILT_IN
from tracekit.errors import UsageError, did_you_mean
from tracekit.report import room, style
from tracekit.report.phrases import label, plain, setting
from tracekit.results.comparison import Comparison
from tracekit.results.stored import StoredResults
from tracekit.results.summary import SummaryRow
from tracekit.results.waits import safer_boost
from tracekit.table import Floats

MOST_LINES = 8
_USUAL = ("ps", "las", "srpt", "fifo", "srpte", "gittins", "spjf", "boost")


class NothingToDrawError(UsageError):
    """The results do not hold what the figure shows."""


def _named(comparison: Comparison, policies: Iterable[str]) -> list[str]:
    known = comparison.rows[0]
    lowered = {name.lower(): name for name in known}
    names = []
    for policy in listed(policies):
        name = policy if isinstance(policy, str) else choose(policy).name
        found = name if name in known else lowered.get(name.strip().lower())
        if found is None:
            raise UsageError(f"The results have no policy {name!r}.{did_you_mean(name, known)}")
        names.append(found)
    return list(dict.fromkeys(names))


def main_policies(comparison: Comparison, point: int) -> list[str]:
    """Policies by priority for a line: those that the finding names, users' own, the usual."""
    ranked = [row.policy for row in comparison.ranked(point)]
    _, best, rival = comparison.matchup(point)
    told = [row.policy for row in (best, rival, safer_boost(comparison)) if row]
    # Of a policy whose parameter is swept, the best value stands for the rest.
    families = comparison.families.values()
    spare = {name for own in families for name in sorted(own, key=ranked.index)[1:]}
    own = [name for name in ranked if name not in BUILT_IN and name not in spare]
    rest = ranked if len(ranked) <= MOST_LINES else []
    wanted = dict.fromkeys([*told, "psbs", comparison.baseline, *own, *_USUAL, *rest])
    return [name for name in wanted if name in ranked]


class Plot:
    """One figure of some results: the point and the policies that it shows, and its axes."""

    def __init__(
        self,
        results: StoredResults,
        ax: Axes | None,
        policies: Iterable[str] | None = None,
        at: Mapping[str, float] | None = None,
    ) -> None:
        self.comparison = comparison = Comparison(results)
        if not comparison.has_work:
            raise NothingToDrawError("Every job has size 0, so there is nothing to draw.")
        self.point = comparison.point_at(at)
        self.free = [name for name in comparison.swept if name not in (at or {})]
        self.asked = None if policies is None else _named(comparison, policies)
        self.ratio_title = f"Mean sojourn time over {label(comparison.yardstick)}'s"
        self._given_ax = ax

    @cached_property
    def rows(self) -> dict[str, SummaryRow]:
        """Those of the policies asked for, or else of few enough to tell apart, best first."""
        if (names := self.asked) is None:
            kept = main_policies(self.comparison, self.point)[:MOST_LINES]
            ranked = [row.policy for row in self.comparison.ranked(self.point)]
            names = sorted((n for n in ranked if n in kept), key=lambda name: name != "psbs")
        return {name: self.comparison.rows[self.point][name] for name in names}

    def start(self, height: float = 3.9) -> Axes:
        self.ax = start(self._given_ax, height)
        return self.ax

    def finish(self, what: str, x: str, y: str, *, but: Iterable[str] = ()) -> Axes:
        """Label the axes, with the setting as their title. `what` is for screen readers."""
        comparison = self.comparison
        where = setting(comparison.setting(self.point, but=but))
        place = ", ".join(filter(None, [room.shortened(comparison.trace["name"], 36), where]))
        room.label_axes(self.ax, place + ("" if comparison.can_pause else ", no preemption"), x, y)
        self.ax.set_label(what)
        if comparison.trace["synthetic"]:
            style.mark_synthetic(self.ax)
        return self.ax

    def look(self, policy: str, **changes: Any) -> dict[str, Any]:
        return style.line_style(policy, self.comparison.policies, **changes)

    def legend_name(self, policy: str) -> str:
        name = " ".join(label(policy).split())
        return name + (" (true sizes)" if self.comparison.needs(policy) == "sizes" else "")

    def mst_title(self, of: str = "") -> str:
        yardstick = f"{label(self.comparison.yardstick)}'s"
        against = "the optimum" if self.comparison.has_optimum else yardstick
        return f"Mean sojourn time (MST){f' of {of}' if of else ''} against {against}"

    def ratio_curve(self, rows: Iterable[SummaryRow]) -> Floats:
        """Three rows: each MST over the yardstick's, and the ends of its interval."""
        ratios = map(self.comparison.ratio, rows)
        middle, low, high = np.array([(each.value, each.low, each.high) for each in ratios]).T
        # No band goes below the optimum, where there is one, or beyond what a log axis can show.
        low = np.maximum(low, 1 if self.comparison.has_optimum else middle / 1e3)
        return np.array([middle, low, np.minimum(high, middle * 1e3)])

    def ceiling(
        self, values: Mapping[str, Floats], reach: float, anchors: Sequence[str] = ()
    ) -> float:
        """The highest value to show: within `reach` times the anchors', so that they stay legible.

        The anchors are by default the baseline and the policy that the finding is about.
        """
        names = anchors or (self.comparison.baseline, self.comparison.subject(self.point))
        finite = {name: own[np.isfinite(own)] for name, own in values.items()}
        anchored = [finite[name] for name in names if name in finite] or list(finite.values())
        limit = reach * max(own.max(initial=0) for own in anchored)
        tops = [min(own.max(), limit) for own in finite.values() if (own <= limit).any()]
        return float(max(tops, default=1))

    def draw_lines(self, lines: Mapping[str, tuple[Floats, Floats]], top: float) -> None:
        """Draw a line for each policy, and a legend that marks any lying wholly above `top`."""
        entries = []
        for place, (policy, (x, y)) in enumerate(lines.items()):
            # Markers are staggered, so that lines that coincide can all be seen.
            every = (0.02 + 0.16 * place / len(lines), 0.16) if len(x) > 12 else None
            (line,) = self.ax.plot(x, y, markevery=every, **self.look(policy))
            is_hidden = not (y <= top).any()
            entries.append((line, self.legend_name(policy) + is_hidden * "\n(above)"))
        room.legend(self.ax, entries)

    def size_axis(self, axis: Axis, what: str = "Job size") -> str:
        """Make the axis one of sizes, and return its title."""
        style.log_ticks(axis)
        unit = self.comparison.trace["unit"]
        if unit == "bytes":
            prefixed = EngFormatter("B", usetex=False, useMathText=False)
            axis.set_major_formatter(
                FuncFormatter(lambda size, _: prefixed(size) if size >= 1 else f"{plain(size)} B")
            )
        return f"{what} ({unit or 'in the unit of the log'})"


def start(ax: Axes | None, height: float = 3.9) -> Axes:
    if not isinstance(ax, Axes | None):
        raise UsageError(f"ax takes one matplotlib Axes, not {type(ax).__name__}.")
    if ax is None:
        size = matplotlib.rcParams["figure.figsize"]
        is_set = list(size) != matplotlib.rcParamsDefault["figure.figsize"]
        ax = style.new_figure(*(size if is_set else (6.8, height))).add_subplot()
    elif isinstance(figure := ax.figure, Figure) and _has_no_layout(figure):
        figure.set_layout_engine("constrained")  # or the legend would fall off its edge
    style.tidy(ax)
    return ax


def _has_no_layout(figure: Figure) -> bool:
    sides = ("left", "right", "bottom", "top", "wspace", "hspace")
    margins = [
        (getattr(figure.subplotpars, side), getattr(SubplotParams(), side)) for side in sides
    ]
    is_grid = all(ax.get_subplotspec() and ax.get_label() != "<colorbar>" for ax in figure.axes)
    return not figure.get_layout_engine() and is_grid and all(a == b for a, b in margins)


def log_range(ax: Axes, low: float, high: float) -> None:
    """A logarithmic y axis, with room on top for the mark on synthetic data."""
    style.log_ticks(ax.yaxis)
    spread = max(high / low, 1.2)
    ax.set_ylim(low / spread**0.04, low * spread ** (1.16 if room.room_of(ax).is_narrow else 1.1))


def share_axis(ax: Axes, least: float) -> None:
    log_range(ax, min(least, 0.1), 1)
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda share, _: f"{plain(100 * share)}%" if share <= 1 else "")
    )


def swept_axis(ax: Axes, parameter: str, swept: Floats) -> None:
    gaps = np.diff(swept)
    is_even = parameter in ("load", "beta") or (len(gaps) > 1 and gaps.max() < 1.5 * gaps.min())
    if is_even or swept[0] > 0:
        (style.linear_ticks if is_even else style.log_ticks)(ax.xaxis)
    else:
        ax.set_xscale("symlog", linthresh=swept[1], linscale=0.3)
        ax.minorticks_off()
    places = ax.xaxis.get_transform().transform(swept)
    longest = max(len(plain(value)) for value in swept)
    needed = np.ptp(places) * (longest + 2) / room.letters_in(0.55 * room.room_of(ax).width)
    kept = [0]
    for at, place in enumerate(places):
        if place - places[kept[-1]] >= needed:
            kept.append(at)
    values = swept[kept]
    ax.set_xticks(values, [plain(value) for value in values])
