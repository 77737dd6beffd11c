"""One policy's MST over the yardstick's on a grid of two parameters, with its break-even."""

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from tracekit.report import room, style
from tracekit.report.figures.frame import Plot
from tracekit.report.phrases import amount, axis_title, label, plain
from tracekit.table import Floats

_EMS_FOR_A_LABEL = 4.8, 2.8  # across and up, with its share of the margins


def heat_map(plot: Plot) -> Axes:
    comparison, point = plot.comparison, plot.point
    across, up = parameters = plot.free[:2]
    policy = plot.asked[0] if plot.asked else comparison.subject(point) or comparison.policies[0]
    grid = [
        [comparison.rows[at][policy] for at in comparison.along(across, start)]
        for start in comparison.along(up, point)
    ]
    ratios = np.array([[comparison.ratio(row).value for row in line] for line in grid])
    over_baseline = ratios / [
        [comparison.ratio(comparison.rows[row.point][comparison.baseline]).value for row in line]
        for line in grid
    ]
    ax = plot.start(4.9)
    ax.grid(False)
    # Only the light part of the scale, so that black figures and lines show on every cell.
    colours = ListedColormap(colormaps["Oranges"](np.linspace(0, 0.68, 128)))
    scale = LogNorm(min(np.nanmin(ratios), 1), max(np.nanmax(ratios), 1.5))
    height, width = ratios.shape
    mesh = ax.pcolormesh(range(width), range(height), ratios, cmap=colours, norm=scale)
    assert ax.figure is not None
    space, name = room.room_of(ax), room.shortened(plot.legend_name(policy), 24)
    most = [max(int(ems / needed), 2) for ems, needed in zip(space, _EMS_FOR_A_LABEL, strict=True)]
    bar = ax.figure.colorbar(mesh, ax=ax)
    words = f"MST of {name} over {label(comparison.yardstick)}'s"
    bar.set_label(room.wrapped(words, room.letters_in(space.height - 7)), parse_math=False)
    style.log_ticks(bar.ax.yaxis)
    if width <= most[0] and height <= most[1]:
        for (y, x), ratio in np.ndenumerate(ratios):
            backing = {"facecolor": colours(scale(ratio)), "linewidth": 0, "pad": 1}
            ax.text(x, y, amount(ratio), ha="center", va="center", fontsize="small", bbox=backing)
    for axis, parameter, labels in zip((ax.xaxis, ax.yaxis), parameters, most, strict=True):
        values = comparison.swept[parameter]
        stride = -(-len(values) // labels)
        axis.set_ticks(range(0, len(values), stride), list(map(plain, values[::stride])))
    _mark_losses(ax, over_baseline, label(comparison.baseline))
    ax.set(xlim=(-0.5, width - 0.5), ylim=(-0.5, height - 0.5))
    if comparison.trace["synthetic"]:
        ax.set_ylim(top=(1.18 if space.is_narrow else 1.075) * height - 0.5)
    return plot.finish(plot.mst_title(name), axis_title(across), axis_title(up), but=parameters)


def _mark_losses(ax: Axes, over_baseline: Floats, usual: str) -> None:
    # The outer cells' values are carried to their edges, so that the contour reaches the frame.
    excess = np.pad(np.log(over_baseline), 1, mode="edge")
    y, x = (np.clip(np.arange(-1, side + 1), -0.5, side - 0.5) for side in over_baseline.shape)
    loses, wins = (excess > 0).any(), (excess < 0).any()
    if loses:
        region = ax.contourf(x, y, excess, [0, excess.max() + 1], colors="none", hatches=["//"])
        region.set(edgecolor=style.MUTED, linewidth=0)
    if loses and wins:
        ax.contour(x, y, excess, [0], colors=style.INK, linewidths=2.2)
    words = f"{usual} is lower" + (": beyond the break-even" if wins else " everywhere")
    words = words if loses else f"{usual} is lower nowhere"
    key = Patch(facecolor="white", edgecolor=style.MUTED, hatch="///")
    # Below the ticks and the axis's title, whatever the size of the text.
    below = offset_copy(ax.transAxes, ax.figure, y=-3.4 * rcParams["font.size"], units="points")  # type: ignore[arg-type]
    ax.legend(
        [key], [words], loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below,
        frameon=False, borderpad=0,
    )  # fmt: skip
