"""From a question and a log to the advice, and to the results folder that holds it."""

import shlex
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from tracekit.advice.export import export
from tracekit.advice.old_report.record import Advice, as_json
from tracekit.advice.question import Question
from tracekit.advice.queue import queue_of
from tracekit.advice.verdict import Examination
from tracekit.engine.lookup import choose
from tracekit.engine.policy import Workload
from tracekit.errors import TracekitWarning
from tracekit.experiment.replays import results_of
from tracekit.experiment.results import Results
from tracekit.experiment.run.backends import thread_count
from tracekit.table import checked_jobs


@dataclass(frozen=True)
class Answer:
    advice: Advice
    question: Question
    examination: Examination

    def results(self, log_words: Sequence[str]) -> Results:
        """Every candidate, measured on the second half, with the advice in the manifest.

        `log_words` name the log, and how to read it, on a command line.
        """
        found, queue = self.examination, self.examination.queue
        # No key's values go with the jobs.
        jobs = queue.table.filter(["submit", "size", "width"]).assign(estimate=found.estimate)
        jobs.attrs = queue.table.attrs
        workload = Workload(checked_jobs(jobs, queue.servers), queue.servers)
        policies = [queue.baseline, *(found.candidates if self.advice.estimates else ())]
        return results_of(
            jobs,
            queue.servers,
            ((name, workload.replay(choose(name).play).sojourn) for name in policies),
            warm_up=queue.half,
            command=shlex.join(["tracekit", "advise", *log_words, *self.question.flags()]),
            advice=as_json(self.advice),
        )


def answer(question: Question, log: pd.DataFrame, workers: int | None) -> Answer:
    queue, count = (
        queue_of(log, question.servers, question.load, question.speed),
        thread_count(workers),
    )
    with ThreadPoolExecutor(count) as threads:
        examination = Examination(queue, question, threads)
    advice = examination.advice()
    if question.export and advice.has_candidate:
        export(advice, queue, Path(question.export))
        advice = replace(advice, exported=question.export)
    elif question.export:
        message = f"There is no order to deploy, so {question.export} was not written."
        warnings.warn(message, TracekitWarning, stacklevel=3)
    return Answer(advice, question, examination)
