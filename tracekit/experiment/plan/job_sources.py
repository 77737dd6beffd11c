"""Where a run's jobs come from: one fixed trace, or a new synthetic draw."""

import hashlib
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tracekit import synthetic
from tracekit.calibration import speed_for
from tracekit.prediction import Quality, predicted
from tracekit.results.digest import JobClasses
from tracekit.table import Ints, Jobs, arrival_order, checked_jobs, reordered

_MOST_WEIGHT_CLASSES = 10


class PreparedJobs(NamedTuple):
    """Calibrated jobs in order of arrival, with their logged or predicted estimates if any."""

    jobs: Jobs
    classes: JobClasses
    prediction: Quality | None = None


class SyntheticSource:
    """A synthetic workload, drawn anew for each run."""

    is_fixed = is_wide = False
    tenants_identity = ""

    def __init__(self, workload: str) -> None:
        self.identity = workload

    def job_count(self, settings: Mapping[str, float]) -> int:
        return int(settings["jobs"])

    def weight_classes(self, settings: Mapping[str, float]) -> list[float]:
        """Each class's weight, heaviest first; empty where there are no classes."""
        return synthetic.class_weights(settings["beta"]).tolist() if "beta" in settings else []

    def is_plain(self, settings: Mapping[str, float]) -> bool:
        """Whether it is on one server, with no weights or widths."""
        return settings.get("servers", 1) == 1 and "beta" not in settings

    def speed(self, settings: Mapping[str, float]) -> float:
        return 1.0

    def draw(self, settings: Mapping[str, float], seed: int, run: int) -> PreparedJobs:
        jobs, by_weight = synthetic.draw(self.identity, settings, seed, run)
        classes = 0 if by_weight is None else synthetic.WEIGHT_CLASSES
        return PreparedJobs(jobs, JobClasses(jobs.size, by_weight, classes))


class TraceSource:
    """A trace, whose jobs are the same in every run."""

    is_fixed = True
    _lock = threading.Lock()  # threads share the trace as it was last prepared

    def __init__(
        self,
        trace: pd.DataFrame,
        codes: Ints | None,
        predictor: str,
        fewest_servers: int | None,
        tenants: Ints | None,
    ) -> None:
        """With the `codes` of keys, estimates are predicted."""
        rows = checked_jobs(trace, fewest_servers)._replace(tenant=tenants)
        order = arrival_order(rows.submit)
        self.jobs, self._predictor = reordered(rows, order), predictor
        self._codes = codes if codes is None or order is None else codes.take(order, axis=1)
        self._by_weight, self._weights = _classes_by_weight(self.jobs)
        self.identity = self._hash()
        tenants = self.jobs.tenant
        self.tenants_identity = "" if tenants is None else hashlib.sha256(tenants.data).hexdigest()
        self.is_wide = self.jobs.width is not None
        self._latest: tuple[Mapping[str, float], PreparedJobs] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": None}  # a cluster is sent the trace alone

    def job_count(self, settings: Mapping[str, float]) -> int:
        return len(self.jobs.size)

    def weight_classes(self, settings: Mapping[str, float]) -> list[float]:
        return self._weights

    def is_plain(self, settings: Mapping[str, float]) -> bool:
        return settings.get("servers", 1) == 1 and not self._weights and not self.is_wide

    def speed(self, settings: Mapping[str, float]) -> float:
        servers = settings.get("servers", 1)
        return settings.get("speed") or speed_for(self.jobs, settings["load"] * servers)

    def draw(self, settings: Mapping[str, float], seed: int, run: int) -> PreparedJobs:
        with self._lock:
            if self._latest is None or self._latest[0] != settings:
                self._latest = settings, self._calibrated(settings)
            return self._latest[1]

    def _hash(self) -> str:
        """A hash of the content, for finding stored runs. Widths and a predictor count if used."""
        *columns, width, _ = self.jobs
        is_last = self._predictor == "last"
        codes = self._codes[-1] if self._codes is not None and is_last else self._codes
        content = hashlib.sha256()
        for column in (*columns, codes):
            content.update(b"|" if column is None else column.data)
        content.update(b"" if width is None else width.data)
        content.update(b"" if is_last else self._predictor.encode())
        return content.hexdigest()

    def _calibrated(self, settings: Mapping[str, float]) -> PreparedJobs:
        speed, servers = self.speed(settings), int(settings.get("servers", 0)) or None
        with np.errstate(over="ignore"):  # an infinite size is refused when it is replayed
            size = self.jobs.size / speed
            estimate = size if self.jobs.estimate is self.jobs.size else self.jobs.estimate / speed
        jobs = self.jobs._replace(size=size, estimate=estimate)
        classes = JobClasses(jobs.run_time, self._by_weight, len(self._weights))
        if self._codes is None:
            return PreparedJobs(jobs, classes)
        estimate, quality = predicted(jobs, self._codes, self._predictor, servers)
        return PreparedJobs(jobs._replace(estimate=estimate), classes, quality)


JobSource = SyntheticSource | TraceSource


def _classes_by_weight(jobs: Jobs) -> tuple[Ints | None, list[float]]:
    """A class for each weight, or where there are many, for each tenth of the jobs."""
    if jobs.weight is None or len(floors := np.unique(jobs.weight)) == 1:
        return None, []
    if len(floors) > _MOST_WEIGHT_CLASSES:
        shares = np.arange(_MOST_WEIGHT_CLASSES) / _MOST_WEIGHT_CLASSES
        floors = np.unique(np.quantile(jobs.weight, shares, method="lower"))
    label = len(floors) - np.searchsorted(floors, jobs.weight, side="right")
    return label, floors[::-1].tolist()
