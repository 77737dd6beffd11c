"""A reader of RQ's keys. RQ's own classes unpickle jobs and tidy registries, so none is used."""

import time
import uuid
from collections import Counter, deque
from collections.abc import Iterable
from itertools import chain, count
from typing import Any

from tracekit.errors import missing_extra
from tracekit.record.recording import Attempt, Recording, tiers
from tracekit.record.rq_attempts import FIELDS, Fields, RqAttempts

try:
    import redis
    from redis.backoff import NoBackoff
    from redis.retry import Retry
    from rq import Queue
    from rq.defaults import DEFAULT_RESULT_TTL
except ImportError:
    raise missing_extra("Recording RQ", "rq") from None

_PREFIX = Queue.redis_queues_keys.removesuffix(":queues")
_POLL_SECONDS = 0.1
_SLACK_SECONDS = 2  # for scores in whole seconds, and for clocks that differ a little
_TALLY_SECONDS = 2
_TIMEOUT_SECONDS = 5
_PAGE = 200  # so that no command holds Redis up for long
_MOST_LIFETIMES = 16
_WORKER_FIELDS = ("queues", "successful_job_count", "failed_job_count")


class Watcher:
    def __init__(self, url: str, options: dict[str, Any], recording: Recording) -> None:
        self.heard_at = time.time()
        self._url = url
        self._options = {"socket_timeout": _TIMEOUT_SECONDS, "retry": Retry(NoBackoff(), 0)}
        self._options |= options
        self._recording = recording
        self._attempts = RqAttempts(recording)
        self._fields = (*FIELDS, "meta") if recording.tenant else FIELDS
        self._lifetimes = deque([DEFAULT_RESULT_TTL], _MOST_LIFETIMES)  # of results
        self._client: Any = None

    def connect(self) -> None:
        self._client = redis.Redis.from_url(self._url, **self._options)
        self._connected_at = self._looked_at = self._tally_at = time.time()
        self._places: dict[str, tuple[str, float | None]] = {}
        self._worker_counts: dict[str, int] = {}
        self._count = 0  # of attempts that the workers have ended
        self._read_workers()
        self._read_jobs(list(self._attempts.open))
        self._count = self._count_to_tally = self._attempts.ended_count

    def poll(self) -> None:
        time.sleep(max(self._looked_at + _POLL_SECONDS - time.time(), _POLL_SECONDS / 2))
        now = time.time()
        self._read_workers()
        before, self._places = self._places, self._read_places(now)
        moved = [job for job, place in self._places.items() if place != before.get(job)]
        gone = (before.keys() - self._places.keys()) & self._attempts.open.keys()
        self._read_jobs([*moved, *gone])
        self.heard_at = self._looked_at = now
        if now >= self._tally_at:
            self._write_unseen(self._count_to_tally)
            self._tally_at, self._count_to_tally = now + _TALLY_SECONDS, self._count

    def poll_last(self) -> None:
        self.poll()
        self._read_jobs(list(self._attempts.open))
        self._write_unseen(self._count)
        for queue in self._queues():
            # From the back, so that jobs which are taken meanwhile shift none out of sight.
            for end in count(-1, -_PAGE):
                span = end - _PAGE + 1, end
                waiting = self._client.lrange(f"{_PREFIX}:queue:{queue}", *span)
                later = self._client.zrange(f"{_PREFIX}:scheduled:{queue}", *span, withscores=True)
                self._places = {_text(job): ("scheduled", due) for job, due in later}
                self._read_jobs([*map(_text, waiting), *self._places])
                if not waiting and not later:
                    break

    def disconnect(self) -> None:
        if self._client:
            self._client.close()

    def write_rest(self, *, is_current: bool) -> None:
        for attempt in self._attempts.open.values():
            attempt.outcome = "" if is_current else "unseen"
            self._recording.write(attempt)

    def _queues(self) -> list[str]:
        keys = self._client.smembers(f"{_PREFIX}:queues")
        return [_text(key).removeprefix(f"{_PREFIX}:queue:") for key in keys]

    def _read_workers(self) -> None:
        keys = [_text(key) for key in self._client.smembers(f"{_PREFIX}:workers")]
        workers = zip(keys, self._hashes(keys, _WORKER_FIELDS), strict=True)
        pools: Counter[str] = Counter()
        counts = {}
        for key, fields in workers:
            if "queues" in fields:
                pools[tiers(fields.pop("queues").split(","))] += 1
            counts[key] = sum(map(int, fields.values()))
            self._count += max(counts[key] - self._worker_counts.get(key, 0), 0)
        self._worker_counts = counts
        self._recording.write_pools(pools)
        if not pools and time.time() > self._connected_at + _TALLY_SECONDS:
            self._recording.warn_once("No RQ worker is there. Check the URL's database number.")

    def _read_places(self, now: float) -> dict[str, tuple[str, float | None]]:
        """The jobs that are about to run, run or have just ended: where each is, and when due."""
        queues = self._queues()
        pipeline = self._client.pipeline(transaction=False)
        for queue in queues:
            key = f"{_PREFIX}:scheduled:{queue}"
            pipeline.zrangebyscore(key, "-inf", now + _SLACK_SECONDS, 0, _PAGE, withscores=True)
        places: dict[str, tuple[str, float | None]] = {
            _text(job): ("scheduled", due) for jobs in pipeline.execute() for job, due in jobs
        }
        for queue in queues:
            pipeline.lrange(f"{_PREFIX}:queue:{queue}", 0, _PAGE - 1)
            pipeline.zrange(f"{_PREFIX}:wip:{queue}", 0, -1)
        for member in map(_text, chain(*pipeline.execute())):  # JOB, or JOB:EXECUTION if it runs
            places[member.partition(":")[0]] = member, None
        for queue in queues:
            finished = f"{_PREFIX}:finished:{queue}"
            pipeline.zrange(f"{_PREFIX}:failed:{queue}", -_PAGE, -1, withscores=True)
            pipeline.zrange(finished, -_PAGE, -1, withscores=True)
            # It is sorted by expiry, so new jobs are in one stretch for each result_ttl.
            for lifetime in self._lifetimes:
                span = self._looked_at + lifetime - _SLACK_SECONDS, now + lifetime + _SLACK_SECONDS
                pipeline.zrangebyscore(finished, *span, withscores=True)
        for jobs in pipeline.execute():
            for job, expiry in jobs:
                places.setdefault(_text(job), (f"ended {expiry}", None))
        return places

    def _read_jobs(self, jobs: list[str]) -> None:
        since = max(self._connected_at, self._looked_at - _SLACK_SECONDS)
        hashes = self._hashes([f"{_PREFIX}:job:{job}" for job in jobs], self._fields)
        for job, fields in zip(jobs, hashes, strict=True):
            try:
                self._attempts.take(job, fields, self._places.get(job, ("", None))[1], since)
                lifetime = int(fields.get("result_ttl", 0))
            except ValueError:
                self._recording.warn_once("Some jobs are not in RQ's form, and are left out.")
                continue
            if lifetime > 0 and lifetime not in self._lifetimes:
                self._lifetimes.append(lifetime)

    def _hashes(self, keys: list[str], names: tuple[str, ...]) -> Iterable[Fields]:
        for first in range(0, len(keys), _PAGE):
            pipeline = self._client.pipeline(transaction=False)
            for key in keys[first : first + _PAGE]:
                pipeline.hmget(key, names)
            for values in pipeline.execute():
                pairs = zip(names, values, strict=True)
                yield {name: _text(value) for name, value in pairs if value}

    def _write_unseen(self, ended_count: int) -> None:
        """Write a row for each attempt that the workers have counted, but that has none."""
        while self._attempts.ended_count < ended_count:
            self._attempts.ended_count += 1
            self._recording.write(Attempt(f"unseen-{uuid.uuid4()}", outcome="unseen"))
            self._recording.warn_once(
                "Some attempts vanish before they are seen. Give jobs a result_ttl of 10 or more, "
                "and retries an interval."
            )


def _text(value: bytes) -> str:
    return value.decode(errors="replace")
