"""The advice's page, and its pictures."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from tracekit.advice.old_report import deploy, figures, topics, wait_tables
from tracekit.advice.old_report.headline import headline
from tracekit.advice.old_report.record import stored_advice
from tracekit.experiment.results import Results, saved_in
from tracekit.report import background
from tracekit.report.page import PAGE, refuse_if_foreign, rendered, write_page
from tracekit.report.pictures import PageFigure, pictures_of
from tracekit.results.comparison import Comparison

# By the figure's name: its section of the page, its heading and its caption.
_TEXTS = {
    "waits-over-time": (
        "check",
        "When did jobs wait?",
        "Each point is the mean wait of the jobs that arrived at about that time. Where the log "
        "recorded waits, a replay that can be trusted follows them.",
    ),
    "trade-off": (
        "trade-off",
        "What does a shorter mean wait cost?",
        "Each point is one order, replayed over the second half of the log. Lower is a shorter "
        "mean wait, and further right is a longer wait for the unluckiest job. The advice was "
        "chosen on the first half, so it need not be the best point here.",
    ),
    "waits-by-size": (
        "who",
        "Do long jobs wait longer?",
        "Jobs are sorted by how long they ran. Where the second bar is taller, that class pays.",
    ),
}


def write_advice_page(results: Results, path: Path, formats: Sequence[str]) -> None:
    refuse_if_foreign(path / PAGE)
    comparison, advice = Comparison(results), stored_advice(results.manifest)
    drawings = {
        "waits-over-time": partial(figures.waits_over_time, advice),
        "trade-off": partial(figures.trade_off, advice, results),
        "waits-by-size": partial(figures.waits_by_size, advice),
    }
    wanted = [PageFigure(name, *_TEXTS[name], draw) for name, draw in drawings.items()]
    with saved_in(results, path):
        pictures = pictures_of(wanted, formats)
        page = rendered(
            "advice.html",
            "tracekit.advice",
            advice=advice,
            headline=headline(advice),
            topics=topics,
            deploy=deploy,
            wait_tables=wait_tables,
            trace=comparison.trace,
            outline=background.outline(comparison),
            pictures=pictures,
            data=background.data(comparison),
            command=comparison.manifest["command"],
            replayed_by=comparison.manifest["tracekit_version"],
        )
        write_page(path, page, pictures, formats, _TEXTS)
