"""The advice's page."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from tracekit.advice.findings import Findings
from tracekit.advice.page import figures
from tracekit.advice.words import deploy, tables, topics
from tracekit.advice.words.headline import headline
from tracekit.experiment.results import Results, saved_in
from tracekit.report import background
from tracekit.report.page import PAGE, refuse_if_foreign, rendered, write_page
from tracekit.report.pictures import PageFigure, pictures_of
from tracekit.results.comparison import Comparison


def write_advice_page(results: Results, path: Path, formats: Sequence[str]) -> None:
    refuse_if_foreign(path / PAGE)
    comparison, found = Comparison(results), Findings.from_json(results.manifest["advice"])
    wanted = _figures(found, results)
    with saved_in(results, path):
        pictures = pictures_of(wanted, formats)
        page = rendered(
            "advice.html",
            "tracekit.advice.page",
            found=found,
            headline=headline(found),
            topics=topics,
            deploy=deploy,
            tables=tables,
            trace=comparison.trace,
            outline=background.outline(comparison),
            pictures=pictures,
            data=background.data(comparison),
            command=results.manifest["command"],
            replayed_by=results.manifest["tracekit_version"],
        )
        write_page(path, page, pictures, formats, [figure.name for figure in wanted])


def _figures(found: Findings, results: Results) -> list[PageFigure]:
    return [
        PageFigure(
            "waits-over-time",
            "check",
            "When did jobs wait?",
            "Each point is the mean wait of the jobs that arrived at about that time. Where the "
            "log recorded waits, a replay that can be trusted follows them.",
            partial(figures.waits_over_time, found),
        ),
        PageFigure(
            "trade-off",
            "trade-off",
            "What does a shorter mean wait cost?",
            "Each point is one order, replayed over the second half of the log. Lower is a shorter "
            "mean wait, and further right is a longer wait for the unluckiest job. The advice was "
            "chosen on the first half, so it need not be the best point here.",
            partial(figures.trade_off, found, results),
        ),
        PageFigure(
            "waits-by-size",
            "who",
            "Do long jobs wait longer?",
            "Jobs are sorted by run time. Where the second bar is taller, that class pays.",
            partial(figures.waits_by_size, found),
        ),
    ]
