"""The figures on a sweep's page, with their headings and captions."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from tracekit.report import background, figures
from tracekit.report.phrases import label
from tracekit.report.pictures import PageFigure
from tracekit.results.comparison import Comparison

_BARS = (
    "Each bar is a policy's mean sojourn time over that of {yardstick}: shorter is better. The "
    "upright line is {baseline}. Hollow bars need true sizes, and a broken bar is longer than the "
    "page.{whiskers}"
)
_LINES = (
    "Each line is a policy's mean sojourn time over that of {yardstick}: lower is better, and a "
    "line below {baseline}'s has the lower mean.{bands}"
)
_HEAT_MAP = (
    "Each cell is the policy's mean sojourn time over that of {yardstick}: paler is better. Where "
    "the map is hatched, {baseline} has the lower mean, though near the edge that may be chance."
)
# By the figure's name: its section of the page, its heading and its caption.
TEXTS = {
    "wait-by-servers": (
        "means",
        "How does the wait change with more servers?",
        "A job's wait is its sojourn less its own run time. A line that leaves the bottom of the "
        "figure has next to no wait.",
    ),
    "mst": ("means", "How do the policies compare?", _LINES),
    "mst-lines": ("means", "How do the policies compare along one line of the grid?", _LINES),
    "mst-bars": ("means", "How do all the policies rank?", _BARS),
    "mst-by-parameter": ("means", "Which value of the parameter is best?", _LINES),
    "slowdown": (
        "jobs",
        "How many jobs are slowed badly?",
        "Slowdown is a job's sojourn time over the time it would take alone. A line that falls "
        "early is good; one that runs off to the right leaves some jobs waiting far longer than "
        "their size warrants.",
    ),
    "slowdown-by-size": (
        "jobs",
        "Do small or large jobs pay?",
        "Jobs are sorted by size into up to 100 equal groups. A flat line treats all sizes alike; "
        "one that rises to the right makes large jobs pay, and one that rises to the left leaves "
        "small jobs stuck behind large ones.",
    ),
    "percentiles": (
        "jobs",
        "Does a better mean hide a worse tail?",
        "Each percentile of sojourn time is shown over the same percentile under {baseline}. Where "
        "a line climbs above 1 on the right, that policy's slowest jobs take longer.",
    ),
    "wait-by-width": (
        "jobs",
        "Do wide jobs starve?",
        "A wide job starts only when many servers are free at once, so it can suffer when "
        "others may pass it. A line that rises to the right makes wide jobs wait longer.",
    ),
    "wait-by-run-time": (
        "jobs",
        "Do long jobs starve?",
        "Short jobs are on the left. Where a line is above {baseline}'s, jobs of that length wait "
        "longer under that policy.",
    ),
    "mst-by-weight": (
        "jobs",
        "Are the important jobs served sooner?",
        "A policy that honours weights rises from left to right. DPS, where it is drawn, is PS "
        "with weights, and so the one to beat in each class.{bands_over_runs}",
    ),
    "sizes": (
        "workload",
        "How unequal are the jobs?",
        "The height is the share of jobs of at least that size. A long, slow fall means that a few "
        "jobs hold most of the work, which is where the order of service matters most.",
    ),
    "offered-load": (
        "workload",
        "When does work arrive faster than it is done?",
        "Wherever more work arrives than can be done, above the solid line, it piles up. "
        "Policies differ only while jobs compete for a server.",
    ),
    "estimates": (
        "estimates",
        "How far are estimates from the truth?",
        "Darker cells hold more jobs. Those below the diagonal are under-estimated, which is the "
        "riskier kind of error: a large job that passes for a small one can hold up the rest.",
    ),
}


def page_figures(
    drawings: Mapping[str, Callable[[], Axes | list[Axes]]], comparisons: Sequence[Comparison]
) -> Iterator[PageFigure]:
    """Each drawing with its words. Several comparisons are the panels of each."""
    words = _words(comparisons)
    for name, draw in drawings.items():
        section, heading, caption = TEXTS[name]
        if name == "mst":
            kinds = ((_BARS, _LINES, _HEAT_MAP)[min(len(each.swept), 2)] for each in comparisons)
            caption = " ".join(dict.fromkeys(kinds))
        yield PageFigure(name, section, heading, caption.format(**words), draw)


def _words(comparisons: Sequence[Comparison]) -> dict[str, str]:
    def either(words: Iterable[str]) -> str:
        return " or ".join(dict.fromkeys(words))

    with_runs = [each for each in comparisons if each.has_runs]
    over = either(background.sampled(c) for c in comparisons if c.has_runs or c.by_stretches)
    best = ", the best possible" * all(each.has_optimum for each in comparisons)
    return {
        "yardstick": either(label(each.yardstick) for each in comparisons) + best,
        "baseline": either(label(each.baseline) for each in comparisons),
        "whiskers": f" A black line is a 95% interval over {over}." if over else "",
        "bands": f" Bands are 95% intervals over {over}." if over else "",
        "bands_over_runs": " Bands are 95% intervals over runs." if with_runs else "",
    }


def drawings(comparison: Comparison) -> Iterator[tuple[str, Callable[..., Any]]]:
    typical = comparison.where(comparison.typical)
    yield "wait-by-servers", figures.wait_by_servers
    yield "mst", figures.mst
    if len(typical) > 1:
        yield "mst-lines", partial(figures.mst, at=dict(list(typical.items())[1:]))
    if typical:
        yield "mst-bars", partial(figures.mst, at=typical)
    yield "mst-by-parameter", figures.mst_by_parameter
    if comparison.is_wide:
        yield "wait-by-width", figures.wait_by_class
        yield "wait-by-run-time", partial(figures.wait_by_class, by="run time")
    else:
        yield "slowdown", figures.slowdown
        yield "slowdown-by-size", figures.slowdown_by_size
    yield "percentiles", figures.percentiles
    # The typical beta is the one nearest 0, at which weights differ least.
    beta = {"beta": comparison.swept["beta"][-1]} if "beta" in comparison.swept else None
    yield "mst-by-weight", partial(figures.mst_by_weight, at=beta)
    yield "sizes", figures.sizes
    yield "offered-load", figures.offered_load
    yield "estimates", figures.estimates
