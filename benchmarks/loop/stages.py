"""The stages of a loop, which the benchmark and the demo share."""

import json
import subprocess
import sys
import textwrap
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.loop.service import ROOT, TODAY, Deployment, Service, pasted
from benchmarks.loop.work import WAVE, WORKERS, Job
from tracekit.advice.deploy.registry import steps_to_deploy
from tracekit.advice.findings import Findings, Remedy, Waits


class Run(NamedTuple):
    folder: Path
    library: str
    jobs: list[Job]
    rabbitmq: str | None = None  # its URL, if it is the broker
    deployment: Deployment | None = None  # None: one queue, with the library's defaults


def recordings(runs: list[Run]) -> list[pd.DataFrame]:
    """Make the runs side by side. No job is sent until all have started up."""
    with ExitStack() as stack:
        services = []
        for folder, library, jobs, rabbitmq, deployment in runs:
            own = Service(stack, folder, library, deployment or TODAY[library], jobs, rabbitmq)
            own.start_workers()
            own.wait_until_ready(WORKERS)
            services.append(own)
        for service in services:
            service.send()
            time.sleep(WAVE / len(runs))  # so that their rushes do not meet
        return [service.recording() for service in services]


def advice_on(run: Run, *options: str) -> tuple[str, Findings]:
    """What the real command prints, and what it stores."""
    log, out = run.folder / "jobs.csv", run.folder / "advice"
    command = [sys.executable, "-m", "tracekit", "advise", str(log), f"--out={out}", "--no-report"]
    done = subprocess.run([*command, *options], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    manifest = json.loads((out / "manifest.json").read_text("utf-8"))
    return done.stdout, Findings.from_json(manifest["advice"])


def as_printed(run: Run, screen: str, found: Findings, remedy: Remedy) -> Deployment:
    """Only the headline's steps are on the screen. Others come from the same function."""
    steps = steps_to_deploy(found, remedy)
    if remedy is found.best:
        assert all(textwrap.indent(step.code, " " * 12) in screen for step in steps), screen
    return pasted(steps, run.library, on_rabbitmq=bool(run.rabbitmq))


def measured(recording: pd.DataFrame) -> Waits:
    """Over the second half of the jobs, as the advice is."""
    rows = recording.iloc[len(recording) // 2 :]
    typical = rows.groupby("tenant")["wait"].mean().median()
    return Waits.of(rows["wait"].to_numpy(), float(typical))
