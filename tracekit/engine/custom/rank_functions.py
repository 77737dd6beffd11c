"""Replay under a rank function: rank the jobs with it, then hand the ranks to a kernel."""

import inspect
import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tracekit.engine.jit import read_only
from tracekit.engine.policies.many_servers import priority as many_priority
from tracekit.engine.policies.one_server import priority
from tracekit.engine.policies.orders import ByRank, Order
from tracekit.engine.policy import Workload
from tracekit.engine.timeline import Timeline
from tracekit.errors import PolicyError, UsageError, explained
from tracekit.table import Floats

FIELDS = ("estimate", "weight", "submit", "attained")

_LARGEST = np.finfo(float).max
_loops: dict[str, Callable[..., None] | None] = {}  # by fingerprint; None: it does not compile
_compiling = threading.Lock()


def fields_of(function: Callable[..., Any]) -> tuple[str, ...]:
    """The job fields that a rank function takes, by name. A scheduler factory takes none."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return ()
    named = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    names = tuple(p.name for p in named if p.default is p.empty or p.name in FIELDS)
    if unknown := [name for name in names if name not in FIELDS]:
        raise UsageError(
            f"A rank function's parameters are named from {', '.join(FIELDS)}, not {unknown[0]}. "
            "It never sees true sizes. A scheduler's factory takes no arguments."
        )
    return names


@dataclass(frozen=True)
class RankReplay:
    name: str
    function: Callable[..., float]
    fingerprint: str
    preemptive: bool
    steps: tuple[float, ...]

    def __call__(self, jobs: Workload, time: Timeline) -> None:
        if self.steps:
            self._play_in_stages(jobs, time)
        else:
            ByRank(self.order, priority.FIXED if self.preemptive else priority.AT_ONCE)(jobs, time)

    def order(self, jobs: Workload) -> Order:
        return Order(self._ranks(_columns(jobs)))

    def _play_in_stages(self, jobs: Workload, time: Timeline) -> None:
        # A job has a stage from 0 and one from each step that it outlasts.
        starts = np.array([0, *self.steps, np.inf])
        counts = 1 + np.searchsorted(starts[1:], jobs.size)
        ends = counts.cumsum()
        stage = np.arange(ends[-1]) - np.repeat(ends - counts, counts)
        columns = {name: np.repeat(column, counts) for name, column in _columns(jobs).items()}
        work = np.minimum(np.repeat(jobs.size, counts), starts[stage + 1]) - starts[stage]
        ranks = self._ranks(columns | {"attained": starts[stage]})
        if jobs.servers == 1:
            priority.by_stages(time, ranks, work, ends)
        else:
            many_priority.by_stages(jobs, time, ranks, work, ends)

    def _ranks(self, columns: dict[str, Floats]) -> Floats:
        arguments = [read_only(columns[name]) for name in fields_of(self.function)]
        ranks = np.full(len(columns["submit"]), np.nan)
        cause = "gave a rank that is not a number (NaN)"
        try:
            if loop := self._compiled_loop(arguments):
                loop(ranks, *arguments)
            else:
                with np.errstate(all="ignore"):
                    for row, values in enumerate(zip(*arguments, strict=True)):
                        ranks[row] = float(self.function(*values))
        except (Exception, SystemExit) as error:
            cause = f"raised {explained(error)}"
        if np.isnan(ranks.min()):
            moment = columns["submit"][np.isnan(ranks).argmax()]
            raise PolicyError(f"Policy {self.name}, for the job of time {moment:.9g}, {cause}.")
        return ranks.clip(-_LARGEST, _LARGEST, out=ranks)

    def _compiled_loop(self, arguments: list[Floats]) -> Callable[..., None] | None:
        with _compiling:
            if self.fingerprint not in _loops:
                try:
                    _loops[self.fingerprint] = _compile(self.function, arguments)
                except Exception:  # numba refuses code in many ways, and any of them will do
                    _loops[self.fingerprint] = None
                    logging.getLogger(__name__).info(
                        "numba cannot compile %s, so its ranks are computed in Python.", self.name
                    )
            return _loops[self.fingerprint]


def _columns(jobs: Workload) -> dict[str, Floats]:
    weight = np.ones(jobs.count) if jobs.jobs.weight is None else jobs.jobs.weight
    return {"estimate": jobs.estimated_run_time, "weight": weight, "submit": jobs.submit}


def _compile(function: Callable[..., float], arguments: list[Floats]) -> Callable[..., None]:
    import numba  # not before `jit` has checked it

    plain = getattr(function, "py_func", function)
    rank = numba.njit(error_model="numpy", boundscheck=True)(plain)
    width = len(arguments)

    def loop(ranks: Floats, *columns: Floats) -> None:
        first, second, third, fourth = (columns + columns + columns + columns)[:4]
        for row in range(len(ranks)):
            ranks[row] = rank(*(first[row], second[row], third[row], fourth[row])[:width])

    compiled: Callable[..., None] = numba.njit(nogil=True)(loop)
    compiled(np.empty(0), *arguments)
    return compiled
