"""The advice's figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tracekit.advice.findings import Findings
from tracekit.advice.reasons import Reason
from tracekit.advice.words.phrases import WAIT_NAMES, shown, unit_for, worker
from tracekit.advice.words.setups import title
from tracekit.experiment.results import Results
from tracekit.report import room, style
from tracekit.report.figures import frame
from tracekit.results.stored import rows_of
from tracekit.table import Floats

Entries = list[tuple[Artist, str]]

(_BLUE, _), (_ORANGE, _), (_GREEN, _) = style.PLAIN_LOOKS
_GREY = "#B5B5B5"
_COLOURS = (_BLUE, _ORANGE, _GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#332288")
_MARKERS = "oD^vPX<>"


def waiting(found: Findings) -> Axes:
    ax, times, label = _over_time(found)
    queues = found.diagnosis.timeline["waiting"]
    areas = ax.stackplot(times, *queues.values(), colors=_COLOURS, step="mid", linewidth=0)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    entries: Entries = [(area, shown(name)) for area, name in zip(areas, queues, strict=True)]
    return _finish(
        ax,
        found,
        entries if len(queues) > 1 else [],
        "Jobs waiting over time",
        label,
        "Jobs waiting",
    )


def busy(found: Findings) -> Axes:
    ax, times, label = _over_time(found)
    timeline, name = found.diagnosis.timeline, f"{worker(found).capitalize()}s"
    area = ax.fill_between(
        times, timeline["busy"], step="mid", color=_BLUE, alpha=0.55, linewidth=0
    )
    (line,) = ax.step(times, timeline["workers"], where="mid", color=style.INK, linewidth=1.4)
    ax.set_ylim(0, 1.15 * max(*timeline["busy"], *timeline["workers"]))
    return _finish(ax, found, [(area, "Busy"), (line, "In all")], f"{name} over time", label, name)


def waits_over_time(found: Findings) -> Axes:
    means = found.today.over_time
    lines = {"Recorded in the log": means["logged"], "Today's set-up, replayed": means["replayed"]}
    waits = {name: np.array(own, float) for name, own in lines.items() if own}
    if len(means["replayed"]) < 2:
        raise frame.NothingToDrawError("The log has too few jobs to draw over time.")
    # Waits that are nothing beside a run time are not blown up to look like something.
    top = max(0.1 * found.diagnosis.mean_run_time, *(np.nanmax(own) for own in waits.values()))
    (unit, length), (times, label) = (
        unit_for(top),
        _middles(means["seconds"], len(means["replayed"])),
    )
    ax = frame.start(None, 3.2)
    entries: Entries = []
    for (name, own), (colour, dashes) in zip(waits.items(), style.PLAIN_LOOKS, strict=False):
        entries.append(
            (ax.plot(times, own / length, color=colour, linestyle=dashes, marker=".")[0], name)
        )
    ax.set_ylim(0, 1.15 * top / length or 1)
    return _finish(ax, found, entries, "Mean wait over time", label, f"Mean wait ({unit})")


def trade_off(found: Findings, results: Results) -> Axes:
    """The mean and the longest wait of each remedy, and of each order that was tried."""
    before, remedies = found.changes.before, found.changes.remedies
    if not found.is_measured or found.outcome[0] is Reason.QUIET or not before.mean_wait:
        raise frame.NothingToDrawError("There is nothing to compare.")
    rows = [row for row in rows_of(results) if row.policy in results.manifest["policies"]]
    orders = np.array([(row.wait_quantiles(1)[0], row.wait().value) for row in rows])
    points = np.array(
        [(own.max_wait, own.mean_wait) for own in (before, *(r.after for r in remedies))]
    )
    limit = found.order.tail_limit * before.max_wait
    # One far worse remedy must not squeeze the others into a corner, so it stays at the edge.
    most = np.minimum(np.max([*points, (limit, 0)], axis=0), (3 * limit, 3 * before.mean_wait))
    (across, wide), (up, high) = map(unit_for, most)
    ax = frame.start(None, 4.4)
    entries: Entries = []
    names = ["Today", *(title(found, remedy) for remedy in remedies)]
    looks = [("s", style.INK), *zip(_MARKERS, _COLOURS, strict=True)]
    for name, point, (marker, colour), remedy in zip(
        names, points, looks, [None, *remedies], strict=False
    ):
        size = 13 if remedy and remedy is found.outcome[1] else 8
        x, y = np.minimum(point, most) / (wide, high)
        (mark,) = ax.plot(x, y, marker, color=colour, markersize=size, zorder=4, clip_on=False)
        entries.append((mark, name + " (off the chart)" * bool((point > most).any())))
    if len(orders) > 1:
        entries.append(
            (
                ax.plot(*(orders / (wide, high)).T, color=_GREY, marker=".")[0],
                "Other scales of boost",
            )
        )
    entries.append((ax.axvline(limit / wide, color=style.MUTED, linestyle=":"), "The --tail-limit"))
    ax.set(xlim=(0, 1.08 * most[0] / wide), ylim=(0, 1.12 * most[1] / high))
    return _finish(
        ax,
        found,
        entries,
        "Mean wait against longest wait",
        f"Longest wait ({across})",
        f"Mean wait ({up})",
    )


def who_pays(found: Findings) -> Axes:
    remedy = found.outcome[1]
    if remedy is None:
        raise frame.NothingToDrawError("Nothing changes, so nobody pays.")
    each = {own.by: own.groups for own in remedy.breakdowns}
    groups = sorted(each.get("share") or each.get("task") or each["size"], key=lambda g: g.run_time)
    means = np.array([[group.before.mean_wait, group.after.mean_wait] for group in groups])
    unit, length = unit_for(means.max())
    ax, places = frame.start(None, 1.6 + 0.36 * len(groups)), np.arange(len(groups))
    before = ax.barh(places - 0.2, means[:, 0] / length, 0.38, color=_GREY)
    after = ax.barh(places + 0.2, means[:, 1] / length, 0.38, color=_ORANGE)
    entries: Entries = [(before[0], "Today"), (after[0], title(found, remedy))]
    _finish(
        ax,
        found,
        entries,
        "Mean wait before and after",
        f"Mean wait ({unit})",
        "Shortest jobs first",
    )
    ax.set_yticks(
        places, room.all_shortened([shown(group.name) for group in groups], 24), parse_math=False
    )
    ax.yaxis.grid(visible=False)
    ax.invert_yaxis()
    return ax


def wait_by_workers(found: Findings) -> Axes:
    if not (
        found.capacity.target
        and found.capacity.workers_needed
        and found.capacity.workers_needed.today
    ):
        raise frame.NothingToDrawError("There is no target that workers can meet.")
    ((name, limit),), curves = found.capacity.target.items(), found.capacity.target_curves
    top = min(max(wait for curve in curves.values() for _, wait in curve), 4 * limit or np.inf)
    unit, length = unit_for(top := max(top, limit))
    ax = frame.start(None, 3.4)
    entries: Entries = []
    for (which, curve), (colour, dashes) in zip(curves.items(), style.PLAIN_LOOKS, strict=False):
        counts, waits = np.array(curve).T
        (line,) = ax.plot(counts, waits / length, color=colour, linestyle=dashes, marker="o")
        entries.append(
            (line, title(found, found.best) if which == "best" and found.best else "As things are")
        )
    entries.append((ax.axhline(limit / length, color=style.MUTED, linestyle=":"), "The target"))
    ax.set_ylim(0, 1.15 * top / length or 1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    labels = f"{worker(found).capitalize()}s", f"{WAIT_NAMES[name].capitalize()} ({unit})"
    return _finish(ax, found, entries, "Wait against workers", *labels)


def _over_time(found: Findings) -> tuple[Axes, Floats, str]:
    timeline = found.diagnosis.timeline
    if not timeline or found.diagnosis.hidden_queue:
        raise frame.NothingToDrawError("The log does not show its queue.")
    ax, (times, label) = (
        frame.start(None, 2.8),
        _middles(timeline["seconds"], len(timeline["busy"])),
    )
    ax.set_xlim(times[0], times[-1])
    return ax, times, label


def _middles(seconds: float, spells: int) -> tuple[Floats, str]:
    unit, length = unit_for(seconds)
    return (np.arange(spells) + 0.5) / spells * seconds / length, f"Time in the log ({unit})"


def _finish(
    ax: Axes, found: Findings, entries: Sequence[tuple[Artist, str]], name: str, x: str, y: str
) -> Axes:
    ax.set_label(name)
    ax.set(xlabel=x, ylabel=y)
    style.linear_ticks(ax.yaxis)
    if entries:
        room.legend(ax, entries)
    if found.diagnosis.synthetic:
        style.mark_synthetic(ax)
    return ax
