"""The advice as plain text, in one screen."""

import textwrap
from collections.abc import Iterator, Sequence

from tracekit.advice.old_report import deploy, topics, wait_tables
from tracekit.advice.old_report.headline import headline
from tracekit.advice.old_report.record import Advice

_TOPICS = {
    "Model": topics.why_believe,
    "How sure": topics.how_sure,
    "Who pays": topics.who_pays,
    "Capacity": topics.capacity,
    "Estimates": topics.with_exact_estimates,
    "Pausing": topics.pausing,
}
_MARGIN = 10
_LONGEST_VALUE = 48


def screen(advice: Advice, width: int | None = 100) -> Iterator[str]:
    """With no `width`, a sentence stays on one line, where it can be searched for."""
    for sentence in headline(advice):
        yield from _wrapped("", sentence, width)
    yield ""
    if advice.is_measured:
        yield from [*_aligned(wait_tables.before_and_after(advice)), ""]
    for title, topic in _TOPICS.items():
        yield from _wrapped(title, " ".join(topic(advice)), width)
    if advice.policy:
        yield from _wrapped("Deploy", deploy.instruction(advice), width)
        yield from (" " * (_MARGIN + 2) + line for line in deploy.code(advice))
    if advice.by:
        yield from ["", *_aligned(wait_tables.of_groups(advice.by, advice.by_key))]


def _wrapped(title: str, text: str, width: int | None) -> list[str]:
    margin = _MARGIN if title else 0
    return textwrap.wrap(
        text,
        max(width or len(text) + margin, 2 * _MARGIN),
        initial_indent=title.ljust(margin),
        subsequent_indent=" " * margin,
        break_on_hyphens=False,
    )


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    rows = [[" ".join(name.split())[:_LONGEST_VALUE], *rest] for name, *rest in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "   ".join([name.ljust(first), *map(str.rjust, figures, widths)]) for name, *figures in rows
    ]
