"""How time is measured. Every figure is a ratio of times from the same run, or a whole command."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several tries, since noise only ever adds time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def yardstick() -> float:
    """Y: the values that a stable argsort of a million random floats sorts in a second."""
    values = np.random.default_rng(0).random(1_000_000)
    return len(values) / cpu_seconds(lambda: np.argsort(values, kind="stable"), repeats=7)


def command_seconds(
    *arguments: object, folder: Path, variables: Mapping[str, str] | None = None
) -> float:
    """Wall time of a tracekit command in a new process."""
    command = [sys.executable, "-m", "tracekit", *map(str, arguments)]
    environment = {**os.environ, **(variables or {})}
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start
