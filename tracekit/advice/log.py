"""A log's jobs, in seconds and in order of arrival, with the waits that it recorded."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tracekit.advice.keys import Keys
from tracekit.advice.question import Question
from tracekit.calibration import calibrate
from tracekit.engine.setup.file import MOST_WORKERS
from tracekit.engine.setup.parts import QUEUE
from tracekit.engine.setup.routes import Labels, Router
from tracekit.errors import UsageError
from tracekit.table import Floats, Ints, Jobs, Mask, arrival_order, checked_jobs, is_timed

Rows = slice | Ints | Mask

LEAST_JOBS = 200  # for a verdict
NEGLIGIBLE = 0.01  # of the mean sojourn

_TICKS = (60, 1, 0.1, 0.01, 0.001)  # seconds


@dataclass(frozen=True)
class Log:
    table: pd.DataFrame  # with no weights, and with widths only if some job is wide
    keys: Keys
    counted: Mask  # the other jobs are replayed, but not measured

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def jobs(self) -> Jobs:
        return checked_jobs(self.table, MOST_WORKERS)

    @property
    def is_wide(self) -> bool:
        return "width" in self.table

    @cached_property
    def router(self) -> Router:
        table, queue = self.table, self.keys.roles.get(QUEUE)
        others = table.drop(columns=QUEUE, errors="ignore")
        return Router(others.assign(queue=table[queue]) if queue else others)

    @property
    def queues(self) -> Labels:
        """As the log names them, before any route."""
        return self.router.labels(QUEUE)

    def labels(self, role: str) -> Labels | None:
        return self.router.labels(self.keys.roles[role]) if role in self.keys.roles else None

    @cached_property
    def wait(self) -> Floats:
        """Each job's recorded wait, or NaN. Unless most jobs have one, none counts."""
        if "wait" not in self.table or self.table["wait"].notna().mean() <= 0.5:
            return np.full(len(self), np.nan)
        return self.table["wait"].to_numpy(float)

    @cached_property
    def has_wait(self) -> Mask:
        return ~np.isnan(self.wait)

    @cached_property
    def tick(self) -> float:
        """The step to which its times seem to be rounded, or 0."""
        arrivals, run_time = np.diff(self.jobs.submit), self.jobs.run_time
        of_run_times = _tick_of(run_time) if (run_time == 0).mean() > 0.05 else 0
        return max(_tick_of(arrivals, self.wait[self.has_wait]), of_run_times)

    @cached_property
    def middle(self) -> int:
        """The first row of the second half."""
        rows = np.flatnonzero(self.counted)
        return int(rows[len(rows) // 2])

    @cached_property
    def second_half(self) -> Mask:
        """The counted jobs of the second half."""
        return self.counted & (np.arange(len(self)) >= self.middle)

    def subset(self, rows: Rows, submit: Floats | None = None) -> "Log":
        """Some rows, which may be repeated and given other arrival times."""
        table = self.table.iloc[rows]
        if submit is not None:
            table = table.drop(columns="wait", errors="ignore").assign(submit=submit)
        return replace(self, table=table, counted=self.counted[rows])


def log_of(table: pd.DataFrame, question: Question) -> Log:
    jobs = checked_jobs(table, MOST_WORKERS)
    table = table.drop(columns=["weight", *["width"] * (jobs.width is None)], errors="ignore")
    if (order := arrival_order(jobs.submit)) is not None:
        table = table.iloc[order]
    if question.rescales:
        table = calibrate(table, question.load, speed=question.speed, servers=question.servers)
        table = table.drop(columns="wait", errors="ignore")
    elif not is_timed(table) and table.attrs.get("unit", "s") != "s":
        raise UsageError(
            "The log has no run times, so it does not tell how busy its workers are. Give "
            "--servers and --load, such as --servers 8 --load 0.9, or name its run times with "
            "--duration."
        )
    counted = np.arange(len(table)) >= table.attrs.get("earlier", 0)
    return Log(table, Keys(table, (int(counted.argmax()) + len(table)) // 2, question), counted)


def hardly_wait(wait: Floats, run_time: Floats) -> bool:
    return bool(np.mean(wait) <= NEGLIGIBLE * (np.mean(wait) + np.mean(run_time)))


def _tick_of(lengths: Floats, *others: Floats) -> float:
    """The longest tick that is one of the lengths, and that divides nearly all, and the others."""
    both = np.concatenate([each[:10_000] for each in (lengths, *others)])
    for tick in _TICKS:
        is_seen = np.isclose(lengths[:10_000], tick, rtol=0.01, atol=0).any()
        if is_seen and (abs(both / tick - np.round(both / tick)) < 0.002).mean() > 0.99:
            return tick
    return 0.0
