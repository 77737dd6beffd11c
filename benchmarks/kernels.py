"""Each policy's rate through `tk.replay`, checks included, and how its time grows."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import tracekit as tk
from benchmarks.figure import Figure
from benchmarks.timing import cpu_seconds, yardstick
from tracekit.engine.registry import BUILT_IN

JOBS = 1_000_000
TARGETS = {
    8: ["fifo"],
    4: ["ps", "srpt", "srpte", "spjf", "pspjf"],
    2.5: ["dps", "las", "srpte+ps", "srpte+las", "srpt-b"],
    2: ["fsp", "fspe", "fspe+ps", "fspe+las", "psbs"],
}


def measure() -> Iterator[Figure]:
    unit = yardstick()
    yield Figure("Y: a stable argsort", unit / 1e6, "million values/s")
    jobs = tk.add_error(tk.generate(jobs=JOBS))
    rates = {}
    for target, policies in TARGETS.items():
        for policy in policies:
            rates[policy] = JOBS / _seconds(jobs, policy)
            yield Figure(f"Replay under {policy}", rates[policy] / unit, "Y", at_least=target)
    slowest = min(rates.values()) / 1e6
    yield Figure("Replay under the slowest of these", slowest, "million jobs/s", at_least=5)

    weighted = tk.add_error(tk.generate(jobs=JOBS, beta=1))
    for policy in ("dps", "psbs"):
        rate = JOBS / _seconds(weighted, policy)
        yield Figure(f"Replay under {policy}, five weights", rate / unit, "Y")
    rate = JOBS / _seconds(jobs, tk.rank_policy(lambda estimate: estimate))
    yield Figure("Replay under a rank function", rate / unit, "Y")
    few = jobs.head(JOBS // 20)
    yield Figure(
        "Replay under tk.PSBS, in Python", len(few) / _seconds(few, tk.PSBS, 1) / unit, "Y"
    )
    yield from _growth()


def _growth() -> Iterator[Figure]:
    for name, load in (("at load 2", 2), ("arriving nearly at once", 1e6)):
        few, many = (tk.add_error(tk.generate(jobs=n, load=load)) for n in (JOBS // 10, JOBS))
        growth = {
            policy: _seconds(many, policy, 2) / _seconds(few, policy, 3) for policy in BUILT_IN
        }
        worst = max(growth, key=growth.__getitem__)
        title = f"10 x the jobs {name}, worst policy ({worst})"
        yield Figure(title, growth[worst], "x the time", at_most=25)


def _seconds(jobs: pd.DataFrame, policy: object, repeats: int = 9) -> float:
    return cpu_seconds(partial(tk.replay, jobs, policy), repeats)  # type: ignore[arg-type]
