"""The advice's three figures."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from tracekit.advice.old_report.record import Advice
from tracekit.advice.old_report.words import todays_order, unit_for
from tracekit.experiment.results import Results
from tracekit.report import room, style
from tracekit.report.figures import frame
from tracekit.results.stored import rows_of

(_BLUE, _), (_ORANGE, _), (_GREEN, _) = style.PLAIN_LOOKS


def waits_over_time(advice: Advice) -> Axes:
    found = advice.over_time
    lines = {
        "Recorded in the log": found["logged"],
        f"{todays_order(advice)}, replayed": found["replayed"],
    }
    waits = {name: np.array(own, float) for name, own in lines.items() if own}
    if len(found["replayed"]) < 2:
        raise frame.NothingToDrawError("The log has too few jobs to draw over time.")
    # Waits that are nothing beside a run time are not blown up to look like something.
    top = max(0.1 * advice.mean_run_time, *(np.nanmax(own) for own in waits.values()))
    unit, length = unit_for(top)
    clock, tick = unit_for(found["seconds"])
    edges = np.linspace(0, found["seconds"] / tick, len(found["replayed"]) + 1)
    ax, middles = frame.start(None, 3.4), (edges[:-1] + edges[1:]) / 2
    entries: list[tuple[Artist, str]] = []
    for (name, own), (colour, dashes) in zip(waits.items(), style.PLAIN_LOOKS, strict=False):
        (line,) = ax.plot(middles, own / length, color=colour, linestyle=dashes, marker=".")
        entries.append((line, name))
    ax.set_ylim(0, 1.15 * top / length or 1)
    title = "Mean wait over time"
    return _finish(ax, advice, entries, title, f"Time in the log ({clock})", f"Mean wait ({unit})")


def trade_off(advice: Advice, results: Results) -> Axes:
    """Each candidate's mean and longest wait over the second half, from the sweep's rows."""
    rows = [row for row in rows_of(results) if row.policy in results.manifest["policies"]]
    points = {row.policy: (row.wait_quantiles(1)[0], row.wait().value) for row in rows}
    points[advice.baseline] = (advice.before.max_wait, advice.before.mean_wait)
    if len(points) < 2 or advice.reason == "quiet" or not advice.before.mean_wait:
        raise frame.NothingToDrawError("There is no order to compare.")
    (across, wide), (up, high) = (unit_for(max(own)) for own in zip(*points.values(), strict=True))
    x, y = (np.array(list(points.values())) / (wide, high)).T
    ax = frame.start(None)
    (path,) = ax.plot(x, y, color=_BLUE, marker="o", markersize=4, linewidth=1.2)
    limit = ax.axvline(advice.tail_limit * x[0], color=style.MUTED, linestyle=":")
    entries = [
        (_mark(ax, x[0], y[0], "s", style.INK), todays_order(advice)),
        (path, "Boost, at each scale tried"),
        (_mark(ax, x[-1], y[-1], "^", _GREEN), "Always shortest first (SPJF)"),
        (limit, f"The --tail-limit: {advice.tail_limit:g} x {todays_order(advice)}"),
    ]
    if advice.has_candidate:
        at = list(points).index(advice.candidate)
        name = "The advice" if advice.verdict == "helps" else "The best tried"
        entries.append((_mark(ax, x[at], y[at], "*", _ORANGE, 17), f"{name}: {advice.candidate}"))
    ax.set_xlim(0, 1.08 * max(*x, advice.tail_limit * x[0]))
    ax.set_ylim(0, 1.15 * y.max())
    titles = "Mean wait against longest wait", f"Longest wait ({across})", f"Mean wait ({up})"
    return _finish(ax, advice, entries, *titles)


def waits_by_size(advice: Advice) -> Axes:
    if not advice.has_candidate:
        raise frame.NothingToDrawError("Nothing changes, so nobody pays.")
    means = np.array([[g["before"].mean_wait, g["after"].mean_wait] for g in advice.by_size])
    unit, length = unit_for(means.max())
    ax, places = frame.start(None, 3.4), np.arange(len(means))
    before = ax.bar(places - 0.2, means[:, 0] / length, 0.38, color="#B5B5B5")
    after = ax.bar(places + 0.2, means[:, 1] / length, 0.38, color=_ORANGE)
    ax.set_xticks(places, [room.wrapped(group["name"], 14) for group in advice.by_size])
    ax.set_ylim(0, 1.15 * means.max() / length)
    ax.xaxis.grid(visible=False)
    entries = [
        (before[0], "As logged" if advice.passed_share else todays_order(advice)),
        (after[0], advice.candidate),
    ]
    titles = "Mean wait by class of size", "Jobs, by their run time", f"Mean wait ({unit})"
    return _finish(ax, advice, entries, *titles)


def _mark(ax: Axes, x: float, y: float, marker: str, colour: str, size: float = 9) -> Artist:
    return ax.plot(x, y, marker, color=colour, markersize=size, zorder=4, clip_on=False)[0]


def _finish(
    ax: Axes, advice: Advice, entries: list[tuple[Artist, str]], title: str, x: str, y: str
) -> Axes:
    ax.set_label(title)
    ax.set(xlabel=x, ylabel=y)
    style.linear_ticks(ax.yaxis)
    room.legend(ax, entries)
    if advice.synthetic:
        style.mark_synthetic(ax)
    return ax
