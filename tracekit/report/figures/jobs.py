"""How each policy treats jobs: the unlucky, the large, the slow and the weighty."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes

from tracekit.report import room, style
from tracekit.report.figures import frame
from tracekit.report.figures.panels import in_panels
from tracekit.report.phrases import label, plain, rough
from tracekit.results.stored import StoredResults

_PERCENTILES = {"Median": 0.5, "90th": 0.9, "99th": 0.99, "99.9th": 0.999, "Longest": 1.0}
_RAREST = 1e-5


@in_panels
def slowdown(
    results: StoredResults,
    *,
    ax: Axes | None = None,
    policies: Iterable[str] | None = None,
    at: Mapping[str, float] | None = None,
) -> Axes:
    """The share of jobs with at least each slowdown (sojourn time over size), on log axes."""
    comparison, point, rows = frame.chosen(results, policies, at)
    lines = {}
    for policy, row in rows.items():
        values, jobs = row.digest.slowdown.occupied()
        share = jobs[::-1].cumsum()[::-1] / jobs.sum()
        # Steps, from everyone at 1 down to no one beyond the largest.
        x = np.append(1, np.repeat(values, 2))
        lines[policy] = x, np.append(np.repeat(share, 2), _RAREST / 1e3)
    ends = {policy: x for policy, (x, _) in lines.items()}
    right = frame.ceiling(ends, [comparison.baseline, comparison.subject(point)], 30)
    ax = frame.start(ax)
    style.log_ticks(ax.xaxis)
    ax.set_xlim(0.95, max(1.2 * right, 2))
    frame.share_axis(ax, max(min(y[-2] for _, y in lines.values()), _RAREST))
    room.legend(ax, frame.draw_lines(ax, comparison, lines, 1))
    return frame.finish(
        ax, comparison, "Distribution of slowdown", comparison.setting(point),
        "Slowdown (sojourn time over run time)", "Jobs slowed at least this much",
    )  # fmt: skip


@in_panels
def slowdown_by_size(
    results: StoredResults,
    *,
    ax: Axes | None = None,
    policies: Iterable[str] | None = None,
    at: Mapping[str, float] | None = None,
) -> Axes:
    """Mean slowdown in 100 classes of size, each with the same count of jobs."""
    comparison, point, rows = frame.chosen(results, policies, at)
    speed = comparison.manifest["points"][point]["speed"]
    lines = {}
    for policy, row in rows.items():
        _, size, mean_slowdown = row.digest.size_classes()
        lines[policy] = size * speed, mean_slowdown
    means = {policy: y for policy, (_, y) in lines.items()}
    top = frame.ceiling(means, [comparison.baseline, comparison.subject(point)], 30)
    ax = frame.start(ax)
    title = frame.size_axis(ax.xaxis, comparison)
    title = "Run time (s)" if comparison.is_wide else title
    frame.log_range(ax, 1, top)
    room.legend(ax, frame.draw_lines(ax, comparison, lines, ax.get_ylim()[1]))
    return frame.finish(
        ax, comparison, "Slowdown by job size", comparison.setting(point),
        title, "Mean slowdown (1 is no delay)",
    )  # fmt: skip


@in_panels
def percentiles(
    results: StoredResults,
    *,
    ax: Axes | None = None,
    policies: Iterable[str] | None = None,
    at: Mapping[str, float] | None = None,
) -> Axes:
    """Percentiles of sojourn time, from the median to the longest, each over the baseline's."""
    comparison, point, rows = frame.chosen(results, policies, at)
    shares, usual = _PERCENTILES.values(), label(comparison.baseline)
    theirs = np.array(comparison.rows[point][comparison.baseline].digest.sojourn.quantiles(*shares))
    places = np.arange(len(shares), dtype=float)
    ratios = {}
    for policy, row in rows.items():
        own = np.array(row.digest.sojourn.quantiles(*shares))
        is_defined = (own > 0) & (theirs > 0)
        ratios[policy] = np.divide(own, theirs, np.full(len(own), np.nan), where=is_defined)
    ax = frame.start(ax)
    least = min(np.nanmin(own, initial=1) for own in ratios.values())
    frame.log_range(
        ax,
        least,
        max(frame.ceiling(ratios, [comparison.baseline, comparison.subject(point)], 8), 1),
    )
    lines = {policy: (places, own) for policy, own in ratios.items()}
    room.legend(ax, frame.draw_lines(ax, comparison, lines, ax.get_ylim()[1]))
    if room.room_of(ax).is_narrow:
        names, across = ["50", "90", "99", "99.9", "max"], "Percentile"
    else:
        names = [f"{n}\n{rough(time, 2)} s" for n, time in zip(_PERCENTILES, theirs, strict=True)]
        across = f"Percentile, and its sojourn time under {usual}"
    ax.set_xticks(places, names)
    ax.set_xlim(-0.3, places[-1] + 0.3)
    return frame.finish(
        ax, comparison, "Percentiles of sojourn time", comparison.setting(point),
        across, f"Sojourn time over {usual}'s",
    )  # fmt: skip


@in_panels
def mst_by_weight(
    results: StoredResults,
    *,
    ax: Axes | None = None,
    policies: Iterable[str] | None = None,
    at: Mapping[str, float] | None = None,
) -> Axes:
    """MST in each weight class, with 95% bands. By default, PSBS and DPS are set against PS."""
    comparison, point, rows = frame.chosen(results, policies, at)
    weights = comparison.manifest["points"][point]["weights"]
    if len(set(weights)) < 2:
        raise frame.NothingToDrawError("The jobs' weights do not differ, so there are no classes.")
    if policies is None and {"psbs", "dps"} & set(comparison.policies):
        present = comparison.rows[point]
        wanted = ("psbs", comparison.matchup(point).best.policy, "dps", "ps", "srpt")
        rows = {name: present[name] for name in wanted if name in present}
    ax = frame.start(ax)
    places = np.arange(len(weights), dtype=float)
    lines = {}
    for policy, row in rows.items():
        mean, low, high = np.array([(c.value, c.low, c.high) for c in row.mst_by_weight()]).T
        ax.fill_between(
            places, low, high, color=frame.look(comparison, policy)["color"], alpha=0.13, lw=0
        )
        lines[policy] = places, mean
    top = 1.3 * frame.ceiling({name: y for name, (_, y) in lines.items()}, ["ps", "dps", "psbs"], 3)
    room.legend(ax, frame.draw_lines(ax, comparison, lines, top))
    style.linear_ticks(ax.yaxis)
    ax.set_ylim(0, top)
    is_crowded = len(weights) > room.room_of(ax).width / 5.5
    ax.set_xticks(places, list(map(plain, weights)), rotation=90 * is_crowded)
    return frame.finish(
        ax, comparison, "Mean sojourn time (MST) by weight class", comparison.setting(point),
        "Weight (most important on the left)", "MST (s)",
    )  # fmt: skip
