"""Each policy's rate on several servers, and with backfilling, through `tk.replay`."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import ciw
import numpy as np
import pandas as pd

import tracekit as tk
from benchmarks.figure import Figure
from benchmarks.timing import in_turns
from tracekit.errors import TraceUnavailableError

JOBS = 1_000_000
TARGETS = {
    "fifo": 4,
    "spjf": 2,
    "boost:10": 2,
    "ps": 2,
    "wfq": 1,
    "srpt": 1,
    "las": 0.8,
    "psbs": 0.8,
}
SHARE_OF_TARGET = {8: 1, 1024: 0.4}  # by servers
JOBS_FOR_CIW = 20_000

_yardstick = partial(np.argsort, np.random.default_rng(0).random(JOBS), kind="stable")


def measure() -> Iterator[Figure]:
    yield from _several_servers()
    yield from _many_tenants()
    yield from _backfilling()


def _several_servers() -> Iterator[Figure]:
    default = tk.add_error(tk.generate(jobs=JOBS))
    for servers, share in SHARE_OF_TARGET.items():
        jobs = default.assign(submit=default["submit"] / servers)  # the same load
        works = {name: partial(tk.replay, jobs, name, servers=servers) for name in TARGETS}
        for name, rate in rates(works, JOBS, rounds=7).items():
            title = f"Replay under {name} on {servers:,} servers"
            yield Figure(title, rate, "Y", at_least=share * TARGETS[name])
        work = partial(_fifo_in_ciw, jobs.head(JOBS_FOR_CIW), servers)
        rate = rates({"": work}, JOBS_FOR_CIW, rounds=1)[""]
        yield Figure(f"Ciw {ciw.__version__} under FIFO on {servers:,} servers", rate, "Y")


def _many_tenants() -> Iterator[Figure]:
    """Each tenant has two jobs."""
    tables = [tk.add_error(tk.generate(jobs=count)) for count in (JOBS // 5, 2 * JOBS)]
    for jobs in tables:
        jobs["tenant"] = np.random.default_rng(0).permutation(len(jobs)) // 2
        jobs["submit"] /= 8
    few, many = (partial(tk.replay, jobs, "fair:2", servers=8) for jobs in tables)
    rate = rates({"": many}, 2 * JOBS, rounds=3)[""]
    yield Figure("Replay under fair:2 on 8 servers, with a million tenants", rate, "Y")
    yield growth("10 x the jobs and tenants under fair:2, up to a million tenants", few, many)


def _backfilling() -> Iterator[Figure]:
    for name, servers, target in (("ricc", 8192, 0.015), ("KTH", 100, 0.15)):
        jobs = tk.load(_kth() if name == "KTH" else name, timed=True)
        works = {
            policy: partial(tk.replay, jobs, policy, servers=servers)
            for policy in ("easy", "sjbf", "easy:spjf")
        }
        for policy, rate in rates(works, len(jobs), rounds=3).items():
            at_least = target if policy == "easy" else None
            yield Figure(f"Replay {name} under {policy}", rate, "Y", at_least=at_least)
        few = jobs.head(JOBS // 10)
        drained = 2 * (few["submit"] + tk.replay(few, "easy", servers=servers)["sojourn"]).max()
        many = pd.concat(few.assign(submit=few["submit"] + copy * drained) for copy in range(10))
        replays = (partial(tk.replay, table, "easy", servers=servers) for table in (few, many))
        yield growth(f"10 x the jobs of {name} under easy, in queues as deep", *replays)


def _kth() -> Path:
    """It is not in the catalogue."""
    path = Path(os.environ.get("TRACEKIT_MIRROR", "traces")) / "KTH-SP2.swf.gz"
    if not path.exists():
        raise TraceUnavailableError(f"It needs {path}, from the Parallel Workloads Archive.")
    return path


def rates(works: Mapping[str, Callable[[], object]], jobs: int, rounds: int) -> dict[str, float]:
    seconds = in_turns({"Y": _yardstick, **works}, rounds)
    per_value = seconds.pop("Y") / JOBS
    return {name: per_value * jobs / time for name, time in seconds.items()}


def growth(title: str, few: Callable[[], object], many: Callable[[], object]) -> Figure:
    seconds = in_turns({"few": few, "many": many}, rounds=5)
    return Figure(title, seconds["many"] / seconds["few"], "x the time", at_most=15)


def _fifo_in_ciw(jobs: pd.DataFrame, servers: int) -> None:
    gaps = np.diff(jobs["submit"], prepend=0.0).tolist()
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps, np.inf])],
        service_distributions=[ciw.dists.Sequential(jobs["size"].tolist())],
        number_of_servers=[servers],
    )
    ciw.Simulation(network).simulate_until_max_customers(len(jobs))
