"""Whole commands, each in a new process and an empty folder."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import tracekit as tk
from benchmarks.figure import Figure
from benchmarks.timing import wall_seconds
from tracekit.catalog import entries

MAIN_JOB = ("replay", "fb2010", "--sigma", "0.5..4")
CLUSTER_JOB = ("replay", "ricc", "--servers", "8192")
POOL_LOG = Path(__file__).parents[1] / "tests" / "data" / "pools" / "busy-8.csv.gz"


def measure() -> Iterator[Figure]:
    yield Figure("tracekit --help", min(_seconds("--help") for _ in range(5)), "s", at_most=0.3)
    first, later = _first_and_later("advise", str(POOL_LOG), tries=1)
    yield Figure(f"tracekit advise {POOL_LOG.name}", later, "s")
    yield Figure("The same, the first time", first, "s", at_most=12)
    first, later = _first_and_later(*MAIN_JOB, tries=3, **at_hand("fb2010"))
    yield Figure(f"tracekit {' '.join(MAIN_JOB)}", later, "s", at_most=8)
    yield Figure("The same, the first time", first / later, "x as long", at_most=2.2)
    later = min(_seconds(*CLUSTER_JOB, **at_hand("ricc")) for _ in range(2))
    yield Figure(f"tracekit {' '.join(CLUSTER_JOB)}", later, "s")


def at_hand(trace: str) -> dict[str, str]:
    """Fetch a trace, and give the variable by which a command in another folder finds it."""
    tk.load(trace)
    return {"TRACEKIT_TRACES": str(entries()[trace].path.parent.resolve())}


def run(folder: str, *arguments: str, **variables: str) -> None:
    command, environment = [sys.executable, "-m", "tracekit", *arguments], os.environ | variables
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)


def _first_and_later(*arguments: str, tries: int, **variables: str) -> tuple[float, float]:
    """The least time of each. The first finds no compiled kernels."""
    firsts: list[float] = []
    laters: list[float] = []
    for _ in range(tries):
        with tempfile.TemporaryDirectory() as cache:
            for times in (firsts, laters):
                times.append(_seconds(*arguments, NUMBA_CACHE_DIR=cache, **variables))
    return min(firsts), min(laters)


def _seconds(*arguments: str, **variables: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return wall_seconds(partial(run, folder, *arguments, **variables))
