"""Attempts, pieced together by polling RQ's job hashes.

A hash holds one set of times, which each attempt overwrites in turn.
"""

import json
import re
import time
from collections import OrderedDict
from contextlib import suppress
from datetime import datetime

from tracekit.record.recording import MOST_JOBS, Attempt, Recording
from tracekit.record.tenants import argument

Fields = dict[str, str]

_TIMES = ("enqueued_at", "started_at", "ended_at")
_COUNTS = ("number_of_retries", "retries_left", "repeats_left")
FIELDS = ("status", "origin", "description", "worker_name", "result_ttl", *_TIMES, *_COUNTS)
_OUTCOMES = {
    "finished": "succeeded",
    "failed": "failed",
    "stopped": "failed",
    "canceled": "cancelled",
}
_CALL = re.compile(r"([\w.]+)\(.*\)", re.DOTALL)


class RqAttempts:
    def __init__(self, recording: Recording) -> None:
        self.open: OrderedDict[str, Attempt] = OrderedDict()
        self.ended_count = 0
        self._recording = recording
        self._tenant = recording.tenant
        self._written: OrderedDict[str, tuple[int, float]] = OrderedDict()  # last number and end

    def take(self, job: str, fields: Fields, due: float | None, since: float) -> None:
        """Update a job from its hash. `due` is its scheduled time. An end before `since` is old."""
        if "status" not in fields:
            if job in self.open:
                self._end(self.open[job], "unseen")
            return
        enqueued, started, ended = (_moment(fields.get(name)) for name in _TIMES)
        asked, retries_left, repeats_left = (int(fields.get(name, 0)) for name in _COUNTS)
        retries = asked - retries_left - repeats_left  # rises by one with each new attempt
        status = fields["status"]
        if job not in self.open:
            number, last_end = self._written.get(job, (0, 0))
            is_news = ended > max(last_end, since)
            if status in _OUTCOMES and not is_news:
                return
            if is_news and status not in _OUTCOMES:
                self._begin(job, number + 1, retries - 1, fields)
            else:
                has_run = bool(ended) and status not in _OUTCOMES
                self._begin(job, max(number, asked, has_run) + 1, retries, fields)
        attempt = self.open[job]
        while attempt.retries < retries:
            if attempt.retries == retries - 1:
                _note_earlier_run(attempt, fields)
            is_repeat = "repeats_left" in fields and "retries_left" not in fields
            self._end(attempt, "succeeded" if is_repeat else "retried")
            attempt = self._begin(job, attempt.number + 1, attempt.retries + 1, fields)
        if status == "scheduled":
            # RQ drops the fraction of a second, so the job is due by the next whole one.
            attempt.queued = due + 1 if due else attempt.queued
        elif enqueued:
            attempt.queued = min(enqueued, attempt.queued or enqueued)
        if status == "started" or (status in _OUTCOMES and status != "canceled" and started):
            attempt.started, attempt.worker = started, fields.get("worker_name", attempt.worker)
        if status in _OUTCOMES:
            attempt.finished = ended if ended >= (attempt.started or ended + 1) else None
            self._end(attempt, _OUTCOMES[status])
        while len(self.open) > MOST_JOBS:
            self._recording.write(self.open.popitem(last=False)[1])

    def _begin(self, job: str, number: int, retries: int, fields: Fields) -> Attempt:
        attempt = self.open[job] = Attempt(job, number, retries, queue=fields.get("origin", ""))
        description = fields.get("description", "")
        if call := _CALL.fullmatch(description):
            attempt.task = call[1]
        else:
            self._recording.warn_once("Jobs with a description of their own get no task name.")
        if self._tenant:
            attempt.tenant = _in_meta(fields, self._tenant) or argument(description, self._tenant)
            if not attempt.tenant:
                self._recording.warn_once(
                    f"Some jobs have no tenant: they show no argument {self._tenant} in plain "
                    "form. RQ cuts long arguments short, and meta is read only if it is JSON, "
                    "never if it is a pickle."
                )
        return attempt

    def _end(self, attempt: Attempt, outcome: str) -> None:
        attempt.outcome = outcome
        self._recording.write(self.open.pop(attempt.id))
        self.ended_count += outcome != "cancelled"
        self._written[attempt.id] = attempt.number, attempt.finished or time.time()
        self._written.move_to_end(attempt.id)
        if len(self._written) > MOST_JOBS:
            self._written.popitem(last=False)


def _note_earlier_run(attempt: Attempt, fields: Fields) -> None:
    """Take those of the attempt's times that the next attempt has not yet overwritten."""
    enqueued, started, ended = (_moment(fields.get(name)) for name in _TIMES)
    if 0 < started <= ended:
        attempt.started, attempt.worker = started, fields.get("worker_name", attempt.worker)
        if 0 < enqueued <= started:
            attempt.queued = min(enqueued, attempt.queued or enqueued)
    if attempt.started and attempt.started <= ended:
        attempt.finished = ended


def _in_meta(fields: Fields, name: str) -> str:
    with suppress(LookupError, RecursionError, TypeError, ValueError):
        if isinstance(value := json.loads(fields["meta"])[name], str | int):
            return str(value)
    return ""


def _moment(text: str | None) -> float:
    return datetime.fromisoformat(text).timestamp() if text else 0
