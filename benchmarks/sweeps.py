"""What a sweep costs beyond its kernels, how it scales with workers, and its memory."""

import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from unittest import mock

import tracekit as tk
from benchmarks.figure import Figure
from benchmarks.timing import cpu_seconds, wall_seconds
from tracekit.engine.policy import Play, Workload
from tracekit.engine.timeline import Timeline


def measure() -> Iterator[Figure]:
    tk.sweep("weibull", runs=2)  # loads the kernels
    name = "Drawing, metrics and all else in a sweep"
    yield Figure(name, _rest_over_kernels(), "x the kernels", at_most=1)

    for jobs, target in ((10_000, 1.85), (100_000, 1.7)):
        sweep = partial(tk.sweep, "weibull", sigma="0.5..4", jobs=jobs, runs=3_000_000 // jobs)
        tries = [[wall_seconds(partial(sweep, workers=n)) for n in (1, 2)] for _ in range(3)]
        one, two = map(min, zip(*tries, strict=True))
        yield Figure(f"Two threads, {jobs:,} jobs a run", one / two, "x one", at_least=target)

    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        peak = fresh.submit(_peak_gigabytes).result()
    yield Figure("Peak memory: two runs of 10 million jobs", peak, "GB", at_most=1.5)


def _rest_over_kernels() -> float:
    in_kernels, replay = 0.0, Workload.replay

    def timed(workload: Workload, play: Play) -> Timeline:
        nonlocal in_kernels
        start = time.thread_time()
        played = replay(workload, play)
        in_kernels += time.thread_time() - start
        return played

    with mock.patch.object(Workload, "replay", timed):
        whole = cpu_seconds(partial(tk.sweep, "weibull", runs=300, workers=1), repeats=1)
    return (whole - in_kernels) / in_kernels


def _peak_gigabytes() -> float:
    tk.sweep("weibull", jobs=10_000_000, runs=2, workers=1)
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
