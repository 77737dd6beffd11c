"""Choose on the first half of a log, measure on the second, and judge."""

import math
import warnings
from concurrent.futures import Executor

from tracekit.advice import evidence
from tracekit.advice.old_report.record import VERDICTS, Advice, Gain, Waits
from tracekit.advice.question import Question
from tracekit.advice.queue import LEAST_JOBS, NEGLIGIBLE, Queue, hardly_wait
from tracekit.advice.search import LEAST_GAIN, Search, late_keys
from tracekit.calibration import load_at
from tracekit.errors import TracekitWarning
from tracekit.experiment.plan.grid import about
from tracekit.prediction.keys import key_column
from tracekit.support.description import hidden_queue
from tracekit.table import Floats, has_estimates


class Examination:
    def __init__(self, queue: Queue, question: Question, threads: Executor) -> None:
        self.queue, self._question, self._late = queue, question, slice(queue.half, None)
        self._by = question.by and key_column(queue.table, question.by)
        named = [key_column(queue.table, key) for key in question.predict]
        for key in set(named) & set(late_keys(queue.table)):
            message = (
                f"{key} seems to be known only after a job has run. If so, this advice is false."
            )
            warnings.warn(message, TracekitWarning, stacklevel=4)

        self._run_time, self._before = queue.jobs.run_time[self._late], queue.usual[self._late]

        search = Search(queue.first_half(), question.tail_limit, threads)
        self._choice = search.by_keys(named) if named else search.best()
        self.candidates, self._keys_tried = search.candidates, search.keys_tried
        self._policy = self._choice.policy if self._choice else queue.baseline
        self._keys = self._choice.keys if self._choice else []
        self.estimate = queue.estimates(self._keys)

        self._after = self._waits(self._policy)
        self._perfect = queue.waits(search.best_with_true_sizes(), queue.jobs.size)[self._late]
        self._hidden_queue = hidden_queue(about(queue.table))
        self._matches, record = evidence.matches_log(queue), queue.record
        self._cause = evidence.likely_cause(queue, record) if record and not self._matches else None
        self._as_logged = evidence.second_half_as_logged(queue)

    def advice(self) -> Advice:
        queue, record, question = self.queue, self.queue.record, self._question
        gain = evidence.gain_of(self._before, self._after)
        groups = self._run_time, evidence.todays_waits(queue)[self._late], self._after
        step = 1 if queue.jobs.width is None else int(queue.jobs.width.min())
        reason, by = self._reason(gain), self._by
        can_pause = queue.baseline == "fifo" and self._choice
        return Advice(
            reason=reason,
            servers=queue.servers,
            servers_from=queue.servers_from,
            jobs=len(queue.table),
            load=load_at(queue.jobs, queue.servers),
            mean_run_time=float(queue.jobs.run_time.mean()),
            zero_share=float((queue.jobs.size == 0).mean()),
            rescaled=bool(question.load or question.speed),
            synthetic=bool(queue.table.attrs.get("synthetic")),
            has_estimates=has_estimates(queue.table),
            baseline=queue.baseline,
            logged=record.waits if record else None,
            replayed=Waits.of(queue.usual),
            matches_log=self._matches,
            cause=self._cause,
            passed_share=record.passed if record and record.is_reordered else None,
            cautions=evidence.cautions_from_reading(queue),
            over_time=evidence.over_time(queue),
            hidden_queue=self._hidden_queue,
            tail_limit=question.tail_limit,
            candidate=self._policy,
            estimates="predicted" if self._keys else "logged" if self._choice else None,
            keys=self._keys,
            keys_tried=self._keys_tried,
            late_keys=late_keys(queue.table),
            before=Waits.of(self._before),
            after=Waits.of(self._after),
            before_as_logged=self._as_logged,
            gain=gain,
            jobs_needed=self._jobs_needed(reason, gain),
            perfect=Waits.of(self._perfect),
            pausing=Waits.of(self._waits("psbs")) if can_pause else None,
            fewest_servers=self._fewest_servers() if reason == "gain" else queue.servers,
            one_more_server=Waits.of(self._waits(queue.baseline, queue.servers + step)),
            servers_added=step,
            by_size=evidence.by_size(*groups),
            by=by,
            by_key=evidence.by_key(queue.table[by].iloc[self._late], *groups) if by else [],
        )

    def _waits(self, policy: str, servers: int | None = None) -> Floats:
        """Over the second half. The baseline keeps the estimates that it has today."""
        estimate = None if policy == self.queue.baseline else self.estimate
        return self.queue.waits(policy, estimate, servers)[self._late]

    def _reason(self, gain: Gain) -> str:
        reason = self._reason_in_the_replay(gain)
        # Rescaled, such a log can show a gain at that load, but never that there is none to have.
        is_supposed = (self._question.load or self._question.speed) and VERDICTS[
            reason
        ] != "no-gain"
        return "starts-only" if self._hidden_queue and not is_supposed else reason

    def _reason_in_the_replay(self, gain: Gain) -> str:
        queue, choice = self.queue, self._choice
        if len(queue.table) < LEAST_JOBS:
            return "few-jobs"
        if queue.record and queue.record.is_quiet:
            return "quiet"
        if self._is_worth(self._after):
            return self._reason_against_the_log() or (
                "gain" if (gain["low"] or 0) > 0 else "chance"
            )
        if hardly_wait(queue.usual, queue.jobs.run_time):
            # Where the log had a queue, the replay lacks the very thing that was asked about.
            return "unexplained" if self._matches is False else "quiet"
        halves = slice(queue.half), self._late
        if any(hardly_wait(queue.usual[half], queue.jobs.run_time[half]) for half in halves):
            return "one-sided"
        if not choice:
            return "no-keys"
        is_held_back = choice.unlimited <= (1 - LEAST_GAIN) * choice.best
        if is_held_back and self._is_worth(self._waits(self.candidates[-1])):
            return "tail"
        return "poor-estimates" if self._is_worth(self._perfect) else "little"

    def _reason_against_the_log(self) -> str | None:
        """A gain over a replay that is not the real queue may be no gain over the real queue."""
        logged, cause = self._as_logged, self._cause
        if not (cause and logged and self._after.mean() > (1 - LEAST_GAIN) * logged.mean_wait):
            return None
        return "already" if cause["kind"] in ("order", "site") else "overstated"

    def _is_worth(self, waits: Floats) -> bool:
        before = self._before.mean()
        least = max(LEAST_GAIN * before, NEGLIGIBLE * (before + self._run_time.mean()))
        return bool(before - waits.mean() >= least > 0)

    def _jobs_needed(self, reason: str, gain: Gain) -> int | None:
        """An interval narrows with the root of the count of jobs. Twice that leaves a margin."""
        if reason == "few-jobs":
            return LEAST_JOBS
        if reason not in ("chance", "one-sided"):
            return None
        width = math.inf if gain["low"] is None else gain["share"] - gain["low"]
        times = 2 * (width / gain["share"]) ** 2 if reason == "chance" else math.inf
        return int(float(f"{len(self.queue.table) * min(times, 10):.2g}"))

    def _fewest_servers(self) -> int:
        today = Waits.of(self._before)

        def is_enough(servers: int) -> bool:
            waits = Waits.of(self._waits(self._policy, servers))
            return waits.mean_wait <= today.mean_wait and waits.p99_wait <= today.p99_wait

        return evidence.fewest_servers(self.queue, is_enough)
