"""How each policy treats jobs: their slowdown, their percentiles, and by size and weight."""

import numpy as np
from matplotlib.axes import Axes

from tracekit.report import room, style
from tracekit.report.figures import frame
from tracekit.report.figures.frame import NothingToDrawError, Plot
from tracekit.report.figures.panels import policy_figure
from tracekit.report.phrases import label, plain, rough

_PERCENTILES = {"Median": 0.5, "90th": 0.9, "99th": 0.99, "99.9th": 0.999, "Longest": 1.0}
_RAREST = 1e-5


@policy_figure
def slowdown(plot: Plot) -> Axes:
    """The share of jobs with at least each slowdown (sojourn time over size), on log axes."""
    lines = {}
    for policy, row in plot.rows.items():
        values, jobs = row.digest.slowdown.occupied()
        share = jobs[::-1].cumsum()[::-1] / jobs.sum()
        # Steps, from everyone at 1 down to no one beyond the largest.
        x = np.append(1, np.repeat(values, 2))
        lines[policy] = x, np.append(np.repeat(share, 2), _RAREST / 1e3)
    ends = {policy: x for policy, (x, _) in lines.items()}
    right = plot.ceiling(ends, 30)
    ax = plot.start()
    style.log_ticks(ax.xaxis)
    ax.set_xlim(0.95, max(1.2 * right, 2))
    frame.share_axis(ax, max(min(y[-2] for _, y in lines.values()), _RAREST))
    plot.draw_lines(lines, 1)
    return plot.finish(
        "Distribution of slowdown",
        "Slowdown (sojourn time over run time)",
        "Jobs slowed at least this much",
    )


@policy_figure
def slowdown_by_size(plot: Plot) -> Axes:
    """Mean slowdown in 100 classes of size, each with the same count of jobs."""
    speed = plot.comparison.manifest["points"][plot.point]["speed"]
    lines = {}
    for policy, row in plot.rows.items():
        _, size, mean_slowdown = row.digest.size_classes()
        lines[policy] = size * speed, mean_slowdown
    means = {policy: y for policy, (_, y) in lines.items()}
    top = plot.ceiling(means, 30)
    ax = plot.start()
    title = plot.size_axis(ax.xaxis)
    title = "Run time (s)" if plot.comparison.is_wide else title
    frame.log_range(ax, 1, top)
    plot.draw_lines(lines, ax.get_ylim()[1])
    return plot.finish("Slowdown by job size", title, "Mean slowdown (1 is no delay)")


@policy_figure
def percentiles(plot: Plot) -> Axes:
    """Percentiles of sojourn time, from the median to the longest, each over the baseline's."""
    shares, baseline = _PERCENTILES.values(), plot.comparison.baseline
    theirs = np.array(plot.comparison.rows[plot.point][baseline].digest.sojourn.quantiles(*shares))
    places = np.arange(len(shares), dtype=float)
    ratios = {}
    for policy, row in plot.rows.items():
        own = np.array(row.digest.sojourn.quantiles(*shares))
        is_defined = (own > 0) & (theirs > 0)
        ratios[policy] = np.divide(own, theirs, np.full(len(own), np.nan), where=is_defined)
    ax = plot.start()
    least = min(np.nanmin(own, initial=1) for own in ratios.values())
    frame.log_range(ax, least, max(plot.ceiling(ratios, 8), 1))
    lines = {policy: (places, own) for policy, own in ratios.items()}
    plot.draw_lines(lines, ax.get_ylim()[1])
    if room.room_of(ax).is_narrow:
        names, across = ["50", "90", "99", "99.9", "max"], "Percentile"
    else:
        names = [f"{n}\n{rough(time, 2)} s" for n, time in zip(_PERCENTILES, theirs, strict=True)]
        across = f"Percentile, and its sojourn time under {label(baseline)}"
    ax.set_xticks(places, names)
    ax.set_xlim(-0.3, places[-1] + 0.3)
    return plot.finish(
        "Percentiles of sojourn time", across, f"Sojourn time over {label(baseline)}'s"
    )


@policy_figure
def mst_by_weight(plot: Plot) -> Axes:
    """MST in each weight class, with 95% bands. By default, PSBS and DPS are set against PS."""
    comparison, point = plot.comparison, plot.point
    weights = comparison.manifest["points"][point]["weights"]
    if len(set(weights)) < 2:
        raise NothingToDrawError("The jobs' weights do not differ, so there are no classes.")
    if plot.asked is None and {"psbs", "dps"} & set(comparison.policies):
        present = comparison.rows[point]
        wanted = ("psbs", comparison.matchup(point).best.policy, "dps", "ps", "srpt")
        plot.rows = {name: present[name] for name in wanted if name in present}
    ax = plot.start()
    places = np.arange(len(weights), dtype=float)
    lines = {}
    for policy, row in plot.rows.items():
        mean, low, high = np.array([(c.value, c.low, c.high) for c in row.mst_by_weight()]).T
        ax.fill_between(places, low, high, color=plot.look(policy)["color"], alpha=0.13, lw=0)
        lines[policy] = places, mean
    top = 1.3 * plot.ceiling({name: y for name, (_, y) in lines.items()}, 3, ["ps", "dps", "psbs"])
    plot.draw_lines(lines, top)
    style.linear_ticks(ax.yaxis)
    ax.set_ylim(0, top)
    is_crowded = len(weights) > room.room_of(ax).width / 5.5
    ax.set_xticks(places, list(map(plain, weights)), rotation=90 * is_crowded)
    return plot.finish(
        "Mean sojourn time (MST) by weight class", "Weight (most important on the left)", "MST (s)"
    )
