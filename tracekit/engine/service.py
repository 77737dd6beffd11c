"""The schedule of any policy: which job is served when.

Kernels record only completions. But a policy cannot know a job's size, so a job has had x seconds
of service just when it would have completed, had its size been x. Replaying with other sizes
traces that curve, with no second copy of any policy.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracekit.engine.lookup import choose
from tracekit.engine.policy import Policy, Workload
from tracekit.errors import UsageError
from tracekit.table import Floats, Ints, Jobs

MOST_JOBS = 50

_RESOLUTION = 5e-4  # of the window
_OFF_CENTRE = 0.382  # where a curve is probed: a symmetric one would pass for straight at 0.5
_ON_ESTIMATES = {"srpt": "srpte", "fsp": "fspe"}  # the same policies, where estimates are exact


class Spell(NamedTuple):
    """An interval in which a job is served at a constant rate."""

    start: float
    end: float
    rate: float  # 1 is full speed
    is_late: bool  # it has had all the service that its estimate asked for


class Stay(NamedTuple):
    job: int  # its place in order of arrival
    submit: float
    end: float
    spells: list[Spell]


def stays(
    jobs: Jobs, policy: Policy, servers: int, window: tuple[float, float] | None
) -> list[Stay]:
    """When each job that is present in the window is served. `jobs` are in order of arrival."""
    ends = _ends(jobs, policy, servers)
    start, stop = window or (jobs.submit[0], ends.max())
    shown = np.flatnonzero((jobs.submit <= stop) & (ends >= start))
    if not 0 < len(shown) <= MOST_JOBS:
        raise UsageError(
            f"{len(shown):,} jobs are present from {start:g} to {stop:g} s, and a schedule shows "
            f"from 1 to {MOST_JOBS}. Choose another window=(start, end)."
        )
    if policy.preempts or policy.name.startswith("pri:"):
        spells = _probed(jobs, policy, servers, ends, shown, (start, stop))
    else:
        spells = (list(_unbroken(jobs, job, ends[job])) for job in shown.tolist())
    return [
        Stay(int(job), jobs.submit[job], ends[job], own)
        for job, own in zip(shown, spells, strict=True)
    ]


def _ends(jobs: Jobs, policy: Policy, servers: int) -> Floats:
    return jobs.submit + Workload(jobs, servers).replay(policy.play).sojourn


def _unbroken(jobs: Jobs, job: int, end: float) -> Iterator[Spell]:
    width = 1 if jobs.width is None else jobs.width[job]
    start = end - jobs.size[job] / width
    due = min(start + jobs.estimate[job] / width, end)
    yield Spell(start, due, 1, is_late=False)
    if jobs.estimate[job] < jobs.size[job]:
        yield Spell(due, end, 1, is_late=True)


def _probed(
    jobs: Jobs, policy: Policy, servers: int, ends: Floats, shown: Ints, window: tuple[float, float]
) -> Iterator[list[Spell]]:
    due = jobs.estimate
    # Probing changes sizes, so a policy that reads them is swapped for its twin on estimates.
    if policy.name.startswith("pri:"):
        jobs, policy = jobs._replace(estimate=ends - jobs.submit[0]), choose("pspjf")
    elif policy.name in _ON_ESTIMATES:
        jobs, policy = jobs._replace(estimate=jobs.size), choose(_ON_ESTIMATES[policy.name])
    first, part = _busy_period(jobs, policy, servers, ends, shown, window)
    for job in shown:
        curve = _Curve(part, job - first, policy, servers, window)
        size = jobs.size[job]
        turn = min(due[job], size)
        yield [*curve.spells(0, turn, is_late=False), *curve.spells(turn, size, is_late=True)]


def _busy_period(
    jobs: Jobs, policy: Policy, servers: int, ends: Floats, shown: Ints, window: tuple[float, float]
) -> tuple[int, Jobs]:
    """The first job since the system was last empty, and the jobs from it to the window's end.

    A policy that remembers more than that, as Gittins does, is given every earlier job.
    """
    start, stop = window
    last = int(np.searchsorted(jobs.submit, stop, side="right"))
    was_empty = np.append(True, np.maximum.accumulate(ends)[:-1] < jobs.submit[1:])
    for first in (int(np.flatnonzero(was_empty[: shown[0] + 1])[-1]), 0):
        part = Jobs._make(None if own is None else own[first:last] for own in jobs)
        again = _ends(part, policy, servers)[shown - first]
        error = np.minimum(again, stop) - np.minimum(ends[shown], stop)
        if policy.name != "gittins" and np.abs(error).max() <= 1e-3 * _RESOLUTION * (stop - start):
            break
    return first, part


class _Curve:
    """The time at which one job attains each amount of service: linear, with jumps at waits."""

    def __init__(
        self, jobs: Jobs, job: int, policy: Policy, servers: int, window: tuple[float, float]
    ) -> None:
        self._jobs, self._job, self._policy, self._servers = jobs, job, policy, servers
        self._start, self._stop = window
        self._blur = _RESOLUTION * (self._stop - self._start)

    def spells(self, low: float, high: float, *, is_late: bool) -> Iterator[Spell]:
        pieces = [(low, self._reaching(low), high, self._reaching(high))] if low < high else []
        while pieces:
            low, start, high, end = pieces.pop()
            if end <= max(start, self._start) or start >= self._stop:
                continue
            if end - start <= self._blur or math.isclose(end - start, high - low):
                yield Spell(start, end, min((high - low) / (end - start), 1), is_late)
            elif high - low > self._blur / MOST_JOBS:  # or else it is a wait
                middle = low + _OFF_CENTRE * (high - low)
                then = self._reaching(middle)
                if abs(then - start - _OFF_CENTRE * (end - start)) <= 1e-3 * self._blur:
                    yield Spell(start, end, (high - low) / (end - start), is_late)
                else:
                    pieces += [(middle, then, high, end), (low, start, middle, then)]

    def _reaching(self, service: float) -> float:
        size = self._jobs.size.copy()
        size[self._job] = service
        return float(_ends(self._jobs._replace(size=size), self._policy, self._servers)[self._job])
