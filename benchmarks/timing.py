"""How time is measured. Every figure is a ratio of times from the same run, or a whole command."""

import time
from collections.abc import Callable, Mapping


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


def wall_seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
