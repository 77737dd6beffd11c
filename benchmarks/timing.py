"""How time is measured. Every figure is a ratio of times from the same run, or a whole command."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several tries, since noise only ever adds time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def in_turns(works: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The least time of each. They take turns, so that a noisy spell slows them all alike."""
    tries = [{name: cpu_seconds(work, 1) for name, work in works.items()} for _ in range(rounds)]
    return {name: min(times[name] for times in tries) for name in works}


def command_seconds(
    *arguments: object, folder: Path, variables: Mapping[str, str] | None = None
) -> float:
    """Wall time of a tracekit command in a new process."""
    command = [sys.executable, "-m", "tracekit", *map(str, arguments)]
    environment = {**os.environ, **(variables or {})}
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start
