"""The advice's figures."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tracekit.advice.findings import Findings
from tracekit.advice.reasons import Reason
from tracekit.advice.words.phrases import WAIT_NAMES, shown, unit_for
from tracekit.advice.words.setups import title
from tracekit.experiment.results import Results
from tracekit.report import room, style
from tracekit.report.figures.frame import NothingToDrawError, start
from tracekit.results.stored import rows_of
from tracekit.table import Floats

(_BLUE, _), (_ORANGE, _), (_GREEN, _) = style.PLAIN_LOOKS
_GREY = "#B5B5B5"
_COLOURS = (_BLUE, _ORANGE, _GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#332288")
_MARKS = [("s", style.INK), *zip("oD^vPX<>", _COLOURS, strict=True)]


def waiting(found: Findings) -> Axes:
    ax, times = _timeline(found, "Jobs waiting")
    queues = found.diagnosis.timeline["waiting"]
    areas = ax.stackplot(times, *queues.values(), colors=_COLOURS, step="mid", linewidth=0)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    if len(queues) > 1:
        room.legend(ax, list(zip(areas, map(shown, queues), strict=True)))
    return ax


def busy(found: Findings) -> Axes:
    ax, times = _timeline(found, f"{found.today.noun.capitalize()}s")
    working, present = found.diagnosis.timeline["busy"], found.diagnosis.timeline["workers"]
    area = ax.fill_between(times, working, step="mid", color=_BLUE, alpha=0.55, linewidth=0)
    (line,) = ax.step(times, present, where="mid", color=style.INK, linewidth=1.4)
    ax.set_ylim(0, 1.15 * max(*working, *present))
    room.legend(ax, [(area, "Busy"), (line, "In all")])
    return ax


def waits_over_time(found: Findings) -> Axes:
    means = found.today.over_time
    lines = {"Recorded in the log": means["logged"], "Today's set-up, replayed": means["replayed"]}
    waits = {name: np.array(line, float) for name, line in lines.items() if line}
    if len(means["replayed"]) < 2:
        raise NothingToDrawError("The log has too few jobs to draw over time.")
    # Waits that are nothing beside a run time are not blown up to look like something.
    top = max(0.1 * found.diagnosis.mean_run_time, *map(np.nanmax, waits.values()))
    unit, length = unit_for(top)
    times, across = _middles(means["seconds"], len(means["replayed"]))
    ax = _axes(found, 3.2, "Mean wait over time", across, f"Mean wait ({unit})")
    for wait, (colour, dashes) in zip(waits.values(), style.PLAIN_LOOKS, strict=False):
        ax.plot(times, wait / length, color=colour, linestyle=dashes, marker=".")
    ax.set_ylim(0, 1.15 * top / length or 1)
    room.legend(ax, list(zip(ax.lines, waits, strict=True)))
    return ax


def trade_off(found: Findings, results: Results) -> Axes:
    """The mean and the longest wait of each remedy, and of each order that was tried."""
    before, remedies = found.changes.before, found.changes.remedies
    if not found.is_measured or found.outcome.reason is Reason.QUIET or not before.mean_wait:
        raise NothingToDrawError("There is nothing to compare.")
    rows = [row for row in rows_of(results) if row.policy in results.manifest["policies"]]
    orders = np.array([(row.wait_quantiles(1)[0], row.wait().value) for row in rows])
    waits = [before, *(remedy.after for remedy in remedies)]
    points = np.array([(each.max_wait, each.mean_wait) for each in waits])
    limit = found.order.tail_limit * before.max_wait
    # One far worse remedy must not squeeze the others into a corner, so it stays at the edge.
    most = np.minimum(np.max([*points, (limit, 0)], axis=0), (3 * limit, 3 * before.mean_wait))
    (across, wide), (up, high) = map(unit_for, most)
    labels = f"Longest wait ({across})", f"Mean wait ({up})"
    ax, names = _axes(found, 4.4, "Mean wait against longest wait", *labels), []
    for remedy, point, (marker, colour) in zip([None, *remedies], points, cycle(_MARKS)):
        size = 13 if remedy and remedy is found.outcome.remedy else 8
        x, y = np.minimum(point, most) / (wide, high)
        ax.plot(x, y, marker, color=colour, markersize=size, zorder=4, clip_on=False)
        name = title(found, remedy) if remedy else "Today"
        names.append(f"{name} (off the chart)" if (point > most).any() else name)
    if len(orders) > 1:
        ax.plot(*(orders / (wide, high)).T, ".", color=_GREY)
        names.append("Other scales of boost")
    ax.axvline(limit / wide, color=style.MUTED, linestyle=":")
    ax.set(xlim=(0, 1.08 * most[0] / wide), ylim=(0, 1.12 * most[1] / high))
    room.legend(ax, list(zip(ax.lines, [*names, "The --tail-limit"], strict=True)))
    return ax


def who_pays(found: Findings) -> Axes:
    if (remedy := found.outcome.remedy) is None:
        raise NothingToDrawError("Nothing changes, so nobody pays.")
    by = {each.by: each.groups for each in remedy.breakdowns}
    groups = sorted(by.get("share") or by.get("task") or by["size"], key=lambda g: g.run_time)
    means = np.array([[group.before.mean_wait, group.after.mean_wait] for group in groups])
    (unit, length), places = unit_for(means.max()), np.arange(len(groups))
    labels = f"Mean wait ({unit})", "Shortest jobs first"
    ax = _axes(found, 1.6 + 0.36 * len(groups), "Mean wait before and after", *labels)
    before = ax.barh(places - 0.2, means[:, 0] / length, 0.38, color=_GREY)
    after = ax.barh(places + 0.2, means[:, 1] / length, 0.38, color=_ORANGE)
    room.legend(ax, [(before[0], "Today"), (after[0], title(found, remedy))])
    names = room.all_shortened([shown(group.name) for group in groups], 24)
    ax.set_yticks(places, names, parse_math=False)
    ax.yaxis.grid(visible=False)
    ax.invert_yaxis()
    return ax


def wait_by_workers(found: Findings) -> Axes:
    target, needed = found.capacity.target, found.capacity.workers_needed
    if not (target and needed and needed.today):
        raise NothingToDrawError("There is no target that workers can meet.")
    ((name, limit),), curves = target.items(), found.capacity.target_curves
    top = min(max(wait for curve in curves.values() for _, wait in curve), 4 * limit or np.inf)
    unit, length = unit_for(top := max(top, limit))
    labels = f"{found.today.noun.capitalize()}s", f"{WAIT_NAMES[name].capitalize()} ({unit})"
    ax = _axes(found, 3.4, "Wait against workers", *labels)
    for curve, (colour, dashes) in zip(curves.values(), style.PLAIN_LOOKS, strict=False):
        counts, waits = np.array(curve).T
        ax.plot(counts, waits / length, color=colour, linestyle=dashes, marker="o")
    ax.axhline(limit / length, color=style.MUTED, linestyle=":")
    ax.set_ylim(0, 1.15 * top / length or 1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    best = [title(found, found.best)] if found.best and "best" in curves else []
    room.legend(ax, list(zip(ax.lines, ["As things are", *best, "The target"], strict=True)))
    return ax


def _timeline(found: Findings, what: str) -> tuple[Axes, Floats]:
    timeline = found.diagnosis.timeline
    if not timeline or found.diagnosis.hidden_queue:
        raise NothingToDrawError("The log does not show its queue.")
    times, across = _middles(timeline["seconds"], len(timeline["busy"]))
    ax = _axes(found, 2.8, f"{what} over time", across, what)
    ax.set_xlim(times[0], times[-1])
    return ax, times


def _middles(seconds: float, spells: int) -> tuple[Floats, str]:
    unit, length = unit_for(seconds)
    return (np.arange(spells) + 0.5) / spells * seconds / length, f"Time in the log ({unit})"


def _axes(found: Findings, height: float, name: str, x: str, y: str) -> Axes:
    ax = start(None, height)
    ax.set(label=name, xlabel=x, ylabel=y)
    style.linear_ticks(ax.yaxis)
    if found.diagnosis.synthetic:
        style.mark_synthetic(ax)
    return ax
