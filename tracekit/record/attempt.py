"""What is known of one attempt at a job."""

from dataclasses import dataclass

MOST_JOBS = 200_000  # that a watcher keeps in mind at once
RAN = ("succeeded", "failed", "retried")


@dataclass(slots=True)
class Attempt:
    """Its times are seconds since 1970, or None where they were not seen."""

    id: str
    number: int = 1
    retries: int = 0  # the library's own count, which tells one job's attempts apart
    task: str = ""
    queue: str = ""
    worker: str = ""
    tenant: str = ""
    outcome: str = ""
    queued: float | None = None
    started: float | None = None
    finished: float | None = None

    @property
    def status(self) -> str:
        if not self.outcome:
            return "running" if self.started else "waiting"
        if self.outcome in RAN and not (self.queued and self.started and self.finished):
            return "unseen"
        return self.outcome
