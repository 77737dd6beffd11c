"""The advice as plain text: one screen, and then what to deploy."""

import textwrap
from collections.abc import Iterator

from tracekit.advice.deploy.registry import steps_to_deploy
from tracekit.advice.findings import Findings
from tracekit.advice.words import tables, topics
from tracekit.advice.words.headline import headline
from tracekit.advice.words.phrases import shown

_TOPICS = {
    "Today": topics.today,
    "Why": topics.why_jobs_wait,
    "How sure": topics.how_sure,
    "Who pays": topics.who_pays,
    "Workers": topics.how_many,
    "Estimates": topics.better_estimates,
}
_MARGIN = 10
_MOST_QUEUES = 6


def screen(found: Findings, width: int | None = 100) -> Iterator[str]:
    """With no `width`, a sentence stays on one line, where it can be searched for."""
    for sentence in headline(found):
        yield from _wrapped("", sentence, width)
    yield ""
    if found.has_remedies:
        yield from [*_aligned(tables.remedies(found), ends_with_words=True), ""]
    for title, topic in _TOPICS.items():
        yield from _wrapped(title, " ".join(topic(found)), width)
    if 1 < len(found.today.queues) <= _MOST_QUEUES and found.is_measured:
        yield from ["", *_aligned(tables.queues(found)[:-1])]
    if found.order.by:
        yield from ["", *_aligned(tables.breakdowns(found)["key"])]
    for number, step in enumerate(steps_to_deploy(found)):
        if number == 0:
            yield ""
        yield from _wrapped(" " if number else "Deploy", step.text, width)
        yield from textwrap.indent(step.code, " " * (_MARGIN + 2)).splitlines()


def _wrapped(title: str, text: str, width: int | None) -> list[str]:
    margin = _MARGIN if title else 0
    return textwrap.wrap(
        text,
        max(width or len(text) + margin, 2 * _MARGIN),
        initial_indent=title.ljust(margin),
        subsequent_indent=" " * margin,
        break_on_hyphens=False,
    )


def _aligned(rows: tables.Rows, *, ends_with_words: bool = False) -> list[str]:
    rows = [[shown(name), *rest] for name, *rest in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = {0, len(widths) - 1} if ends_with_words else {0}
    pads = [str.ljust if column in left else str.rjust for column in range(len(widths))]
    padded = (zip(pads, row, widths, strict=True) for row in rows)
    return ["  ".join(pad(cell, width) for pad, cell, width in row).rstrip() for row in padded]
