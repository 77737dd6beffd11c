"""The pages of a sweep, of several traces, and of a list of reports."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, zip_longest
from pathlib import Path
from urllib.parse import quote

from tracekit.experiment import gallery
from tracekit.experiment.findings import assumptions, estimates, tables
from tracekit.experiment.findings.finding import finding
from tracekit.experiment.findings.remarks import cautions, failures, on_the_model, remarks
from tracekit.experiment.findings.standings import Standings
from tracekit.experiment.results import Results, saved_in
from tracekit.experiment.several_traces import all_saved_in, check_count
from tracekit.report import background
from tracekit.report.figures import frame
from tracekit.report.page import PAGE, Picture, refuse_if_foreign, rendered, write_page
from tracekit.report.phrases import setting
from tracekit.report.pictures import pictures_of
from tracekit.results.comparison import Comparison
from tracekit.version import __version__

_PACKAGE = "tracekit.experiment"
_IN_PANELS = ("wait-by-servers", "mst", "mst-by-parameter", "percentiles", "sizes")


def write_sweep_page(results: Results, path: Path, formats: Sequence[str]) -> None:
    comparison = Comparison(results)
    drawings = {name: partial(draw, results) for name, draw in gallery.drawings(comparison)}
    with saved_in(results, path):
        pictures = pictures_of(gallery.page_figures(drawings, [comparison]), formats)
        write_page(path, _sweep_page(comparison, pictures), pictures, formats, gallery.TEXTS)


def write_several_page(results: Sequence[Results], path: Path, formats: Sequence[str]) -> None:
    """Write a page with a panel for each trace, and each trace's own page below it."""
    check_count(len(results))
    standings = Standings(results)
    comparisons, lines = list(standings.traces.values()), _shared_lines(standings)
    panels = {}
    for name, draw in gallery.drawings(comparisons[0]):
        # Bars have room for every policy.
        has_lines = name != "sizes" and (name != "mst" or any(c.swept for c in comparisons))
        if name in _IN_PANELS:
            panels[name] = partial(draw, list(results), **{"policies": lines} if has_lines else {})
    with all_saved_in(results, path) as homes:
        for each, home in zip(results, homes, strict=True):
            refuse_if_foreign(path / home / PAGE)
            write_sweep_page(each, path / home, formats)
        pictures = pictures_of(gallery.page_figures(panels, comparisons), formats)
        page = rendered(
            "several.html",
            _PACKAGE,
            finding=standings.finding(),
            table=standings.table(),
            reports=zip(standings.traces, map(_link, homes, comparisons), strict=True),
            pictures=pictures,
        )
        write_page(path, page, pictures, formats, gallery.TEXTS)


def index_page(reports: Mapping[str, Comparison]) -> bytes:
    """A page that links to the reports in these folders beside it."""
    return rendered("index.html", _PACKAGE, reports=map(_link, reports, reports.values()))


def _sweep_page(comparison: Comparison, pictures: Sequence[Picture]) -> bytes:
    manifest, points = comparison.manifest, tables.shown_points(comparison)
    return rendered(
        "report.html",
        _PACKAGE,
        trace=comparison.trace,
        outline=background.outline(comparison),
        model=assumptions.model(comparison),
        comparison=comparison,
        finding=finding(comparison),
        remarks=[*on_the_model(comparison), *cautions(comparison), *remarks(comparison)],
        failures=manifest.get("failures", {}),
        pictures=pictures,
        is_noise=comparison.parameters["estimates"] == "noise",
        place=setting(comparison.where(comparison.typical)),
        lines=tables.lines_at(comparison, comparison.typical, with_point=False),
        all_lines=[line for point in points for line in tables.lines_at(comparison, point)],
        named=comparison.matchup(comparison.typical).best.policy,
        sampled=background.sampled(comparison),
        points_shown=len(points),
        points=len(comparison.rows),
        estimates=estimates.facts(comparison),
        data=background.data(comparison),
        assumptions=assumptions.assumptions(comparison),
        policies=assumptions.policies(comparison),
        command=manifest.get("command", ""),
        replayed_by=manifest.get("tracekit_version", __version__),
    )


def _link(folder: str, comparison: Comparison) -> dict[str, object]:
    """What a page shows of a report that it links to."""
    return {
        "address": f"{quote(folder)}/{PAGE}",
        "trace": comparison.trace,
        "outline": background.outline(comparison),
        "finding": finding(comparison),
        "cautions": [*on_the_model(comparison), *cautions(comparison), *failures(comparison)],
    }


def _shared_lines(standings: Standings) -> list[str] | None:
    """The same policies in every panel: those that the finding names, and each trace's main."""
    if not standings.named:
        return None
    comparisons = standings.traces.values()
    main = zip_longest(*(frame.main_policies(each, each.typical) for each in comparisons))
    wanted = dict.fromkeys([*standings.named, *chain(*main)])
    shared = [name for name in wanted if all(name in each.rows[0] for each in comparisons)]
    return shared[: frame.MOST_LINES]
