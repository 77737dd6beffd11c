"""The printed configuration, on real workers. These check where jobs go, and not how fast."""

import textwrap
from contextlib import ExitStack

import pytest

import tracekit as tk
from benchmarks.loop.service import Service, pasted
from benchmarks.loop.work import Job
from tests.advice.logs import as_run, jobs
from tracekit.advice.deploy.registry import steps_to_deploy

# The recorder must quote the first for spreadsheets, and Celery would take it for a pattern.
SHORT = {"celery": "=p*", "rq": "proj.ping"}


@pytest.mark.parametrize("library", SHORT)
def test_short_jobs_go_first_and_the_next_recording_shows_it(library, tmp_path):
    short, long, new = SHORT[library], "proj.report", "=pun" if library == "celery" else "proj.new"
    log = as_run(jobs(servers=1, load=0.8), servers=1)
    log["task"] = log["task"].map({"ping": short, "mail": short, "report": long})
    advice = tk.advise(log, platform=library)
    steps = steps_to_deploy(advice._findings)
    assert all(textwrap.indent(step.code, " " * 12) in str(advice) for step in steps)

    sent = [Job(0, task, "acme", 0.01) for task in [long, new, short] * 3]
    with ExitStack() as stack:
        service = Service(stack, tmp_path / "service", library, pasted(steps, library), sent)
        service.wait_until_ready(workers=0)
        service.send()
        service.wait_until_sent()  # so that all are waiting when the worker starts
        service.start_workers()
        starts = service.recording()["started_at"]

    ran = tk.load(service.log, keep=["task", "queue"]).iloc[starts.argsort()]
    assert list(ran["task"]) == [short] * 3 + [long, new] * 3
    assert list(ran["queue"]) == ["short"] * 3 + ["default"] * 6
