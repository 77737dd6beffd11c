"""How every figure looks. Nothing here uses pyplot or changes matplotlib's settings."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, Locator, MaxNLocator, NullLocator

from tracekit.report.images import as_bytes
from tracekit.report.phrases import LARGE_NUMBERS, plain
from tracekit.report.room import room_of

INK, MUTED = "#222222", "#666666"
SYNTHETIC = "synthetic data"
PLAIN_LOOKS = (("#0072B2", "-"), ("#D55E00", "--"), ("#009E73", "-."))  # for all but policies

_SOLID, _DASHED, _DOTTED = "-", (0, (5, 2)), (0, (1, 1.4))
_DASH_DOT, _SHORT, _DASH_DOT_DOT = (0, (5, 1.5, 1, 1.5)), (0, (2.5, 1.5)), (0, (5, 1, 1, 1, 1, 1))
_LONG = (0, (9, 2))

# Colours are Okabe and Ito's and Paul Tol's, made for colour-blind readers. No two policies
# share both dashes and marker, so grey print tells them apart too.
_LOOKS = {
    "psbs": ("#D55E00", _SOLID, "o"),
    "ps": ("#0072B2", _DASHED, "s"),
    "dps": ("#225555", _LONG, "D"),
    "las": ("#009E73", _DASH_DOT, "^"),
    "fifo": ("#777777", _DASH_DOT_DOT, "x"),
    "srpt": ("#000000", _DOTTED, "."),
    "fsp": ("#555555", _SHORT, "+"),
    "srpte": ("#CC79A7", _SHORT, "v"),
    "srpte+ps": ("#AA4499", _DASHED, "<"),
    "srpte+las": ("#882255", _DASH_DOT, ">"),
    "fspe": ("#E69F00", _LONG, "d"),
    "fspe+ps": ("#999933", _DASHED, "p"),
    "fspe+las": ("#56B4E9", _DASH_DOT_DOT, "D"),
    "spjf": ("#44AA99", _DOTTED, "P"),
    "pspjf": ("#117733", _SHORT, "X"),
    "srpt-b": ("#8C6D31", _LONG, "h"),
    "gittins": ("#332288", _SOLID, "*"),
    "sjf": ("#333333", _SHORT, "."),
    "wfq": ("#EE7733", _LONG, "v"),
    "boost": ("#7B3294", _SOLID, "D"),
    "easy": ("#0077BB", _DASH_DOT, "s"),
    "sjbf": ("#009988", _SHORT, "^"),
    "easy:spjf": ("#AA4499", _DOTTED, "P"),
    "easy:boost": ("#CC3311", _SOLID, "d"),
}
# Their counts share no factor, so a look comes round again only after 7 x 5 x 9 policies.
_OTHER_COLOURS = ("#EE3377", "#004488", "#997700", "#6699CC", "#663333", "#66AA55", "#555522")
_OTHER_DASHES = (_SOLID, _DASHED, _DASH_DOT, _SHORT, _LONG)
_OTHER_MARKERS = ("X", "^", "o", "s", "v", "D", "P", "<", "*")


def line_style(policy: str, among: Sequence[str] = (), **changes: Any) -> dict[str, Any]:
    """Keywords for `Axes.plot`. A policy with no look of its own takes the next `among` these."""
    place = [*(name for name in among if name not in _LOOKS), policy].index(policy)
    other = (each[place % len(each)] for each in (_OTHER_COLOURS, _OTHER_DASHES, _OTHER_MARKERS))
    colour, dashes, marker = _LOOKS.get(policy) or other
    stands_out, settings = policy == "psbs", matplotlib.rcParams
    scale = min(settings["font.size"] / 10, 1) ** 1.5  # small text means a small figure
    marker_scale = 1.1 if stands_out or marker == "*" else 0.75
    return {
        "color": colour,
        "linestyle": dashes,
        "marker": marker,
        "linewidth": scale * settings["lines.linewidth"] * (1.9 if stands_out else 1),
        "markersize": scale * settings["lines.markersize"] * marker_scale,
        "zorder": 2.5 if stands_out else 3,  # the thick line goes beneath, so that it hides none
        **changes,
    }


class _ShownFigure(Figure):
    """A notebook shows it even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return as_bytes(self, "png", 110)


def new_figure(width: float = 7.2, height: float = 4.3) -> Figure:
    """An empty figure, in inches, that pyplot knows nothing of."""
    return _ShownFigure(figsize=(width, height), layout="constrained", facecolor="white")


def tidy(ax: Axes) -> None:
    """A faint grid, and no box."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(color=MUTED, labelcolor=INK)
    ax.grid(color="#E6E6E6", linewidth=0.7)
    ax.set_axisbelow(True)


def mark_synthetic(ax: Axes, words: str = SYNTHETIC) -> None:
    """Say inside the axes, where no cropping removes it, that the data was generated."""
    ax.text(
        0.985, 0.985, words,
        transform=ax.transAxes, ha="right", va="top", zorder=10, size="small", color="#6B4700",
        bbox={"boxstyle": "round,pad=0.25", "facecolor": "#FFF3D1", "linewidth": 0, "alpha": 0.9},
    )  # fmt: skip


def log_ticks(axis: Axis, at: Sequence[float] | None = None) -> None:
    """Make the axis logarithmic, with plain labels: at round numbers, or `at` these."""
    is_x = axis is axis.axes.xaxis
    (axis.axes.set_xscale if is_x else axis.axes.set_yscale)("log")
    most = _most_across(axis) if is_x else 8
    _set_ticks(axis, _RoundLogLocator(most) if at is None else FixedLocator(at))


def linear_ticks(axis: Axis) -> None:
    """Plain labels with no offset, at round numbers."""
    most = _most_across(axis) if axis is axis.axes.xaxis else 6
    _set_ticks(axis, MaxNLocator(most, steps=[1, 2, 5, 10]))


def _most_across(axis: Axis) -> int:
    return 4 if room_of(axis.axes).is_narrow else 6


def _set_ticks(axis: Axis, locator: Locator) -> None:
    axis.set_major_locator(locator)
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_label(value)))


def _tick_label(value: float) -> str:
    for size, word in LARGE_NUMBERS:
        if size <= value < 1000 * size:
            return f"{value / size:g} {word}"
    return f"{value:g}" if 1 <= value < 1000 else plain(value)


class _RoundLogLocator(Locator):
    """The finest round steps that give at most `most` ticks."""

    def __init__(self, most: int) -> None:
        self._most = most

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if low <= 0:
            return []
        if high < 3 * low:
            even = MaxNLocator(self._most - 1, steps=[1, 2, 5, 10]).tick_values(low, high)
            return [tick for tick in map(float, even) if low <= tick <= high]
        powers = np.arange(math.floor(math.log10(low)), min(math.ceil(math.log10(high)), 307) + 1)
        for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)):
            ticks = np.outer(10.0**powers, steps).ravel()
            ticks = ticks[(low <= ticks) & (ticks <= high)]
            if len(ticks) <= self._most:
                return list(map(float, ticks))
        stride = math.ceil(len(ticks) / self._most)
        return [float(tick) for tick in ticks if round(math.log10(tick)) % stride == 0]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if not (0 < v0 < math.inf and 0 < v1 < math.inf):
            return 1, 10
        return (v0 / 2, v1 * 2) if math.isclose(v0, v1) else (v0, v1)
