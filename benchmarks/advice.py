"""`tracekit advise` on a small log and a large one: the whole command, with its page."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import tracekit as tk
from benchmarks.figure import Figure

LOAD = 0.92
KEYS = {"task": 30, "customer": 2000, "region": 5}  # each one's count of values
SETUP = {
    "gap": 0.05,
    "pools": [{"workers": 4, "queues": ["q0"]}, {"workers": 12, "queues": ["q1", ["q2", "q3"]]}],
}


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        _synthetic_log(10_000).to_csv(Path(folder, "queue.csv"), index=False)
        first, _ = _advise(folder)
        later = min(_advise(folder)[0] for _ in range(3))
        _synthetic_log(1_000_000).to_csv(Path(folder, "queue.csv"), index=False)
        seconds, gigabytes = _advise(folder)
    yield Figure(
        "advise on 10,000 synthetic jobs with three keys and four queues", later, "s", at_most=4
    )
    yield Figure("The same, with nothing compiled yet", first, "s", at_most=12)
    yield Figure("The same, on a million jobs", seconds, "s", at_most=25)
    yield Figure("Its peak memory", gigabytes, "GB", at_most=1)


def _synthetic_log(count: int) -> pd.DataFrame:
    draws = np.random.default_rng(0)
    codes = {key: draws.integers(values, size=count) for key, values in KEYS.items()}
    size = draws.lognormal(0, 1.5, KEYS["task"])[codes["task"]] * draws.lognormal(0, 0.5, count)
    queued = draws.exponential((size.mean() + 0.05) / (LOAD * 16), count).cumsum()
    queue = "q" + pd.Series(draws.integers(4, size=count)).astype(str)
    jobs = pd.DataFrame({"submit": queued, "size": size, "queue": queue})
    ended = queued + tk.replay(jobs, "fifo", setup=SETUP)["sojourn"].to_numpy()
    moments = {"queued_at": queued, "started_at": np.fmax(ended - size, queued), "ended_at": ended}
    origin = np.datetime64("2026-01-01")
    return pd.DataFrame(
        {key: f"{key}-" + pd.Series(own).astype(str) for key, own in codes.items()}
        | {"queue": queue}
        | {name: origin + (own * 1e6).astype("timedelta64[us]") for name, own in moments.items()}
    )


def _advise(folder: str) -> tuple[float, float]:
    """Its seconds, and its peak memory. A small process starts it, or this one's would count."""
    command = [sys.executable, "-m", "tracekit", "advise", "queue.csv"]
    starter = (
        f"import resource, subprocess; subprocess.run({command}, check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", starter],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": folder},
        capture_output=True,
        text=True,
        check=True,
    )
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, int(done.stdout.split()[-1]) * unit / 1e9
