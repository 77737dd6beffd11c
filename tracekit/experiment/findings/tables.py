"""The results as tables of text, for the terminal and the page."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tracekit.report import background
from tracekit.report.phrases import amount, label, plain, rough, setting
from tracekit.report.text_table import TextTable
from tracekit.results.comparison import Comparison
from tracekit.results.intervals import Interval
from tracekit.results.summary import SummaryRow
from tracekit.results.waits import waits_matter

_MOST_ROWS = 600
_MOST_COLUMNS = 8
_ONLY_ON_THE_PAGE = ("Median sojourn (s)", "Mean slowdown", "p99 wait (s)")
_COLUMNS = ("MST (s)", "vs ", "Mean wait (s)")  # how the titles of those that are kept begin


class TableValue(NamedTuple):
    text: str
    value: float  # to sort by
    margin: str = ""  # half of the 95% interval

    def __str__(self) -> str:
        return f"{self.text} ± {self.margin}" if self.margin else self.text


class PolicyLine(NamedTuple):
    policy: str
    name: str
    entries: dict[str, TableValue]  # by column


def shown_points(comparison: Comparison) -> list[int]:
    """The points of the page's table: all, or if too many, one line of the grid, or one point."""
    everything = list(range(len(comparison.rows)))
    line = comparison.along(next(iter(comparison.swept), ""), comparison.typical)
    most = _MOST_ROWS // len(comparison.policies)
    return next((some for some in (everything, line) if len(some) <= most), [comparison.typical])


def lines_at(comparison: Comparison, point: int, *, with_point: bool = True) -> list[PolicyLine]:
    """A line for each policy that was asked for, best first."""
    values = comparison.where(point) if with_point else {}
    where = {name: TableValue(plain(value), value) for name, value in values.items()}
    return [
        PolicyLine(row.policy, _name(comparison, row), where | _entries(comparison, row))
        for row in comparison.ranked(point)
        if row.policy in comparison.policies
    ]


def at_typical_point(comparison: Comparison) -> TextTable:
    """The terminal's main table, which has fewer columns than the page's."""
    lines = lines_at(comparison, comparison.typical, with_point=False)
    titles = [title for title in lines[0].entries if title not in _ONLY_ON_THE_PAGE]
    header = ["Policy", *(title.replace(" sojourn", "") for title in titles)]
    rows = [[line.name, *(line.entries[title].text for title in titles)] for line in lines]
    uncertain = f"vs {label(comparison.baseline)}" if comparison.by_stretches else "MST (s)"
    if uncertain in titles and any(line.entries[uncertain].margin for line in lines):
        place = 2 + titles.index(uncertain)
        header.insert(place, "95% +/-")
        for row, line in zip(rows, lines, strict=True):
            row.insert(place, line.entries[uncertain].margin)
    where = setting(comparison.setting(comparison.typical, but=["load"]))
    return TextTable(", ".join(filter(None, [background.outline(comparison), where])), header, rows)


def across(comparison: Comparison, parameter: str) -> TextTable:
    """MST over the yardstick's, or for servers the mean wait, at some values of the parameter."""
    points, is_wait = _spread(comparison, parameter, comparison.typical), parameter == "servers"
    header = [parameter, *(plain(comparison.values(point)[parameter]) for point in points)]
    rows = []
    for line in lines_at(comparison, comparison.typical):
        own = [comparison.rows[point][line.policy] for point in points]
        values = map(SummaryRow.wait if is_wait else comparison.ratio, own)
        cells = [amount(v.value) + _mark(comparison, r) for v, r in zip(values, own, strict=True)]
        rows.append([line.name, *cells])
    what = "Mean wait (s)" if is_wait else f"MST over {label(comparison.yardstick)}'s"
    where = setting(comparison.setting(comparison.typical, but=[parameter]))
    return TextTable(f"{what}, by {parameter}{f', at {where}' if where else ''}", header, rows)


def _spread(comparison: Comparison, parameter: str, through: int) -> list[int]:
    """Evenly spaced points along the parameter, as many as a table has columns for."""
    points = comparison.along(parameter, through)
    places = np.linspace(0, len(points) - 1, min(len(points), _MOST_COLUMNS))
    return [points[round(place)] for place in places]


