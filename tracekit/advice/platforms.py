"""What each kind of queue can run."""

from typing import NamedTuple

from tracekit.engine.setup.parts import Setup
from tracekit.errors import UsageError, did_you_mean


class Platform(NamedTuple):
    name: str
    title: str
    has_score: bool  # it can keep a queue sorted by a number
    has_tiers: bool  # it has priorities, or a worker takes a list of queues

    def can_run(self, today: Setup, setup: Setup) -> bool:
        """Whether it supports the set-up. What it does today counts as supported."""
        needs_score = setup.order != "fifo" and today.order == "fifo"
        needs_tiers = setup.has_tiers and not today.has_tiers
        return (self.has_score or not needs_score) and (self.has_tiers or not needs_tiers)


_PLATFORMS = [
    Platform("celery", "Celery", has_score=False, has_tiers=True),
    Platform("rq", "RQ", has_score=False, has_tiers=True),
    Platform("sidekiq", "Sidekiq", has_score=False, has_tiers=True),
    Platform("sql", "a job table", has_score=True, has_tiers=True),
    Platform("python", "a thread pool", has_score=True, has_tiers=False),
    Platform("any", "your queue", has_score=True, has_tiers=True),
]


def platform_named(name: str) -> Platform:
    known = {platform.name: platform for platform in _PLATFORMS}
    if (found := known.get(str(name).lower())) is None:
        hint = did_you_mean(str(name), known)
        raise UsageError(f"--platform is one of {', '.join(known)}, not {name!r}.{hint}")
    return found
