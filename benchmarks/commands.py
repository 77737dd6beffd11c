"""Whole commands, each in a new process and an empty folder."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import tracekit as tk
from benchmarks.figure import Figure
from benchmarks.timing import wall_seconds
from tracekit.catalog import entries

MAIN_JOB = ("replay", "fb2010", "--sigma", "0.5..4")


def measure() -> Iterator[Figure]:
    yield Figure("tracekit --help", min(_seconds("--help") for _ in range(5)), "s", at_most=0.3)
    tk.load("fb2010")
    with tempfile.TemporaryDirectory() as cache:
        traces = str(entries()["fb2010"].path.parent.resolve())
        main_job = partial(_seconds, *MAIN_JOB, NUMBA_CACHE_DIR=cache, TRACEKIT_TRACES=traces)
        cold, warm = main_job(), min(main_job() for _ in range(3))
    yield Figure(f"tracekit {' '.join(MAIN_JOB)}", warm, "s", at_most=8)
    yield Figure("Compiling, the first time only", cold - warm, "s")


def _seconds(*arguments: str, **variables: str) -> float:
    command, environment = [sys.executable, "-m", "tracekit", *arguments], os.environ | variables
    with tempfile.TemporaryDirectory() as folder:
        return wall_seconds(
            lambda: subprocess.run(
                command, cwd=folder, env=environment, check=True, capture_output=True
            )
        )
