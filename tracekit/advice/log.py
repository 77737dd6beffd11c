"""A log's jobs, in seconds and in order of arrival, with the waits that it recorded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tracekit.advice.question import Question
from tracekit.calibration import calibrate
from tracekit.errors import UsageError
from tracekit.experiment.plan.grid import is_timed
from tracekit.support.parameters import PARAMETERS
from tracekit.table import Floats, Jobs, arrival_order, checked_jobs

LEAST_JOBS = 200  # for a verdict
NEGLIGIBLE = 0.01  # of the mean sojourn

_ANY_COUNT = int(PARAMETERS["servers"].most)


@dataclass(frozen=True)
class Log:
    table: pd.DataFrame  # with no weights, and with widths only if some job is wide

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def jobs(self) -> Jobs:
        return checked_jobs(self.table, _ANY_COUNT)

    @property
    def is_wide(self) -> bool:
        return "width" in self.table

    @cached_property
    def wait(self) -> Floats | None:
        """Each job's recorded wait, or NaN. None unless most jobs have one."""
        if "wait" not in self.table or self.table["wait"].notna().mean() <= 0.5:
            return None
        return self.table["wait"].to_numpy(float)

    @property
    def second_half(self) -> slice:
        return slice(len(self) // 2, None)

    def first_half(self) -> "Log":
        return Log(self.table.iloc[: self.second_half.start or 1])


def log_of(table: pd.DataFrame, question: Question) -> Log:
    jobs = checked_jobs(table, _ANY_COUNT)
    table = table.drop(columns=["weight", *["width"] * (jobs.width is None)], errors="ignore")
    if (order := arrival_order(jobs.submit)) is not None:
        table = table.iloc[order]
    if question.rescales:
        table = calibrate(table, question.load, speed=question.speed, servers=question.servers)
        return Log(table.drop(columns="wait", errors="ignore"))
    if not is_timed(table) and table.attrs.get("unit", "s") != "s":
        raise UsageError(
            "The log has no run times, so it does not tell how busy its workers are. Give "
            "--servers and --load, such as --servers 8 --load 0.9, or name its run times with "
            "--duration."
        )
    return Log(table)


def hardly_wait(wait: Floats, run_time: Floats) -> bool:
    return bool(np.mean(wait) <= NEGLIGIBLE * (np.mean(wait) + np.mean(run_time)))
