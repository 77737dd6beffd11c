"""Replay under a scheduler written in plain Python, checking each of its decisions."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tracekit.engine.policy import Workload
from tracekit.engine.timeline import Moment, Timeline
from tracekit.errors import PolicyError, explained

_WHOLE_SERVER = 1 + 1e-9  # shares such as 1/3 may add up to a last digit more than 1

# A scheduler has stalled if, over _STALL_AFTER decisions, neither the work left nor the time to the
# next arrival falls by the share _LEAST_PROGRESS.
_STALL_AFTER = 10_000
_LEAST_PROGRESS = 1e-4


class _RuleError(Exception):
    pass


@dataclass(frozen=True)
class SchedulerReplay:
    """Plays a workload with a new scheduler from `factory`."""

    name: str
    factory: Callable[[], Any]

    def __call__(self, jobs: Workload, compiled_time: Timeline) -> None:
        # Python's own floats are several times faster here than numpy's.
        time = compiled_time._replace(submit=jobs.submit.tolist(), now=Moment())
        time.now.ticks = 0
        time.arrive(0)
        weights = np.ones(jobs.count) if jobs.jobs.weight is None else jobs.jobs.weight
        rows = zip(jobs.size.tolist(), jobs.estimate.tolist(), weights.tolist(), strict=True)
        try:
            server = _Server(self.factory(), time)
            for job, (size, estimate, weight) in enumerate(rows):
                time.arrive(job)
                server.admit(job, size, estimate, weight)
                server.play_gap()
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, _RuleError) else f"raised {explained(error)}"
            moment = time.now.arrival + time.now.clock
            raise PolicyError(f"Policy {self.name}, at time {moment:.9g}, {cause}.") from error


class _Server:
    def __init__(self, scheduler: Any, time: Timeline) -> None:
        for method in ("arrive", "complete", "decide"):
            if not hasattr(scheduler, method):
                raise _RuleError(f"has no {method} method (see tracekit.Scheduler)")
        self._scheduler, self._time = scheduler, time
        self._advance = getattr(scheduler, "advance", lambda elapsed: None)
        self._work_left: dict[int, float] = {}

    def admit(self, job: int, size: float, estimate: float, weight: float) -> None:
        self._work_left[job] = size
        self._scheduler.arrive(job, estimate, weight)

    def play_gap(self) -> None:
        now, uneventful, before = self._time.now, 0, (0.0, 0.0)
        while now.left > 0 and self._work_left:
            uneventful = 0 if self._serve_until_next_event() else uneventful + 1
            if uneventful and uneventful % _STALL_AFTER == 0:
                to_go = math.fsum(self._work_left.values()), now.left
                if uneventful > _STALL_AFTER and not _has_shrunk(before, to_go):
                    raise _RuleError(f"stalled: {_STALL_AFTER:,} decisions did next to no work")
                before = to_go
        if 0 < now.left < math.inf:
            self._advance(now.left)

    def _serve_until_next_event(self) -> bool:
        """Return whether a job completed."""
        shares, ask_in = self._decision()
        needs = {job: self._work_left[job] / share for job, share in shares.items()}
        span = min(ask_in, self._time.now.left, *needs.values())
        if span == math.inf:
            waiting = len(self._work_left)
            raise _RuleError(f"stalled: it serves none of the jobs left ({waiting}), for ever")
        self._time.spend(span)
        self._advance(span)
        for job, share in shares.items():
            self._work_left[job] = max(self._work_left[job] - span * share, 0.0)
        finished = sorted(job for job, need in needs.items() if need <= span)
        for job in finished:
            del self._work_left[job]
            self._time.finish(job)
            self._scheduler.complete(job)
        return bool(finished)

    def _decision(self) -> tuple[dict[int, float], float]:
        answer = self._scheduler.decide()
        if not (isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[0], Mapping)):
            raise _RuleError(f"answered {answer!r:.60}, not ({{job: share}}, time to ask again)")
        shares, ask_in = answer
        for job, share in shares.items():
            if job not in self._work_left:
                raise _RuleError(f"gave a share to job {job!r}, which is absent")
            if not share >= 0:
                raise _RuleError(f"gave job {job} a negative or undefined share ({share})")
        if (total := sum(shares.values())) > _WHOLE_SERVER:
            raise _RuleError(f"gave shares that add up to {total:.12g} and exceed the server")
        if ask_in is None or not ask_in >= 0:
            raise _RuleError(f"wants to be asked again in {ask_in}; give 0 to math.inf")
        return {int(job): float(share) for job, share in shares.items() if share > 0}, float(ask_in)


def _has_shrunk(before: tuple[float, float], after: tuple[float, float]) -> bool:
    return any(new < old * (1 - _LEAST_PROGRESS) for old, new in zip(before, after, strict=True))
