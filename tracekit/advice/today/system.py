"""A log with the set-up that ran it, ready to be replayed in other ways."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tracekit.advice.findings import Waits
from tracekit.advice.log import Log, Rows
from tracekit.engine.lookup import choose
from tracekit.engine.policy import Workload
from tracekit.engine.setup.parts import Estimates, Setup
from tracekit.engine.setup.routes import Labels
from tracekit.engine.setup.sojourns import leads_of, queues_of, replay_setup
from tracekit.prediction import History, estimates_from, history_from
from tracekit.prediction.keys import key_codes
from tracekit.table import Floats, Ints, Jobs, Mask

_ESTIMATES_KEPT = 4  # arrays


@dataclass(frozen=True)
class System:
    log: Log
    setup: Setup
    # The system that these jobs were taken from, and their rows there. They keep its estimates,
    # so that a job is never predicted from a copy of itself.
    source: "tuple[System, Rows] | None" = None
    _predicted: dict[tuple[str, ...], Floats] = field(default_factory=dict, init=False)

    @cached_property
    def waits(self) -> Floats:
        """Each job's wait in the replay of today's set-up."""
        return self.replay(self.setup)

    @property
    def real_waits(self) -> Floats:
        """Each job's recorded wait, or the replay's where the log has none."""
        return np.where(self.log.has_wait, self.log.wait, self.waits)

    @cached_property
    def queues(self) -> Labels:
        """Each job's, after today's routes."""
        return self.queues_under(self.setup)

    @cached_property
    def rows_ahead(self) -> list[Ints]:
        """The rows of each queue that goes before another today."""
        tiers = [tier for pool in self.setup.pools for tier in pool.tiers[:-1]]
        return [np.flatnonzero(self.queues.among([queue])) for tier in tiers for queue in tier]

    @cached_property
    def history(self) -> History:
        """What had finished by each arrival, in today's pools but in order of arrival."""
        is_predicted = bool(self.setup.estimates.keys)
        plain = replace(self.setup, order="fifo", estimates=Estimates())
        waits = self.replay(plain) if is_predicted else self.waits
        return history_from(self.log.jobs, waits + self.log.jobs.run_time)

    def replay(self, setup: Setup, estimate: Floats | None = None) -> Floats:
        """Each job's wait, with the set-up's own estimates unless others are given."""
        jobs = self._jobs(setup) if estimate is None else self.log.jobs._replace(estimate=estimate)
        if self.log.is_wide:
            sojourn = Workload(jobs, setup.workers).replay(choose(setup.order).play).sojourn
        else:
            sojourn = replay_setup(jobs, self.log.router, setup, choose(setup.order))
        return np.maximum(sojourn - jobs.run_time, 0, out=sojourn)

    def queues_under(self, setup: Setup) -> Labels:
        return queues_of(self._jobs(setup), self.log.router, setup)

    def leads(self, setup: Setup) -> Floats:
        return leads_of(self._jobs(setup), self.log.router, setup)

    def estimates(self, keys: list[str]) -> Floats:
        """Predicted by these keys, or with none, the log's own."""
        if not keys:
            return self.log.jobs.estimate
        if (found := self._predicted.get(tuple(keys))) is None:
            if len(self._predicted) >= _ESTIMATES_KEPT:
                self._predicted.clear()
            found = self._predicted[tuple(keys)] = self._predict(keys)
        return found

    def subset(self, rows: Rows, submit: Floats | None = None) -> "System":
        return System(self.log.subset(rows, submit), self.setup, (self, rows))

    def first_half(self) -> "System":
        return self.subset(slice(max(self.log.middle, int(self.log.counted.argmax()) + 1)))

    def cost(self, waits: Floats, rows: Mask) -> float:
        """The wait that counts: the typical tenant's if tenants are named, and else the mean."""
        if not self.log.keys.tenant:
            return float(waits[rows].mean())
        tenant = self.log.router.labels(self.log.keys.tenant).codes[rows]
        jobs, total = np.bincount(tenant), np.bincount(tenant, waits[rows])
        return float(np.median(total[jobs > 0] / jobs[jobs > 0]))

    def summary(self, waits: Floats, rows: Mask) -> Waits:
        return Waits.of(waits[rows], self.cost(waits, rows) if self.log.keys.tenant else None)

    def _jobs(self, setup: Setup) -> Jobs:
        keys = [] if setup.estimates.are_fixed else setup.estimates.keys
        return self.log.jobs._replace(estimate=self.estimates(keys))

    def _predict(self, keys: list[str]) -> Floats:
        if self.source:
            source, rows = self.source
            return source.estimates(keys)[rows]
        codes = key_codes(self.log.keys.classes(self.log.table, keys), keys)
        return estimates_from(self.history, self.log.jobs, codes, "mean")[0]
