"""`tracekit.advise`: from a question and a log to the advice, and to its results folder."""

import os
import shlex
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from tracekit.advice.candidates.capacity import capacity
from tracekit.advice.candidates.export import export
from tracekit.advice.candidates.growth import grown
from tracekit.advice.candidates.trial import Trial
from tracekit.advice.diagnosis import diagnose
from tracekit.advice.findings import Findings
from tracekit.advice.log import Log, log_of
from tracekit.advice.question import Question
from tracekit.advice.reasons import Reason
from tracekit.advice.today.check import advised_part, check
from tracekit.advice.today.source import todays_setup
from tracekit.advice.today.system import System
from tracekit.advice.verdict import judge
from tracekit.advice.words.screen import screen
from tracekit.calibration import no_wider_than
from tracekit.engine.setup.file import SetupLike, read_setup
from tracekit.engine.setup.parts import Setup
from tracekit.engine.warm_up import KernelNeeds, Wait, compiling_ahead
from tracekit.errors import warn
from tracekit.experiment.replays import results_of
from tracekit.experiment.results import Results
from tracekit.experiment.run.backends import local_cores, thread_count
from tracekit.experiment.run.kernels import compile_tally
from tracekit.loaders import ReadOptions, normalize
from tracekit.loaders.readers import as_list
from tracekit.sources import NO_PATH, Source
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
    setup: SetupLike | None = None,
    load: float | None = None,
    speed: float | None = None,
    predict: str | Sequence[str] | None = None,
    tail_limit: float = 1.5,
    by: str | None = None,
    tenant: str | None = None,
    platform: str | None = None,
    try_setup: SetupLike | None = None,
    target: str | None = None,
    growth: float = 1,
    export: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    **options: Unpack[ReadOptions],
) -> Advice:
    """Find the set-up that wrote a log, say why its jobs wait, and compare the remedies.

    `log` is anything that `load` takes, read with `options`, or a DataFrame. The other arguments
    are the flags of `tracekit advise`, where `try_setup` is `--try` and `workers` is `--threads`.
    A set-up is a file or a dict.

    The result has the fields of `--json`, such as `setup`, `remedies`, `best` and `verdict`.
    Printed, it gives the advice in words. `export` names a file for `Priorities.load`, and `out`
    a folder for the page and the set-ups. Nothing else is written.
    """
    question = Question.of(locals())
    reading = question.read_options(options)
    if not isinstance(log, pd.DataFrame):
        paths = as_list(log)
        table, names = load_trace(paths, **reading), [os.fspath(path) for path in paths]
    elif {"submit", "size"} <= set(log.columns) and options.keys() <= {"skip_bad"}:
        table, names = log, [NO_PATH]
    else:
        table, names = normalize(log, **reading), [NO_PATH]
    skip_bad = bool(options.get("skip_bad"))
    answer = Answer(question, table, names, workers, skip_bad=skip_bad, will_draw=out is not None)
    if out is not None:
        from tracekit.advice.page.html import write_advice_page  # matplotlib is slow to import

        write_advice_page(answer.results([]), Path(out).expanduser(), ["png"])
    return Advice(answer.findings)


class Answer:
    """Runs every step of `advise`. `names` are the log's, as a command line would give them."""

    def __init__(
        self,
        question: Question,
        table: pd.DataFrame,
        names: Sequence[str],
        threads: int | None,
        *,
        skip_bad: bool,
        will_draw: bool,
    ) -> None:
        self._question, self._names, self._threads = question, names, thread_count(threads)
        if skip_bad and (count := question.servers or table.attrs.get("servers")):
            table = no_wider_than(table, count)
        log, reported = log_of(table, question), None
        if names[0] != NO_PATH and not question.servers and question.setup is None:
            reported = _reported_pools(Path(names[0]).expanduser())
        with _compiling_psbs(log, threads) as wait, ThreadPoolExecutor(self._threads) as executor:
            setup, origin = todays_setup(log, question, reported, executor)
            system = System(log, setup)
            diagnosis = diagnose(system, question)
            today = check(system, origin, diagnosis.idle_share)
            self._system = system = advised_part(system, today)
            tried = system if question.growth == 1 else grown(system, question.growth)
            self._trial = trial = Trial(tried, today, question, executor)
            if wait and setup.is_one_pool:  # what comes later is made ready while PSBS compiles
                compile_tally()
                if will_draw:
                    import_module("tracekit.advice.page.html")
                wait()
            order = trial.order()
            judgement = judge(system, today, diagnosis, trial, order)
        best = trial.chosen if judgement.remedy_reason is Reason.GAIN else None
        order_helps = judgement.reason is Reason.GAIN
        counts = capacity(trial, question.target_wait(), order_helps=order_helps, best=best)
        self.findings = Findings(judgement, today, diagnosis, order, trial.changes(), counts)
        if question.export:
            self._export(question.export)

    def results(self, read_flags: Sequence[str]) -> Results:
        """Each order that was tried, with the advice in the manifest."""
        system, log = self._trial.system, self._trial.system.log
        rows, words = log.counted, [*self._names, *read_flags, *self._question.flags()]
        table = log.table.assign(estimate=system.estimates(self._trial.keys))
        with ThreadPoolExecutor(self._threads) as executor:
            orders = self._trial.orders(executor)
            return results_of(
                table.filter(["submit", "size", "width", "estimate"])[rows],
                system.setup.workers,
                ((policy, (waits + log.jobs.run_time)[rows]) for policy, waits in orders),
                warm_up=int(rows[: log.middle].sum()),
                command=shlex.join(["tracekit", "advise", *words]),
                advice=self.findings.as_json(),
            )

    def _export(self, path: str) -> None:
        found, (_, remedy) = self.findings, self.findings.outcome
        scale, share = found.scale if found.judgement.reason.has_gain else None, None
        if remedy and (order := remedy.setup.get("order", "")).startswith("fair:"):
            scale, share = found.scale if "+" in order else None, remedy.setup["share"]
        if scale or share:
            export(self._system, scale, share, found.order.keys, Path(path))
            self.findings = replace(found, order=replace(found.order, exported=path))
        else:
            warn(f"There is no order to deploy, so {path} was not written.")


def _reported_pools(log: Path) -> Setup | None:
    """Those that `tracekit record` wrote beside the log."""
    file = log.with_name(log.name.removesuffix(".gz") or "-").with_suffix(".pools.toml")
    return read_setup(file) if file.is_file() else None


def _compiling_psbs(log: Log, threads: int | None) -> AbstractContextManager[Wait | None]:
    """PSBS is slow to compile. It is replayed only on one pool, which one queue often has."""
    is_likely = len(log.queues.present()) == 1 and not log.is_wide
    spare_cores = local_cores(threads) - 1 if is_likely else 0
    return compiling_ahead(("psbs", KernelNeeds(several_servers=True)), spare_cores)
