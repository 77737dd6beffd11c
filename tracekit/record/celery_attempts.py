"""Attempts, pieced together from Celery's task events.

Producers and workers each send their own events, so these come in any order. Only `task-sent` and
`task-received` say which retry they are about.
"""

import math
import time
from collections import OrderedDict, deque
from dataclasses import replace
from datetime import datetime
from typing import Any

from tracekit.record.recording import MOST_JOBS, Attempt, Recording
from tracekit.record.tenants import argument

Event = dict[str, Any]

_GRACE_SECONDS = 3  # how long an attempt that has ended waits for events that were overtaken
_SENT_LAG_SECONDS = 0.25  # `task-sent` is stamped after sending. More than this is a wrong clock.
_OUTCOMES = {
    "task-succeeded": "succeeded",
    "task-failed": "failed",
    "task-retried": "retried",
    "task-rejected": "failed",
    "task-revoked": "failed",
}


class CeleryAttempts:
    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._tenant = recording.tenant
        self._jobs: OrderedDict[str, list[Attempt]] = OrderedDict()
        self._ended: deque[tuple[float, Attempt]] = deque()
        self._running: dict[str, str] = {}  # each job's worker
        self._in_doubt: set[str] = set()

    def take(self, event: Event) -> None:
        job, kind = str(event["uuid"]), event["type"]
        moment = datetime.fromtimestamp(event["timestamp"]).timestamp()  # refuses what is no time
        self._in_doubt.discard(job)
        if kind == "task-sent":
            attempt = self._announced(event, lacking="queued")
            eta = datetime.fromisoformat(event["eta"]).timestamp() if event.get("eta") else moment
            attempt.queued = max(moment, eta)
            attempt.queue = str(event.get("queue") or event.get("routing_key") or "")
        elif kind == "task-received":
            self._announced(event, lacking="started").worker = str(event["hostname"])
        elif kind == "task-started":
            waiting = [each for each in self._open_at_worker(event) if not each.started]
            attempt = waiting[0] if waiting else self._new(job, 0)
            attempt.started, attempt.worker = moment, str(event["hostname"])
            self._running[job] = attempt.worker
        elif kind in _OUTCOMES:
            self._running.pop(job, None)
            self._end(event, moment)
        while len(self._jobs) > MOST_JOBS:
            self._recording.warn_once(f"Over {MOST_JOBS:,} jobs wait. The oldest will be unseen.")
            self._write_open(*self._jobs.popitem(last=False))

    def doubt_all(self) -> None:
        """Note that any job may have ended with no event seen."""
        self._in_doubt = set(self._jobs)

    def doubt_running(self, worker: str) -> None:
        """Note that a worker runs nothing. A task that raises `Ignore` ends with no event."""
        self._in_doubt.update(job for job, at in self._running.items() if at == worker)

    def write_ended(self, grace: float = _GRACE_SECONDS) -> None:
        while self._ended and self._ended[0][0] + grace <= time.monotonic():
            _, attempt = self._ended.popleft()
            self._write(attempt)
            others = [each for each in self._jobs.get(attempt.id, []) if each is not attempt]
            if others:
                self._jobs[attempt.id] = others
            else:
                self._jobs.pop(attempt.id, None)
                self._in_doubt.discard(attempt.id)

    def write_all(self) -> None:
        self.write_ended(-math.inf)
        while self._jobs:
            self._write_open(*self._jobs.popitem(last=False))

    def _announced(self, event: Event, lacking: str) -> Attempt:
        """The event's attempt that is `lacking` this time; or a new one, for a job sent again."""
        job, retries = str(event["uuid"]), int(event.get("retries") or 0)
        same = (each for each in self._jobs.get(job, []) if each.retries == retries)
        attempt = next((each for each in same if not getattr(each, lacking)), None)
        attempt = attempt or self._new(job, retries)
        attempt.task = str(event["name"])
        if self._tenant and "kwargs" in event and not attempt.tenant:
            call = f"{event['args']}, {event['kwargs']}"
            attempt.tenant = argument(call, self._tenant)
            if not attempt.tenant:
                self._recording.warn_once(
                    f"Some jobs have no tenant: their events show no argument {self._tenant} "
                    "in plain form. Celery's events cut long arguments short, and hold no headers."
                )
        return attempt

    def _new(self, job: str, retries: int) -> Attempt:
        attempts = self._jobs.setdefault(job, [])
        before = max([retries, *(each.number for each in attempts if each.retries <= retries)])
        attempts.append(attempt := Attempt(job, before + 1, retries))
        attempts.sort(key=lambda each: each.number)
        return attempt

    def _open_at_worker(self, event: Event) -> list[Attempt]:
        attempts = self._jobs.get(str(event["uuid"]), [])
        workers = ("", event["hostname"])
        return [each for each in attempts if not each.outcome and each.worker in workers]

    def _end(self, event: Event, moment: float) -> None:
        job, kind = str(event["uuid"]), event["type"]
        attempts = self._open_at_worker(event)
        if not attempts and job in self._jobs:
            return  # a job that is killed may be reported twice
        attempts = [each for each in attempts if each.started] or attempts or [self._new(job, 0)]
        # A retry can start before the attempt that asked for it is reported.
        attempt = attempts[0 if kind == "task-retried" else -1]
        attempt.outcome, attempt.finished = _OUTCOMES[kind], moment
        if kind in ("task-revoked", "task-rejected") and not attempt.started:
            attempt.outcome = "unseen" if event.get("terminated") else "cancelled"
        elif event.get("requeue"):
            attempt.outcome = "retried"
            sent = {"uuid": job, "retries": attempt.retries, "name": attempt.task}
            again = self._announced(sent, lacking="queued")
            again.queued, again.queue, again.tenant = moment, attempt.queue, attempt.tenant
        self._ended.append((time.monotonic(), attempt))

    def _write_open(self, job: str, attempts: list[Attempt]) -> None:
        for attempt in attempts:
            if not attempt.outcome:
                is_over = job in self._in_doubt or attempt is not attempts[-1]
                self._write(replace(attempt, outcome="unseen") if is_over else attempt)
        self._in_doubt.discard(job)
        self._running.pop(job, None)

    def _write(self, attempt: Attempt) -> None:
        queued, started = attempt.queued, attempt.started
        if queued and started and started < queued < started + _SENT_LAG_SECONDS:
            attempt.queued = started
        self._recording.write(attempt)
