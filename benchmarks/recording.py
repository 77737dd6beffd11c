"""Whether `tracekit record` keeps up with 1,000 jobs a second.

Real workers would need many cores for that, so synthetic jobs are written to a real Redis in
each library's own form.
"""

import base64
import json
import os
import shutil
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import redis

from benchmarks.figure import Figure
from tests.servers import redis_server

RATE = 1000
SECONDS = 20
BATCH = 20
STAGES = 3  # a job is queued, started and finished, each one batch after the other

Stage = Callable[[Any, str, int], None]


def measure() -> Iterator[Figure]:
    if not shutil.which("redis-server"):
        print("  This group is not measured. It needs redis-server.")
        return
    for name, stage in (("Celery", _celery_stage), ("RQ", _rq_stage)):
        with redis_server() as url, TemporaryDirectory() as folder:
            yield from _record(name, stage, url, Path(folder, "jobs.csv"))


def _record(name: str, stage: Stage, url: str, file: Path) -> Iterator[Figure]:
    command = [sys.executable, "-m", "tracekit", "record", name.lower(), url, "-o", str(file)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as recorder:
        assert recorder.stderr
        assert b"Recording" in recorder.stderr.readline()
        rate = _send(stage, url)
        time.sleep(1)
        recorder.send_signal(signal.SIGINT)
        usage = os.wait4(recorder.pid, 0)[2]
    jobs = RATE * SECONDS
    share = file.read_text().count(",succeeded,") / jobs
    cpu_seconds = usage.ru_utime + usage.ru_stime
    label = f"{name}, {rate:.0f} synthetic jobs a second"
    yield Figure(f"{label}: recorded with all their times", share * 100, "%", at_least=100)
    yield Figure(f"{label}: CPU used, with start-up", cpu_seconds / SECONDS, "cores", at_most=1)


def _send(stage: Stage, url: str) -> float:
    """Send the jobs at an even pace, and return the rate that was reached."""
    batches = [[str(uuid.uuid4()) for _ in range(BATCH)] for _ in range(RATE * SECONDS // BATCH)]
    pipeline, began = redis.Redis.from_url(url).pipeline(), time.monotonic()
    for tick in range(len(batches) + STAGES - 1):
        time.sleep(max(began + tick * BATCH / RATE - time.monotonic(), 0))
        for step in range(STAGES):
            for job in batches[tick - step] if 0 <= tick - step < len(batches) else []:
                stage(pipeline, job, step)
        pipeline.execute()
    return RATE * SECONDS / (time.monotonic() - began)


def _celery_stage(pipeline: Any, job: str, step: int) -> None:
    event = {"uuid": job, "hostname": "worker", "timestamp": time.time()}
    call = {"name": "work", "args": "(1,)", "kwargs": "{}", "retries": 0, "queue": "celery"}
    for kind in (["sent"], ["received", "started"], ["succeeded"])[step]:
        body = json.dumps(event | call | {"type": f"task-{kind}"})
        message = {
            "body": base64.b64encode(body.encode()).decode(),
            "content-type": "application/json",
            "properties": {"body_encoding": "base64", "delivery_tag": job, "delivery_info": {}},
        }
        pipeline.publish(f"/0.celeryev/task.{kind}", json.dumps(message))


def _rq_stage(pipeline: Any, job: str, step: int) -> None:
    key, now = f"rq:job:{job}", datetime.now(UTC).isoformat()
    if step == 0:
        fields = {"origin": "default", "description": "work(1)"}
        pipeline.hset(key, mapping=fields | {"status": "queued", "enqueued_at": now})
        pipeline.sadd("rq:queues", "rq:queue:default")
        pipeline.rpush("rq:queue:default", job)
    elif step == 1:
        pipeline.lpop("rq:queue:default")
        pipeline.hset(key, mapping={"status": "started", "started_at": now, "worker_name": "one"})
        pipeline.zadd("rq:wip:default", {f"{job}:execution": 0})
    else:
        pipeline.hset(key, mapping={"status": "finished", "ended_at": now})
        pipeline.zrem("rq:wip:default", f"{job}:execution")
        pipeline.zadd("rq:finished:default", {job: int(time.time()) + 500})
