"""A picture of one schedule: who is served when."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from tracekit.engine.lookup import PolicyLike
from tracekit.engine.service import Stay, stays
from tracekit.engine.simulation import prepared
from tracekit.errors import UsageError
from tracekit.report import room, style
from tracekit.report.figures import frame
from tracekit.report.phrases import label, setting

_LOOKS = {False: ("#0072B2", "Served"), True: ("#E69F00", "Served,\nand late")}
_FULL_HEIGHT = 0.8  # of a row


def schedule(
    jobs: pd.DataFrame,
    policy: PolicyLike,
    *,
    servers: int | None = None,
    window: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Who is served when: a row for each job, with a bar as thick as its share of a server.

    `jobs`, `policy` and `servers` are as for `tracekit.replay`, and rows are named by the index.
    A job is marked late once it has had all the service that its estimate asked for.

    `window` is a start and an end, on the clock of `submit`, in which at most 50 jobs are present.
    The whole table is replayed, so the window shows any queue that had built up before it.

    The bars are good to 1/2,000 of the window. They take many replays, so a scheduler class is slow
    to draw.
    """
    workload, chosen, order = prepared(jobs, policy, servers)
    window = _checked(window)
    found = stays(workload.jobs, chosen, workload.servers, window)
    ax = frame.start(ax, max(1.1 + 0.17 * len(found), 2.2))
    room.legend(ax, _draw(ax, found))
    if window:
        ax.set_xlim(window)
    rows = [stay.job if order is None else order[stay.job] for stay in found]
    names = [room.wrapped(room.shortened(str(jobs.index[row]), 14), 14) for row in rows]
    if (width := workload.width) is not None:
        names = [f"{name} (x{width[at.job]:g})" for name, at in zip(names, found, strict=True)]
    size = room.size_to_fit("ytick.labelsize", len(found), room.room_of(ax).height - 6)
    ax.set_yticks(range(len(found)), names, parse_math=False, usetex=False, fontsize=size)
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")
    is_synthetic = jobs.attrs.get("synthetic")
    ax.set_ylim(len(found) - 0.4, -0.6 - (0.3 + 0.12 * len(found)) * bool(is_synthetic))
    if is_synthetic:
        style.mark_synthetic(ax)
    ax.locator_params(axis="x", nbins=4 if room.room_of(ax).is_narrow else 8)
    title = f"{room.shortened(label(chosen.name), 36)}, {setting({'servers': workload.servers})}"
    room.label_axes(ax, title, "Time (s)", "Job" if width is None else "Job (servers held)")
    return ax


def _checked(window: tuple[float, float] | None) -> tuple[float, float] | None:
    if window is None:
        return None
    try:
        start, end = map(float, window)
    except (TypeError, ValueError):
        start = end = 0
    if not 0 < end - start < float("inf"):
        raise UsageError(f"window takes a start and a later end, in seconds, not {window!r}.")
    return start, end


def _draw(ax: Axes, found: Sequence[Stay]) -> list[tuple[Artist, str]]:
    tick = 6 if len(found) < 12 else 3
    for row, stay in enumerate(found):
        (line,) = ax.plot([stay.submit, stay.end], [row, row], "|-", c=style.INK, lw=0.6, ms=tick)
    entries: list[tuple[Artist, str]] = [(line, "Present")]
    for is_late, (colour, words) in _LOOKS.items():
        boxes = [
            [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]
            for row, stay in enumerate(found)
            for start, end, rate, late in stay.spells
            if late == is_late and (half := rate * _FULL_HEIGHT / 2)
        ]
        # Smoothed edges would show as seams between the pieces of one bar.
        bars = PolyCollection(boxes, facecolor=colour, linewidth=0, antialiased=False, zorder=3)
        ax.add_collection(bars, autolim=False)
        entries += [(Patch(facecolor=colour), words)] * bool(boxes)
    return entries
