"""A small service on real Celery or RQ, set up by pasting steps, and watched by the recorder."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from redis import Redis

from benchmarks.loop.work import WORKERS, Job
from tests.servers import redis_server, wait_until
from tracekit.advice.deploy.change import Step

ROOT = Path(__file__).parents[2]
_PROJECT = """
import os, time
from redis import Redis

redis = Redis.from_url(os.environ["RQ_REDIS_URL"])

def work(seconds, tenant):
    time.sleep(seconds)
"""
_LIBRARIES = {
    "celery": """
import celery

app = celery.Celery(broker=os.environ["TRACEKIT_BROKER"])
app.conf.task_send_sent_event = True
tasks = {name: app.task(work, name=name) for name in NAMES}

@celery.signals.worker_ready.connect
def count_in(sender, **_):
    redis.incrby("ready", sender.controller.concurrency)
""",
    "rq": """
from rq import Queue

tasks = {name: name for name in NAMES}
globals().update({name.removeprefix("proj."): work for name in NAMES})
""",
}
_PRODUCER = """
import json, sys
from proj import *

print("Producing", flush=True)
jobs, origin = json.load(sys.stdin), time.monotonic()
for arrival, name, tenant, seconds in jobs:
    time.sleep(max(origin + arrival - time.monotonic(), 0))
    task = function = tasks[name]
    job, args = {"task": name, "tenant": tenant}, (seconds, tenant)
"""


class Deployment(NamedTuple):
    call: str  # the line that queues a job
    workers: list[str]  # shell commands
    settings: Sequence[str] = ()
    clock: str = ""


TODAY = {
    "celery": Deployment("task.apply_async(args)", [f"celery -A proj worker -E -c {WORKERS}"]),
    "rq": Deployment(
        "Queue(connection=redis).enqueue(function, *args)", [f"rq worker-pool -n {WORKERS}"]
    ),
}


def pasted(steps: list[Step], library: str, *, on_rabbitmq: bool = False) -> Deployment:
    """Each step's lines, unchanged, where its words say that they go."""
    found, other_broker = TODAY[library], "On Redis" if on_rabbitmq else "On RabbitMQ"
    for step in (step for step in steps if not step.text.startswith(other_broker)):
        lines = step.code.splitlines()
        if "redis_clock.py" in step.text:
            found = found._replace(clock=step.code)
        elif step.code.startswith(f"{library} "):
            found = found._replace(workers=lines)
        else:
            if lines and "args" in lines[-1]:
                found = found._replace(call=lines.pop())
            found = found._replace(settings=[*found.settings, *lines])
    return found


class Service:
    """`stack` ends its servers and processes. With no `broker`, its own Redis is the broker."""

    def __init__(
        self,
        stack: ExitStack,
        folder: Path,
        library: str,
        deployment: Deployment,
        jobs: list[Job],
        broker: str | None = None,
    ) -> None:
        self._stack, self._folder, self._jobs = stack, folder, jobs
        self._commands, self.log = deployment.workers, folder / "jobs.csv"
        names = f"NAMES = {sorted({job.task for job in jobs})!r}"
        project = [_PROJECT, names, _LIBRARIES[library], *deployment.settings]
        folder.mkdir(parents=True)
        (folder / "proj.py").write_text("\n".join(project), "utf-8")
        (folder / "producer.py").write_text(f"{_PRODUCER}    {deployment.call}", "utf-8")
        (folder / "redis_clock.py").write_text(deployment.clock, "utf-8")

        url = stack.enter_context(redis_server())
        self._redis = stack.enter_context(Redis.from_url(url))
        self._variables = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": f"{ROOT}{os.pathsep}{folder}",
            "RQ_REDIS_URL": url,
            # With a fork for each job, services side by side would compete for the cores.
            "RQ_WORKER_CLASS": "rq.SimpleWorker",
            "TRACEKIT_BROKER": broker or url,
        }
        self._processes: list[subprocess.Popen[bytes]] = []
        self._recorder = self._start(f"python -m tracekit record {library} -o jobs.csv --tenant 1")
        self._producer = self._start("python producer.py")

    def start_workers(self) -> None:
        for command in self._commands:
            self._start(command)

    def wait_until_ready(self, workers: int) -> None:
        def is_ready() -> bool:
            ready = int(self._redis.get("ready") or 0) + self._redis.scard("rq:workers")
            said = self._output()
            return "Recording" in said and "Producing" in said and ready >= workers

        wait_until(is_ready)

    def send(self) -> None:
        """The producer then queues each job at its time."""
        assert self._producer.stdin
        with self._producer.stdin as pipe:
            pipe.write(json.dumps(self._jobs).encode())

    def wait_until_sent(self) -> None:
        assert self._producer.wait() == 0, self._output()

    def recording(self) -> pd.DataFrame:
        """Once all jobs have run: a row for each, in order of arrival, with its wait."""
        self.wait_until_sent()
        wait_until(lambda: self._output() and self._succeeded() == len(self._jobs))
        self._recorder.send_signal(signal.SIGINT)
        self._recorder.wait()
        rows = pd.read_csv(self.log).query("status == 'succeeded'")
        times = {
            at: pd.to_datetime(rows[at], format="ISO8601") for at in ("queued_at", "started_at")
        }
        wait = (times["started_at"] - times["queued_at"]).dt.total_seconds()
        return rows.assign(**times, wait=wait).sort_values("queued_at", ignore_index=True)

    def _succeeded(self) -> int:
        return self.log.read_text("utf-8").count(",succeeded,")

    def _output(self) -> str:
        """What the processes have said. None of them may have failed."""
        said = (self._folder / "output.txt").read_text("utf-8")
        assert not any(process.poll() for process in self._processes), said
        return said

    def _start(self, command: str) -> "subprocess.Popen[bytes]":
        process = self._stack.enter_context(
            running(["bash", "-c", f"exec {command}"], self._folder, self._variables)
        )
        self._processes.append(process)
        return process


@contextmanager
def running(
    command: list[str], folder: Path, variables: dict[str, str]
) -> Iterator["subprocess.Popen[bytes]"]:
    """A process that writes to the folder's output.txt, and is killed with its children."""
    with (
        (folder / "output.txt").open("a") as output,
        subprocess.Popen(
            command,
            cwd=folder,
            env=variables,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        ) as process,
    ):
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
