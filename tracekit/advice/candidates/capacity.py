"""How many workers it takes: to keep today's waits, or to meet a target."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tracekit.advice.candidates.trial import Trial
from tracekit.advice.findings import Capacity, Waits, WorkersNeeded
from tracekit.advice.today.system import System
from tracekit.calibration import fewest_servers
from tracekit.engine.setup.parts import Setup
from tracekit.engine.setup.routes import Labels
from tracekit.table import Mask

Counts = tuple[int, ...]  # of workers, in each pool

_SAME = 1.05  # a wait that grows by less than this is as good as today's


def capacity(
    trial: Trial, target: tuple[str, float] | None, *, order_helps: bool, best: str | None
) -> Capacity:
    system, today = trial.system, trial.system.setup
    fewest, before = today.workers, trial.before
    if order_helps:

        def keeps(waits: Waits, within: float = 1) -> bool:
            return all(waits[name] <= within * before[name] for name in ("mean_wait", "p99_wait"))

        fewest = (
            Sizing(system, trial.setups["order"], system.log.second_half).fewest(keeps) or fewest
        )
        if keeps(trial.remedies["order"].after, _SAME):
            fewest = min(fewest, today.workers)
    added = trial.setups["workers"].workers - today.workers
    found = Capacity(fewest, trial.remedies["workers"].after, added)
    if target is None:
        return found

    name, limit = target
    setups = {"today": today} | ({"best": trial.setups[best]} if best else {})
    sizings = {which: Sizing(system, setup, system.log.counted) for which, setup in setups.items()}
    needed = [each.fewest(lambda waits: waits[name] <= limit + 1e-9) for each in sizings.values()]
    return replace(
        found,
        unexplained_wait=_unexplained_wait(system, name),
        target={name: limit},
        workers_needed=WorkersNeeded(needed[0], needed[-1]),
        target_curves={which: each.curve(name) for which, each in sizings.items()},
    )


def _unexplained_wait(system: System, name: str) -> float:
    """No count of workers is sure to bring a wait below what the replay cannot account for."""
    system = system.source[0] if system.source else system  # the log itself, if it was grown
    log = system.log
    rows = log.counted & log.has_wait & (system.waits <= system.setup.delay + 1e-9)
    return float(Waits.of(log.wait[rows])[name]) if rows.any() else 0.0


class Sizing:
    """One set-up, with other fixed counts of workers in its pools."""

    def __init__(self, system: System, setup: Setup, rows: Mask) -> None:
        self._system, self._setup, self._rows = system, setup, rows
        self._waits = functools.cache(self._replay)
        self._found: Counts = tuple(pool.usual_workers for pool in setup.pools)
        queues, jobs = system.queues_under(setup), system.log.jobs
        work = np.bincount(queues.codes, jobs.size + setup.gap, len(queues.names))
        self._busy = dict(zip(queues.names, work / (np.ptp(jobs.submit) or math.inf), strict=True))
        self._widest = 1 if jobs.width is None else int(jobs.width.max())
        # Pools whose jobs are not counted keep their workers.
        counted = Labels(queues.codes[rows], queues.names).present()
        self._free = [n for n, pool in enumerate(setup.pools) if pool in setup.pools_of(counted)]

    def fewest(self, is_enough: Callable[[Waits], bool]) -> int | None:
        """Pools grow where that cuts the mean wait most, and then each gives up what it can."""

        def will_do(counts: Counts) -> bool:
            return self._keeps_up(counts) and is_enough(self._waits(counts))

        counts = most = self._found
        for n in self._free:
            counts = _with(counts, n, self._least(n))
            most = _with(most, n, len(self._system.log) * self._widest)
        if not will_do(most):
            return None
        while not will_do(counts):
            step = max(1, sum(counts) // (4 * len(counts) ** 2))
            options = [_with(counts, n, counts[n] + step) for n in self._free]
            counts = min(options, key=lambda each: (self._waits(each).mean_wait, max(each)))
        for n in self._free:
            fewer = range(self._least(n), counts[n])
            least = fewest_servers(fewer, lambda count: will_do(_with(counts, n, count)))  # noqa: B023
            counts = _with(counts, n, least or counts[n])
        self._found = counts
        return sum(counts)

    def curve(self, name: str) -> list[list[float]]:
        """That wait against the total of workers, around the last total that was found."""
        step, points = max(1, sum(self._found) // 16), {sum(self._found): self._found}
        for change in (step, -step):
            counts = self._found
            for _ in range(4):
                options = [_with(counts, n, counts[n] + change) for n in self._free]
                options = [own for own in options if min(own) >= self._widest]
                options = list(filter(self._keeps_up, options))
                counts = min(options, key=lambda each: self._waits(each).mean_wait, default=counts)
                points[sum(counts)] = counts
        return [[total, self._waits(points[total])[name]] for total in sorted(points)]

    def _replay(self, counts: Counts) -> Waits:
        setup = self._setup
        pools = [replace(pool, workers=n) for pool, n in zip(setup.pools, counts, strict=True)]
        return Waits.of(self._system.replay(replace(setup, pools=pools))[self._rows])

    def _least(self, number: int) -> int:
        """The fewest workers that keep up with the queues that only this pool serves."""
        queues = self._setup.own_queues(self._setup.pools[number])
        return max(int(self._busy_with(queues)) + 1, self._widest)

    def _busy_with(self, queues: list[str]) -> float:
        return sum(self._busy.get(queue, 0.0) for queue in queues)

    def _keeps_up(self, counts: Counts) -> bool:
        """A count below the load may look enough in a short log, but its queue grows for ever."""
        for group in self._setup.groups():
            numbers = [n for n in self._free if self._setup.pools[n].served[0] in group]
            if numbers and sum(counts[n] for n in numbers) <= self._busy_with(group):
                return False
        return True


def _with(counts: Counts, number: int, count: int) -> Counts:
    return (*counts[:number], count, *counts[number + 1 :])
