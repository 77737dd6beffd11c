"""`tracekit.advise`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import pandas as pd

from tracekit.advice.answer import answer
from tracekit.advice.old_report.record import Advice
from tracekit.advice.question import Question
from tracekit.loaders import ReadOptions, normalize
from tracekit.sources import Source
from tracekit.sources import load as load_trace


def advise(
    log: pd.DataFrame | Source | Sequence[Source],
    *,
    servers: int | None = None,
    load: float | None = None,
    speed: float | None = None,
    predict: str | Sequence[str] | None = None,
    tail_limit: float = 1.5,
    by: str | None = None,
    export: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    **options: Unpack[ReadOptions],
) -> Advice:
    """Should this queue be reordered, how, and what will that do? No job is ever paused.

    `log` is anything that `load` takes, read with `options`, or a DataFrame. `servers` is needed
    only if the log does not tell; one with no run times needs a `load` or a `speed` as well.
    The keys to predict run times by are chosen for you, unless `predict` names them. The longest
    wait may grow to `tail_limit` times today's. `by` names a key whose values get a table of waits.

    The result has the fields of `tracekit advise --json`, such as `verdict`, `policy`, `keys`,
    `before` and `after`; printed, it gives the advice in words. `export` names a file for
    `Priorities.load`, and `out` a folder for the page. Nothing else is written.
    """
    question = Question.of(locals())
    reading = question.read_options(options)
    if not isinstance(log, pd.DataFrame):
        paths = [log] if isinstance(log, str | os.PathLike) else log
        table, words = load_trace(log, **reading), [os.fspath(path) for path in paths]
    elif {"submit", "size"} <= set(log.columns) and not options:
        table, words = log, ["TRACE"]
    else:
        table, words = normalize(log, **reading), ["TRACE"]
    found = answer(question, table, workers)
    if out is not None:
        from tracekit.advice.old_report.page import write_advice_page  # matplotlib is slow

        write_advice_page(found.results(words), Path(out).expanduser(), ["png"])
    return found.advice
