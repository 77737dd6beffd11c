"""MST against a policy's own parameter."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from tracekit.report import room
from tracekit.report.figures import frame
from tracekit.report.figures.panels import in_panels
from tracekit.report.phrases import label
from tracekit.results.stored import StoredResults


@in_panels
def mst_by_parameter(
    results: StoredResults,
    *,
    ax: Axes | None = None,
    policies: Iterable[str] | None = None,
    at: Mapping[str, float] | None = None,
) -> Axes:
    """MST over SRPT's against a policy's parameter, as swept by `boost:1..64` or by `vary`.

    Other policies are level lines. Where several have a parameter, all share the one axis.
    """
    comparison, point, rows = frame.chosen(results, policies, at)
    if not comparison.families:
        raise frame.NothingToDrawError("No parameter was swept. Give a range, as in boost:1..64.")
    curves = {
        family: frame.ratio_curve(comparison, [comparison.rows[point][name] for name in members])
        for family, members in comparison.families.items()
    }
    varied = {name: x for members in comparison.families.values() for name, x in members.items()}
    levels = {n: comparison.ratio(row).value for n, row in rows.items() if n not in varied}
    means = np.concatenate([curve[0] for curve in curves.values()])
    shown = [level for level in levels.values() if level <= 4 * means.max()]

    ax = frame.start(ax)
    frame.swept_axis(ax, "", np.unique(list(varied.values())))
    frame.log_range(ax, min([means.min(), *shown]), max([means.max(), *shown]))
    entries: list[tuple[Artist, str]] = []
    for (family, parameter), (middle, low, high) in curves.items():
        members = comparison.families[family, parameter]
        look, x = frame.look(comparison, next(iter(members))), list(members.values())
        ax.fill_between(x, low, high, color=look["color"], alpha=0.17, linewidth=0)
        entries.append((ax.plot(x, middle, **look)[0], f"{label(family)}, by {parameter}"))
    for name, level in levels.items():
        line = ax.axhline(level, **frame.look(comparison, name, marker=""))
        note = "" if level in shown else "\n(above)"
        entries.append((line, frame.legend_name(comparison, name) + note))
    room.legend(ax, entries)
    names = ("Boost's T (s)" if f.endswith("boost") else name for f, name in comparison.families)
    return frame.finish(
        ax, comparison, frame.mst_title(comparison), comparison.setting(point),
        ", ".join(dict.fromkeys(names)), frame.ratio_title(comparison),
    )  # fmt: skip
