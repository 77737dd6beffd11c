"""The advice's page."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from tracekit.advice.deploy.registry import steps_to_deploy
from tracekit.advice.findings import Findings
from tracekit.advice.page import figures
from tracekit.advice.page.folder import save_advice
from tracekit.advice.words import tables, topics
from tracekit.advice.words.headline import headline
from tracekit.experiment.results import Results, is_saved
from tracekit.report import background
from tracekit.report.page import PAGE, refuse_if_foreign, rendered, write_page
from tracekit.report.pictures import PageFigure, pictures_of
from tracekit.results.comparison import Comparison
from tracekit.results.folder import holding

# For each figure: its section of the page, its heading and its caption.
_TEXTS = {
    "trade-off": (
        "remedies",
        "What does a shorter mean wait cost?",
        "Lower is a shorter mean wait, and further right is a longer wait for the unluckiest job. "
        "The advice was chosen on the first half of the log, so it need not be the best point "
        "here.",
    ),
    "waits-by-size": (
        "who",
        "Which jobs wait longer?",
        "Where the second bar is longer than the first, those jobs pay.",
    ),
    "wait-by-workers": (
        "workers",
        "How does the wait fall with more workers?",
        "Each point is a replay of the whole log. Counts that cannot keep up are left out.",
    ),
    "jobs-waiting": ("why", "When did jobs wait?", "The queues are stacked on one another."),
    "busy-workers": (
        "why",
        "Were the workers busy then?",
        "Where jobs wait although the workers are not all busy, no order would help.",
    ),
    "waits-over-time": (
        "check",
        "Does the replay follow the log?",
        "Each point is the mean wait of the jobs that arrived at about that time.",
    ),
}


def write_advice_page(results: Results, path: Path, formats: Sequence[str]) -> None:
    refuse_if_foreign(path / PAGE)
    comparison, found = Comparison(results), Findings.from_json(results.manifest["advice"])
    wanted = _figures(found, results)
    with holding(path):
        # Whatever saved the results has already warned of edited set-ups.
        save_advice(results, path, warns=not is_saved(results, path))
        pictures = pictures_of(wanted, formats)
        page = rendered(
            "advice.html",
            "tracekit.advice.page",
            found=found,
            headline=headline(found),
            topics=topics,
            steps=steps_to_deploy(found),
            tables=tables,
            trace=comparison.trace,
            outline=background.outline(comparison),
            pictures=pictures,
            data=background.data(comparison),
            command=results.manifest["command"],
            replayed_by=results.manifest["tracekit_version"],
        )
        write_page(path, page, pictures, formats, _TEXTS)


def _figures(found: Findings, results: Results) -> list[PageFigure]:
    drawings = {
        "trade-off": partial(figures.trade_off, found, results),
        "waits-by-size": partial(figures.who_pays, found),
        "wait-by-workers": partial(figures.wait_by_workers, found),
        "jobs-waiting": partial(figures.waiting, found),
        "busy-workers": partial(figures.busy, found),
        "waits-over-time": partial(figures.waits_over_time, found),
    }
    return [PageFigure(name, *_TEXTS[name], draw) for name, draw in drawings.items()]
