"""`tracekit.advise`: from a question and a log to the advice, and to its results folder."""

import os
import shlex
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from tracekit.advice.candidates.capacity import capacity
from tracekit.advice.candidates.export import export
from tracekit.advice.candidates.trial import Trial
from tracekit.advice.diagnosis import diagnose
from tracekit.advice.findings import Findings, Reason
from tracekit.advice.log import log_of
from tracekit.advice.question import Question
from tracekit.advice.today.check import check
from tracekit.advice.today.system import system_of
from tracekit.advice.verdict import judge
from tracekit.advice.words.screen import screen
from tracekit.errors import TracekitWarning
from tracekit.experiment.replays import results_of
from tracekit.experiment.results import Results
from tracekit.experiment.run.backends import thread_count
from tracekit.loaders import ReadOptions, normalize
from tracekit.sources import Source
from tracekit.sources import load as load_trace


class Advice:
    """The fields of `tracekit advise --json`. Printed, it gives the advice in words."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        vars(self).update(findings.as_json())

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__getattribute__("_findings"), name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Advice) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return "\n".join(screen(self._findings))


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
    answer = Answer(question, table, workers)
    if out is not None:
        from tracekit.advice.page.html import write_advice_page  # matplotlib is slow to import

        write_advice_page(answer.results(words), Path(out).expanduser(), ["png"])
    return Advice(answer.findings)


class Answer:
    def __init__(self, question: Question, table: pd.DataFrame, workers: int | None) -> None:
        log = log_of(table, question)
        system = system_of(log, question.servers)
        today, diagnosis = check(system), diagnose(log, question)
        with ThreadPoolExecutor(thread_count(workers)) as threads:
            trial = Trial(system, question, threads)
            order = trial.order()
        judgement = judge(today, diagnosis, trial, order)
        counts = capacity(trial, today, helps=judgement.reason is Reason.GAIN)
        self.findings = Findings(judgement, today, diagnosis, order, counts)
        self._question, self._trial = question, trial
        if question.export:
            self._export(question.export)

    def results(self, log_words: Sequence[str]) -> Results:
        """Each order that was tried, with the advice. `log_words` name the log in a command."""
        system, log = self._trial.system, self._trial.system.log
        return results_of(
            log.table.assign(estimate=self._trial.estimate),
            system.servers,
            ((policy, waits + log.jobs.run_time) for policy, waits in self._trial.candidates()),
            warm_up=log.second_half.start,
            command=shlex.join(["tracekit", "advise", *log_words, *self._question.flags()]),
            advice=self.findings.as_json(),
        )

    def _export(self, path: str) -> None:
        found = self.findings
        if found.has_candidate:
            export(self._trial.system, found.scale, found.order.keys, Path(path))
            self.findings = replace(found, order=replace(found.order, exported=path))
        else:
            message = f"There is no order to deploy, so {path} was not written."
            warnings.warn(message, TracekitWarning, stacklevel=4)
