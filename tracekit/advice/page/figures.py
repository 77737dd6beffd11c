"""The advice's three figures."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from tracekit.advice.findings import Findings, Reason
from tracekit.advice.words.phrases import todays_order, unit_for
from tracekit.experiment.results import Results
from tracekit.report import room, style
from tracekit.report.figures import frame
from tracekit.results.stored import rows_of

(_BLUE, _), (_ORANGE, _), (_GREEN, _) = style.PLAIN_LOOKS


def waits_over_time(found: Findings) -> Axes:
    means = found.today.over_time
    lines = {
        "Recorded in the log": means["logged"],
        f"{todays_order(found)}, replayed": means["replayed"],
    }
    waits = {name: np.array(own, float) for name, own in lines.items() if own}
    if len(means["replayed"]) < 2:
        raise frame.NothingToDrawError("The log has too few jobs to draw over time.")
    # Waits that are nothing beside a run time are not blown up to look like something.
    top = max(0.1 * found.diagnosis.mean_run_time, *(np.nanmax(own) for own in waits.values()))
    unit, length = unit_for(top)
    clock, tick = unit_for(means["seconds"])
    edges = np.linspace(0, means["seconds"] / tick, len(means["replayed"]) + 1)
    ax, middles = frame.start(None, 3.4), (edges[:-1] + edges[1:]) / 2
    entries: list[tuple[Artist, str]] = []
    for (name, own), (colour, dashes) in zip(waits.items(), style.PLAIN_LOOKS, strict=False):
        (line,) = ax.plot(middles, own / length, color=colour, linestyle=dashes, marker=".")
        entries.append((line, name))
    ax.set_ylim(0, 1.15 * top / length or 1)
    title = "Mean wait over time"
    return _finish(ax, found, entries, title, f"Time in the log ({clock})", f"Mean wait ({unit})")


def trade_off(found: Findings, results: Results) -> Axes:
    """Each candidate's mean and longest wait over the second half, from the sweep's rows."""
    rows = [row for row in rows_of(results) if row.policy in results.manifest["policies"]]
    points = {row.policy: (row.wait_quantiles(1)[0], row.wait().value) for row in rows}
    points[found.today.baseline] = (found.today.before.max_wait, found.today.before.mean_wait)
    if len(points) < 2 or found.reason is Reason.QUIET or not found.today.before.mean_wait:
        raise frame.NothingToDrawError("There is no order to compare.")
    (across, wide), (up, high) = (unit_for(max(own)) for own in zip(*points.values(), strict=True))
    x, y = (np.array(list(points.values())) / (wide, high)).T
    ax = frame.start(None)
    (path,) = ax.plot(x, y, color=_BLUE, marker="o", markersize=4, linewidth=1.2)
    limit = ax.axvline(found.order.tail_limit * x[0], color=style.MUTED, linestyle=":")
    entries = [
        (_mark(ax, x[0], y[0], "s", style.INK), todays_order(found)),
        (path, "Boost, at each scale tried"),
        (_mark(ax, x[-1], y[-1], "^", _GREEN), "Always shortest first (SPJF)"),
        (limit, f"The --tail-limit: {found.order.tail_limit:g} x {todays_order(found)}"),
    ]
    if found.has_candidate:
        at = list(points).index(found.order.candidate)
        name = "The advice" if found.verdict == "helps" else "The best tried"
        entries.append(
            (_mark(ax, x[at], y[at], "*", _ORANGE, 17), f"{name}: {found.order.candidate}")
        )
    ax.set_xlim(0, 1.08 * max(*x, found.order.tail_limit * x[0]))
    ax.set_ylim(0, 1.15 * y.max())
    titles = "Mean wait against longest wait", f"Longest wait ({across})", f"Mean wait ({up})"
    return _finish(ax, found, entries, *titles)


def waits_by_size(found: Findings) -> Axes:
    if not found.has_candidate:
        raise frame.NothingToDrawError("Nothing changes, so nobody pays.")
    means = np.array([[g.before.mean_wait, g.after.mean_wait] for g in found.order.by_size])
    unit, length = unit_for(means.max())
    ax, places = frame.start(None, 3.4), np.arange(len(means))
    before = ax.bar(places - 0.2, means[:, 0] / length, 0.38, color="#B5B5B5")
    after = ax.bar(places + 0.2, means[:, 1] / length, 0.38, color=_ORANGE)
    ax.set_xticks(places, [room.wrapped(group.name, 14) for group in found.order.by_size])
    ax.set_ylim(0, 1.15 * means.max() / length)
    ax.xaxis.grid(visible=False)
    entries = [
        (before[0], "As logged" if found.today.passed_share else todays_order(found)),
        (after[0], found.order.candidate),
    ]
    titles = "Mean wait by class of size", "Jobs, by their run time", f"Mean wait ({unit})"
    return _finish(ax, found, entries, *titles)


def _mark(ax: Axes, x: float, y: float, marker: str, colour: str, size: float = 9) -> Artist:
    return ax.plot(x, y, marker, color=colour, markersize=size, zorder=4, clip_on=False)[0]


def _finish(
    ax: Axes, found: Findings, entries: list[tuple[Artist, str]], title: str, x: str, y: str
) -> Axes:
    ax.set_label(title)
    ax.set(xlabel=x, ylabel=y)
    style.linear_ticks(ax.yaxis)
    room.legend(ax, entries)
    if found.diagnosis.synthetic:
        style.mark_synthetic(ax)
    return ax
