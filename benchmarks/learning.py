"""The learned Gittins policy: how near it comes to the optimum, and how fast it replays."""

from collections.abc import Iterator
from itertools import product

import pandas as pd

import tracekit as tk
from benchmarks.figure import Figure
from benchmarks.timing import cpu_seconds

RUNS = 30
SHAPES = (0.125, 0.25, 0.5, 1)
SIGMAS = (0.125, 0.5, 1, 2, 4)


def measure() -> Iterator[Figure]:
    for figures in (_weibull_grid, _fb2010, _nasa_ipsc, _ricc):
        yield from figures()


def _ricc() -> Iterator[Figure]:
    jobs = tk.calibrate(tk.load("ricc"))
    yield from _against_srpt("ricc, logged estimates", [jobs], 1.55)
    rate = len(jobs) / cpu_seconds(lambda: tk.replay(jobs, "gittins")) / 1e6
    yield Figure("Replay ricc under gittins", rate, "million jobs/s", at_least=1)


def _nasa_ipsc() -> Iterator[Figure]:
    jobs = tk.predict(tk.calibrate(tk.load("nasa-ipsc", keep=["user"])), "user")
    yield from _against_srpt("nasa-ipsc, predicted by user", [jobs], 1.85)


def _fb2010() -> Iterator[Figure]:
    jobs = tk.calibrate(tk.load("fb2010"))
    for sigma, target in ((0.5, 1.25), (4, 2.25)):
        runs = [tk.add_error(jobs, sigma, seed=seed) for seed in range(RUNS)]
        yield from _against_srpt(f"fb2010, sigma {sigma}", runs, target)


def _weibull_grid() -> Iterator[Figure]:
    to_ps, to_best = [], []
    for shape, sigma in product(SHAPES, SIGMAS):
        runs = [
            tk.add_error(tk.generate(shape=shape, seed=seed), sigma, seed=seed)
            for seed in range(RUNS)
        ]
        learned = _mst(runs, "gittins")
        to_ps.append(learned / _mst(runs, "ps"))
        to_best.append(learned / min(_mst(runs, "las"), _mst(runs, "psbs")))
    name = "Worst MST of gittins on synthetic Weibull workloads"
    yield Figure(f"{name}, against PS", max(to_ps), "x PS", at_most=1)
    yield Figure(f"{name}, against LAS and PSBS", max(to_best), "x the better", at_most=1.1)


def _against_srpt(workload: str, runs: list[pd.DataFrame], target: float) -> Iterator[Figure]:
    optimum = _mst(runs, "srpt")
    for policy, bound in (("ps", None), ("psbs", None), ("gittins", target)):
        ratio = _mst(runs, policy) / optimum
        yield Figure(f"MST of {policy} on {workload}", ratio, "x SRPT", at_most=bound)


def _mst(runs: list[pd.DataFrame], policy: str) -> float:
    return sum(float(tk.replay(jobs, policy)["sojourn"].mean()) for jobs in runs) / len(runs)
