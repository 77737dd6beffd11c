"""The advice as plain text, in one screen."""

import textwrap
from collections.abc import Iterator, Sequence

from tracekit.advice.findings import Findings
from tracekit.advice.words import deploy, tables, topics
from tracekit.advice.words.headline import headline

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


def screen(found: Findings, width: int | None = 100) -> Iterator[str]:
    """With no `width`, a sentence stays on one line, where it can be searched for."""
    for sentence in headline(found):
        yield from _wrapped("", sentence, width)
    yield ""
    if found.is_measured:
        yield from [*_aligned(tables.before_and_after(found)), ""]
    for title, topic in _TOPICS.items():
        yield from _wrapped(title, " ".join(topic(found)), width)
    if found.policy:
        yield from _wrapped("Deploy", deploy.instruction(found), width)
        yield from (" " * (_MARGIN + 2) + line for line in deploy.code(found))
    if found.order.by:
        yield from ["", *_aligned(tables.of_groups(found.order.by, found.order.by_key))]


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