def _name(comparison: Comparison, row: SummaryRow) -> str:
    return label(row.policy) + (" (ref.)" if comparison.needs(row.policy) == "sizes" else "")


def _mark(comparison: Comparison, row: SummaryRow) -> str:
    precision = comparison.parameters["precision"]
    return "*" if precision and not row.is_within(precision) else ""


def _entries(comparison: Comparison, row: SummaryRow) -> dict[str, TableValue]:
    figures = row.statistics() | row.queue_statistics()

    def entry(name: str, worded: Callable[[float], str] = amount) -> TableValue:
        return TableValue(worded(figures[name]), figures[name])

    entries = {
        "MST (s)": with_margin(row.mst()),
        f"vs {label(comparison.yardstick)}": with_margin(comparison.ratio(row)),
    }
    if comparison.can_pause:
        entries["vs PS"] = with_margin(comparison.versus(row, "ps"))
    if waits_matter(comparison):
        if not comparison.is_wide:
            entries["vs FIFO"] = with_margin(comparison.versus(row, "fifo"))
        entries["Mean wait (s)"] = with_margin(row.wait())
        entries["p99 wait (s)"] = entry("p99_wait", rough)
        entries["Longest wait (s)"] = entry("max_wait")
    else:
        entries["Median sojourn (s)"] = entry("p50_sojourn", rough)
        entries["p99 sojourn (s)"] = entry("p99_sojourn", rough)
    if comparison.is_wide:
        entries["Bounded slowdown"] = entry("mean_bounded_slowdown")
        entries["Utilisation"] = entry("utilisation", "{:.1%}".format)
    else:
        entries["Mean slowdown"] = entry("mean_slowdown")
    return entries | {"Runs": TableValue(f"{row.runs:,}{_mark(comparison, row)}", row.runs)}


def with_margin(found: Interval) -> TableValue:
    text = amount(found.value)
    if not 0 < found.half_width < math.inf:
        return TableValue(text, found.value)
    if not text.replace(",", "").replace(".", "").isdecimal():
        return TableValue(text, found.value, amount(found.half_width, 2))
    decimals = len(text.partition(".")[2])
    rounded_up = math.ceil(found.half_width * 10**decimals) / 10**decimals
    return TableValue(text, found.value, f"{rounded_up:,.{decimals}f}")


def compact(comparison: Comparison, at: Mapping[str, float] | None) -> TextTable:
    """The table of `to_markdown`, with a column for each value of the first free parameter."""
    point = comparison.point_at(at)
    free = [name for name in comparison.swept if name not in (at or {})][:1]
    lines = lines_at(comparison, point)
    if free:
        points = _spread(comparison, free[0], point)
        header = [f"{free[0]} {plain(comparison.values(each)[free[0]])}" for each in points]
        grid = [[comparison.rows[each][line.policy] for each in points] for line in lines]
        cells = [[with_margin(comparison.ratio(row)) for row in own] for own in grid]
        what = f"Mean sojourn time over {label(comparison.yardstick)}'s"
    else:
        header = [title for title in lines[0].entries if title.startswith(_COLUMNS)]
        cells = [[line.entries[title] for title in header] for line in lines]
        what = "Mean sojourn time (MST), and its ratios,"
    rows = [[line.name, *map(str, own)] for line, own in zip(lines, cells, strict=True)]
    caption = f"{what} on {', '.join(_place(comparison, point, free))}."
    if any(entry.margin for own in cells for entry in own):
        caption += f" ± is a 95% interval over {background.sampled(comparison)}."
    if any(comparison.needs(policy) == "sizes" for policy in comparison.policies):
        caption += " A reference (ref.) needs true sizes."
    return TextTable(caption, ["Policy", *header], rows)


def _place(comparison: Comparison, point: int, free: list[str]) -> Iterator[str]:
    yield background.name(comparison)
    if (source := comparison.parameters["estimates"]) != "noise":
        yield f"{source} estimates"
    load = comparison.values(point)["load"]
    where = comparison.setting(point) | ({"load": load} if load else {})
    if where := {name: value for name, value in where.items() if name not in free}:
        yield setting(where)
    if not comparison.can_pause:
        yield "no preemption"
    if warm_up := comparison.parameters.get("warm_up"):
        yield f"after the first {warm_up:,} jobs"
