"""Where a run's jobs come from: one fixed trace, or a new synthetic draw."""

import hashlib
import threading
from collections.abc import Mapping
from typing import NamedTuple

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
    is_fixed = False

    def __init__(self, workload: str) -> None:
        self.identity = workload

    def job_count(self, settings: Mapping[str, float]) -> int:
        return int(settings["jobs"])

    def weight_classes(self, settings: Mapping[str, float]) -> list[float]:
        """Each class's weight, heaviest first; empty where there are no classes."""
        return synthetic.class_weights(settings["beta"]).tolist() if "beta" in settings else []

    def is_plain(self, settings: Mapping[str, float]) -> bool:
        """On one server, with no weights or widths."""
        return settings.get("servers", 1) == 1 and "beta" not in settings

    def speed(self, settings: Mapping[str, float]) -> float:
        return 1.0

    def draw(self, settings: Mapping[str, float], seed: int, run: int) -> PreparedJobs:
        jobs, by_weight = synthetic.draw(self.identity, settings, seed, run)
        classes = 0 if by_weight is None else synthetic.WEIGHT_CLASSES
        return PreparedJobs(jobs, JobClasses(jobs.size, by_weight, classes))


class TraceSource:
    is_fixed = True

    def __init__(
        self, trace: pd.DataFrame, codes: Ints | None, predictor: str, fewest_servers: int | None
    ) -> None:
        """With the `codes` of keys, estimates are predicted."""
        rows = checked_jobs(trace, fewest_servers)
        order = arrival_order(rows.submit)
        self.jobs, self._predictor = reordered(rows, order), predictor
        self._codes = codes if codes is None or order is None else codes.take(order, axis=1)
        self._by_weight, self._weights = _classes_by_weight(self.jobs)
        self.identity = self._hash()
        self._latest = _Latest()

    def job_count(self, settings: Mapping[str, float]) -> int:
        return len(self.jobs.size)

    def weight_classes(self, settings: Mapping[str, float]) -> list[float]:
        return self._weights

    def is_plain(self, settings: Mapping[str, float]) -> bool:
        return settings.get("servers", 1) == 1 and not self._weights and self.jobs.width is None

    def speed(self, settings: Mapping[str, float]) -> float:
        servers = settings.get("servers", 1)
        return settings.get("speed") or speed_for(self.jobs, settings["load"] * servers)

    def draw(self, settings: Mapping[str, float], seed: int, run: int) -> PreparedJobs:
        with self._latest.lock:
            if self._latest.prepared is None or self._latest.settings != settings:
                self._latest.prepared = self._calibrated(settings)
                self._latest.settings = settings
            return self._latest.prepared

    def _hash(self) -> str:
        """Stored runs are found by it, so widths and a predictor count only where they are used."""
        *columns, width = self.jobs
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


class _Latest:
    """The trace as last calibrated. Threads share it; it is not sent to a cluster."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.settings: Mapping[str, float] = {}
        self.prepared: PreparedJobs | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Latest, ()


def _classes_by_weight(jobs: Jobs) -> tuple[Ints | None, list[float]]:
    """A class for each weight, or where there are many, for each tenth of the jobs."""
    if jobs.weight is None or len(floors := np.unique(jobs.weight)) == 1:
        return None, []
    if len(floors) > _MOST_WEIGHT_CLASSES:
        shares = np.arange(_MOST_WEIGHT_CLASSES) / _MOST_WEIGHT_CLASSES
        floors = np.unique(np.quantile(jobs.weight, shares, method="lower"))
    label = len(floors) - np.searchsorted(floors, jobs.weight, side="right")
    return label, floors[::-1].tolist()
