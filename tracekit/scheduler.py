"""The protocol of a scheduler written as a plain Python class."""

from collections.abc import Hashable, Mapping
from typing import Protocol, TypeVar

Job = TypeVar("Job", bound=Hashable)


class Scheduler(Protocol[Job]):
    """A policy that is told of events and asked which jobs to serve. It never sees true sizes.

    At each instant it is told the time passed, then completions, then arrivals, and is then
    asked to decide. In a replay, jobs are numbered from 0 in order of arrival.
    """

    def arrive(self, job: Job, estimate: float, weight: float) -> None:
        """A job has arrived."""

    def complete(self, job: Job) -> None:
        """A job has finished."""

    def advance(self, elapsed: float) -> None:
        """This much time has passed under the last decision. A class may leave this method out."""
        return

    def decide(self) -> tuple[Mapping[Job, float], float]:
        """Each served job's share of the server, and how soon to ask again.

        Shares add up to at most 1. An arrival or a completion always brings a new question, so a
        scheduler with no events of its own answers `math.inf`.
        """
