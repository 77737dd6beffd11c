"""A log with the servers that ran it, ready to be replayed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tracekit.advice.findings import ServersFrom
from tracekit.advice.log import LEAST_JOBS, Log
from tracekit.advice.today.occupancy import Occupancy
from tracekit.engine.lookup import choose
from tracekit.engine.policy import Workload
from tracekit.errors import UsageError
from tracekit.prediction import History, estimates_from, history_from
from tracekit.prediction.keys import key_codes
from tracekit.table import Floats, checked_jobs


@dataclass(frozen=True)
class System:
    log: Log
    servers: int
    servers_from: ServersFrom = "option"
    occupancy: Occupancy | None = None  # if the log records waits

    @property
    def baseline(self) -> str:
        return "easy" if self.log.is_wide else "fifo"

    @cached_property
    def waits(self) -> Floats:
        """Each job's wait in the replay of today's system."""
        return self.replay(self.baseline)

    @cached_property
    def history(self) -> History:
        return history_from(self.log.jobs, self.waits + self.log.jobs.run_time)

    def first_half(self) -> "System":
        return System(self.log.first_half(), self.servers)

    def estimates(self, keys: list[str]) -> Floats:
        """Predicted by these keys, or with none, the log's own."""
        if not keys:
            return self.log.jobs.estimate
        codes = key_codes(self.log.table, keys)
        return estimates_from(self.history, self.log.jobs, codes, "mean")[0]

    def replay(
        self, policy: str, estimate: Floats | None = None, servers: int | None = None
    ) -> Floats:
        """Each job's wait. The baseline keeps the estimates that it has today."""
        jobs = self.log.jobs
        if estimate is not None and policy != self.baseline:
            jobs = jobs._replace(estimate=estimate)
        sojourn = Workload(jobs, servers or self.servers).replay(choose(policy).play).sojourn
        return np.maximum(sojourn - jobs.run_time, 0, out=sojourn)


def system_of(log: Log, servers: int | None) -> System:
    occupancy = None if log.wait is None else Occupancy(log, log.wait)
    count, origin = _count_servers(log, occupancy, servers)
    checked_jobs(log.table, count)  # none may be wider than that
    return System(log, count, origin, occupancy)


def _count_servers(
    log: Log, occupancy: Occupancy | None, given: int | None
) -> tuple[int, ServersFrom]:
    if given:
        return given, "option"
    if stated := log.table.attrs.get("servers"):
        return stated, "header"
    if occupancy and occupancy.servers and not occupancy.is_quiet:
        return occupancy.servers, "waits"
    # The count makes no difference to the verdict on these.
    if occupancy and (occupancy.is_quiet or len(log) < LEAST_JOBS):
        return occupancy.most_at_once, "peak"
    if log.table.attrs.get("arrival") == "started" or len(log) < LEAST_JOBS:
        return Occupancy(log, np.zeros(len(log))).most_at_once, "peak"
    cause = (
        f"Up to {occupancy.most_at_once:,} ran at once, but jobs also waited while far fewer did"
        if occupancy
        else "It records no waits"
    )
    raise UsageError(
        f"The log does not tell how many workers its queue has. {cause}. Check how its times are "
        "read, with tracekit inspect --timed, and give --servers."
    )
