"""`tk.Executor`: what a call costs, and whether it does what `advise` foretold."""

import random
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

import tracekit as tk
from benchmarks.figure import Figure
from benchmarks.timing import in_turns

WORKERS = 8
EMPTY_CALLS = 5000
LOAD = 0.95
SECONDS = 20
# Each synthetic task's share of the calls, and its mean run time in seconds.
TASKS = {
    "ping": (0.5, 0.005),
    "thumbnail": (0.25, 0.03),
    "mail": (0.15, 0.08),
    "report": (0.1, 0.35),
}
WAITS = {"mean_wait": "Mean wait", "p99_wait": "p99 wait", "max_wait": "Longest wait"}

NewPool = Callable[[int], ThreadPoolExecutor]


class Call(NamedTuple):
    arrival: float
    task: str
    seconds: float


def measure() -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        yield from _cost_of_a_call(Path(folder))
        yield from _close_the_loop(Path(folder))


def _cost_of_a_call(folder: Path) -> Iterator[Figure]:
    pools: dict[str, NewPool] = {
        "plain": ThreadPoolExecutor,
        "given a scale": partial(tk.Executor, scale=1),
        "setting its own": tk.Executor,
        "given a share": partial(tk.Executor, share=1),
        "writing a log": partial(tk.Executor, log=folder / "calls.csv"),
    }
    for pace, use in (("in a burst", _in_a_burst), ("one at a time", _one_at_a_time)):
        times = in_turns({name: partial(use, pool) for name, pool in pools.items()}, rounds=7)
        plain = times.pop("plain")
        for name, seconds in times.items():
            yield Figure(
                f"CPU time of empty calls {pace}, on tk.Executor {name}",
                seconds / plain,
                "x the standard",
                at_most=None if name == "writing a log" else 2,
            )


def _in_a_burst(new_pool: NewPool) -> None:
    with new_pool(WORKERS) as pool:
        list(pool.map(abs, range(EMPTY_CALLS)))


def _one_at_a_time(new_pool: NewPool) -> None:
    with new_pool(WORKERS) as pool:
        for number in range(EMPTY_CALLS):
            pool.submit(abs, number).result()


def _close_the_loop(folder: Path) -> Iterator[Figure]:
    """A real FIFO pool, `advise` on its log, and then the same calls on that advice."""
    calls = _workload()
    with ThreadPoolExecutor(WORKERS) as fifo:
        log = _run(calls, lambda _, *call: fifo.submit(*call))
    log.to_csv(folder / "fifo.csv", index=False)
    advice = tk.advise(folder / "fifo.csv", export=folder / "advice.json")
    found = (advice.verdict, advice.servers, list(advice.keys))
    assert found == ("helps", WORKERS, ["task"]), found
    with tk.Executor(WORKERS, priorities=tk.Priorities.load(folder / "advice.json")) as pool:
        advised_log = _run(calls, pool.submit_as)
    yield from _side_by_side("FIFO", advice.before, log)
    yield from _side_by_side(str(advice.policy), advice.after, advised_log)


def _workload() -> list[Call]:
    draws = random.Random(0)
    shares = [share for share, _ in TASKS.values()]
    rate = LOAD * WORKERS / sum(share * mean for share, mean in TASKS.values())
    calls, arrival = [], 0.0
    for task in draws.choices(list(TASKS), shares, k=round(rate * SECONDS)):
        arrival += draws.expovariate(rate)
        calls.append(Call(arrival, task, TASKS[task][1] * draws.gammavariate(4, 1 / 4)))
    return calls


def _run(calls: list[Call], submit_as: Callable[..., Future[tuple[float, ...]]]) -> pd.DataFrame:
    """The log of a pool that is given each call at its time."""
    futures, origin = [], time.time()
    for call in calls:
        time.sleep(max(origin + call.arrival - time.time(), 0))
        futures.append(submit_as(call.task, _work, time.time(), call.seconds))
    moments = [future.result() for future in futures]
    log = pd.DataFrame(moments, columns=["queued_at", "started_at", "finished_at"])
    return log.assign(task=[call.task for call in calls])


def _work(queued: float, seconds: float) -> tuple[float, ...]:
    started = time.time()
    time.sleep(seconds)
    return queued, started, time.time()


def _side_by_side(policy: str, foretold: object, log: pd.DataFrame) -> Iterator[Figure]:
    """Over the second half of the calls, as the advice is."""
    waits = (log["started_at"] - log["queued_at"]).iloc[len(log) // 2 :]
    measures = waits.mean(), waits.quantile(0.99), waits.max()
    for (field, name), measured in zip(WAITS.items(), measures, strict=True):
        expected = getattr(foretold, field)
        yield Figure(
            f"{name}, synthetic, {policy}: {expected * 1e3:.0f} ms foretold, "
            f"{measured * 1e3:.0f} measured",
            abs(measured / expected - 1) * 100,
            "% apart",
            at_most=15,
        )
