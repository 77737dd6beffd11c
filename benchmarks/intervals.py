"""How often the 95% interval of `advise` holds the long-run gain, on synthetic logs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import tracekit as tk
from benchmarks.figure import Figure

LOGS = 20  # of each system
LONG_RUN = 600_000  # jobs
STEADY = ((4, 0.9), (4, 0.8), (16, 0.92))  # workers and load
DAILY = ((8, 0.78), (4, 0.72))
DAYS, SWING = 4, 0.3  # in a log, and the share by which its rate rises and falls each day


def measure() -> Iterator[Figure]:
    for jobs in (3000, 20_000):
        for name, systems, day in (("steady", STEADY, None), ("daily", DAILY, jobs / DAYS)):
            found = [each for system in systems for each in _trials(jobs, *system, day)]
            holds, width = np.array(found).T
            what = f"95% interval, {len(found)} {name} logs of {jobs:,} jobs"
            yield Figure(f"{what}: holds the long-run gain", 100 * holds.mean(), "%", at_least=90)
            yield Figure("Its median width", 100 * float(np.median(width)), "points of gain")


def _trials(
    jobs: int, workers: int, load: float, day: float | None
) -> Iterator[tuple[bool, float]]:
    """For each log with an interval: whether it holds that order's gain, and its width."""
    endless = _synthetic_log(LOGS, LONG_RUN, workers * load, day)
    endless = tk.predict(endless, "task", method="mean", servers=workers)

    def mean_wait(policy: str) -> float:
        sojourn = tk.replay(endless, policy, servers=workers)["sojourn"]
        return float((sojourn - endless["size"]).mean())

    today = mean_wait("fifo")
    for seed in range(LOGS):
        log = _synthetic_log(seed, jobs, workers * load, day)
        advice = tk.advise(log, servers=workers, platform="python")
        if (gain := advice.gain).low is not None:
            true = 1 - mean_wait(advice.candidate) / today
            yield gain.low <= true <= gain.high, gain.high - gain.low


def _synthetic_log(seed: int, count: int, rate: float, day: float | None) -> pd.DataFrame:
    """`day` is in jobs. The mean run time is 1 s."""
    draws = np.random.default_rng([seed, count, int(100 * rate)])
    kind = draws.choice(3, count, p=[0.6, 0.3, 0.1])
    submit = draws.exponential(1 / rate, count).cumsum()
    if day:
        turn, phase = 2 * np.pi * rate / day, draws.uniform(0, 2 * np.pi)
        clock = np.linspace(0, submit[-1] + day / rate, count)
        submit = np.interp(
            submit, clock + SWING / turn * (np.sin(turn * clock + phase) - np.sin(phase)), clock
        )
    size = np.array([0.1, 1, 6.4])[kind] * draws.lognormal(-0.125, 0.5, count)
    task = pd.Categorical.from_codes(kind, pd.Index(["ping", "mail", "report"]))
    return pd.DataFrame({"submit": submit, "size": size, "task": task})
