"""The queue that a log describes: its jobs in seconds, its servers, and the waits it recorded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tracekit.advice import occupancy
from tracekit.advice.old_report.record import ServersFrom, Waits
from tracekit.calibration import calibrate
from tracekit.engine.lookup import choose
from tracekit.engine.policy import Workload
from tracekit.errors import UsageError
from tracekit.experiment.plan.grid import is_timed
from tracekit.prediction import History, estimates_from, history_from
from tracekit.prediction.keys import key_codes
from tracekit.support.parameters import PARAMETERS
from tracekit.table import Floats, Jobs, arrival_order, checked_jobs

LEAST_JOBS = 200
NEGLIGIBLE = 0.01  # of the mean sojourn

_MOST_PASSED = 0.1  # of the jobs that queued, in a queue that counts as FIFO
_ANY_COUNT = int(PARAMETERS["servers"].most)


class Record:
    """The waits that a log recorded, of the jobs that have one."""

    def __init__(self, table: pd.DataFrame) -> None:
        known = table.filter(["submit", "size", "width", "wait"])[table["wait"].notna()]
        self.jobs, self.wait = checked_jobs(known, _ANY_COUNT), known["wait"].to_numpy(float)
        self.waits, self.delay = Waits.of(self.wait), occupancy.dispatch_delay(self.wait)
        spells = occupancy.occupancy_of(self.jobs, self.wait)
        is_narrow = self.jobs.width is None  # backfilling passes jobs by design
        self.passed = occupancy.overtaking_share(self.jobs, self.wait) if is_narrow else 0.0
        self.most_at_once = occupancy.most_at_once(spells)
        self.ceilings = occupancy.ceilings(spells, wide=not is_narrow)
        self.servers = occupancy.servers_seen(self.ceilings, wide=not is_narrow)

    @property
    def is_reordered(self) -> bool:
        return self.passed > _MOST_PASSED

    @property
    def is_quiet(self) -> bool:
        """Whether jobs hardly waited for a server."""
        return hardly_wait(np.maximum(self.wait - self.delay, 0), self.jobs.run_time)


@dataclass(frozen=True)
class Queue:
    table: pd.DataFrame  # in order of arrival, with sizes in seconds
    servers: int
    servers_from: ServersFrom = "option"
    record: Record | None = None

    @cached_property
    def jobs(self) -> Jobs:
        return checked_jobs(self.table, self.servers)

    @property
    def baseline(self) -> str:
        return "easy" if "width" in self.table else "fifo"

    @cached_property
    def usual(self) -> Floats:
        """Each job's wait under the baseline."""
        return self.waits(self.baseline)

    @cached_property
    def history(self) -> History:
        return history_from(self.jobs, self.usual + self.jobs.run_time)

    @property
    def half(self) -> int:
        return len(self.table) // 2

    def first_half(self) -> "Queue":
        return Queue(self.table.iloc[: self.half or 1], self.servers)

    def estimates(self, keys: list[str]) -> Floats:
        """Predicted by these keys, or with none, the log's own."""
        if not keys:
            return self.jobs.estimate
        return estimates_from(self.history, self.jobs, key_codes(self.table, keys), "mean")[0]

    def waits(
        self, policy: str, estimate: Floats | None = None, servers: int | None = None
    ) -> Floats:
        jobs = self.jobs if estimate is None else self.jobs._replace(estimate=estimate)
        sojourn = Workload(jobs, servers or self.servers).replay(choose(policy).play).sojourn
        return np.maximum(sojourn - jobs.run_time, 0, out=sojourn)


def queue_of(
    log: pd.DataFrame, servers: int | None, load: float | None, speed: float | None
) -> Queue:
    table = _in_order(log)
    if servers and (load or speed):
        rescaled = calibrate(table, load, speed=speed, servers=servers)
        return Queue(rescaled.drop(columns="wait", errors="ignore"), servers)
    if not is_timed(table) and table.attrs.get("unit", "s") != "s":
        raise UsageError(
            "The log has no run times, so it does not tell how busy its workers are. Give "
            "--servers and --load, such as --servers 8 --load 0.9, or name its run times with "
            "--duration."
        )
    has_waits = "wait" in table and table["wait"].notna().mean() > 0.5
    record = Record(table) if has_waits else None
    if servers:
        return Queue(table, servers, "option", record)
    return Queue(table, *_servers_of(table, record), record)


def hardly_wait(wait: Floats, run_time: Floats) -> bool:
    return bool(wait.mean() <= NEGLIGIBLE * (wait.mean() + run_time.mean()))


def _in_order(log: pd.DataFrame) -> pd.DataFrame:
    """Checked, in order of arrival, with no weights, and with widths only if some job is wide."""
    jobs = checked_jobs(log, _ANY_COUNT)
    table = log.drop(columns=["weight", *["width"] * (jobs.width is None)], errors="ignore")
    order = arrival_order(jobs.submit)
    return table if order is None else table.iloc[order]


def _servers_of(table: pd.DataFrame, record: Record | None) -> tuple[int, ServersFrom]:
    if stated := table.attrs.get("servers"):
        return stated, "header"
    if record and record.servers and not record.is_quiet:
        return record.servers, "waits"
    # The count makes no difference to the verdict on these.
    if record and (record.is_quiet or len(table) < LEAST_JOBS):
        return record.most_at_once, "peak"
    if table.attrs.get("arrival") == "started" or len(table) < LEAST_JOBS:
        spells = occupancy.occupancy_of(checked_jobs(table, _ANY_COUNT), np.zeros(len(table)))
        return occupancy.most_at_once(spells), "peak"
    cause = (
        f"Up to {record.most_at_once:,} ran at once, but jobs also waited while far fewer did"
        if record
        else "It records no waits"
    )
    raise UsageError(
        f"The log does not tell how many workers its queue has. {cause}. Check how its times are "
        "read, with tracekit inspect --timed, and give --servers."
    )
