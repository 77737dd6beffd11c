"""The rate of a set-up through `tk.replay`, beside SimPy's, and how its time grows."""

from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import simpy

import tracekit as tk
from benchmarks.figure import Figure
from benchmarks.servers import JOBS, growth, rates

TARGETS = {"fifo": 1.5, "spjf": 0.8}
WORKERS = (2, 3, 3)
JOBS_FOR_SIMPY = 20_000


def measure() -> Iterator[Figure]:
    jobs, setup = _system(JOBS, queues=4)
    works = {policy: partial(tk.replay, jobs, policy, setup=setup) for policy in TARGETS}
    for policy, rate in rates(works, JOBS, rounds=7).items():
        title = f"three pools and four queues under {policy}"
        yield Figure(f"Replay {title}", rate, "Y", at_least=TARGETS[policy])
        few = jobs.head(JOBS_FOR_SIMPY)
        peer = partial(_waits_in_simpy, few, setup, policy)
        ours = tk.replay(few, policy, setup=setup)["sojourn"] - few["size"]
        np.testing.assert_allclose(peer(), ours, rtol=0, atol=1e-9)
        rate = rates({"": peer}, len(few), rounds=2)[""]
        yield Figure(f"SimPy {simpy.__version__}, with the same waits: {title}", rate, "Y")

    for name, sizes in {
        "jobs": [(JOBS // 10, 4), (JOBS, 4)],
        "queues, 4 to 40,": [(JOBS // 10, 4), (JOBS // 10, 40)],
        "queues, 100 to 1,000,": [(JOBS // 10, 100), (JOBS // 10, 1000)],
    }.items():
        systems = [_system(*size) for size in sizes]
        for policy in TARGETS:
            replays = (partial(tk.replay, jobs, policy, setup=setup) for jobs, setup in systems)
            yield growth(f"10 x the {name} of a set-up under {policy}", *replays)


def _system(count: int, queues: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """At load 0.9. One pool has one tier, and the others have a tier for each of their queues."""
    jobs = tk.add_error(tk.generate(jobs=count))
    names = [f"queue-{number}" for number in range(queues)]
    jobs["queue"] = np.random.default_rng(0).choice(names, count)
    jobs["submit"] /= sum(WORKERS)
    quarter = queues // 4
    tiers = [[names[: 2 * quarter]], [[name] for name in names[: 3 * quarter]]]
    tiers.append([[name] for name in reversed(names[quarter:])])
    return jobs, {
        "pools": [{"workers": n, "queues": own} for n, own in zip(WORKERS, tiers, strict=True)]
    }


def _waits_in_simpy(jobs: pd.DataFrame, setup: dict[str, Any], policy: str) -> list[float]:
    """A store for each queue, and a process for each job that runs."""
    submit, size, queue = (jobs[name].tolist() for name in ("submit", "size", "queue"))
    rank = submit if policy == "fifo" else jobs["estimate"].tolist()
    clock, pools, waits = simpy.Environment(), setup["pools"], [np.nan] * len(jobs)
    stores = {name: simpy.PriorityStore(clock) for name in set(queue)}
    free = [pool["workers"] for pool in pools]

    def start_jobs() -> None:
        for number, pool in enumerate(pools):
            for tier in pool["queues"]:
                while free[number] and (heads := [h for q in tier for h in stores[q].items[:1]]):
                    _, job = min(heads)
                    stores[queue[job]].get()
                    waits[job] = clock.now - submit[job]
                    free[number] -= 1
                    clock.process(run(job, number))

    def run(job: int, pool: int) -> Generator[simpy.Event, None, None]:
        yield clock.timeout(size[job])
        free[pool] += 1
        start_jobs()

    def arrive() -> Generator[simpy.Event, None, None]:
        for job, time in enumerate(submit):
            yield clock.timeout(max(time - clock.now, 0))
            stores[queue[job]].put((rank[job], job))
            start_jobs()

    clock.process(arrive())
    clock.run()
    return waits
