"""Synthetic work that comes in waves, and that only sleeps."""

import random
from typing import NamedTuple

WORKERS = 4
# Each task's share of the jobs, and its mean run time in seconds.
TASKS = {"ping": (0.4, 0.1), "email": (0.3, 0.2), "thumb": (0.18, 0.6), "export": (0.12, 2.5)}
TENANTS = [f"tenant-{number}" for number in range(9)]
WAVE = 20  # seconds from one rush or flood to the next


class Job(NamedTuple):
    arrival: float
    task: str
    tenant: str
    seconds: float


def rushes(seconds: float) -> list[Job]:
    """Each wave begins with more work than the workers can do, and ends with little."""
    draws, jobs = random.Random(0), []
    for start in range(0, int(seconds), WAVE):
        jobs += _spell(draws, start, 0.3 * WAVE, 2.3, TENANTS)
        jobs += _spell(draws, start + 0.3 * WAVE, 0.7 * WAVE, 0.15, TENANTS)
    return sorted(jobs)


def floods(seconds: float) -> list[Job]:
    """Steady work, and in each wave a flood from one more tenant."""
    draws, jobs = random.Random(0), []
    for start in range(0, int(seconds), WAVE):
        jobs += _spell(draws, start, WAVE, 0.5, TENANTS)
        jobs += _spell(draws, start + 1, 0.1 * WAVE, 3.5, ["flooder"])
    return sorted(jobs)


def _spell(
    draws: random.Random, start: float, length: float, load: float, tenants: list[str]
) -> list[Job]:
    count = load * WORKERS * length / sum(share * mean for share, mean in TASKS.values())
    return [
        Job(
            start + draws.uniform(0, length),
            f"proj.{task}",
            draws.choice(tenants),
            mean * draws.gammavariate(4, 1 / 4),
        )
        for task, (share, mean) in TASKS.items()
        for _ in range(round(share * count))
    ]
