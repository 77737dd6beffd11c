"""The file from which `Priorities.load` starts a service."""

from pathlib import Path

import numpy as np

from tracekit.advice.old_report.record import Advice
from tracekit.advice.queue import Queue
from tracekit.errors import DataError
from tracekit.live.keys import Key, as_key
from tracekit.live.means import RunningMean
from tracekit.live.priorities import from_entries
from tracekit.live.priorities_file import read_priorities
from tracekit.prediction.keys import NO_KEY, key_codes
from tracekit.prediction.means import final_means


def check_free(path: Path) -> None:
    """Only earlier advice is replaced, so that a slip cannot cost the log itself."""
    if path.exists() and path.stat().st_size:
        try:
            read_priorities(path)
        except DataError:
            raise DataError(
                f"{path} is not advice that tracekit wrote, so --export will not replace it. "
                "Move it, or choose another name."
            ) from None


def export(advice: Advice, queue: Queue, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    from_entries(advice.scale, advice.keys, _learned(queue, advice.keys)).save(path)


def _learned(queue: Queue, keys: list[str]) -> dict[Key, RunningMean]:
    """What the predictor knows at the end of the log."""
    if not keys:
        return {}
    codes = key_codes(queue.table, keys)
    mean, jobs = final_means(queue.jobs.run_time, codes, queue.history.finished)
    entries: dict[Key, RunningMean] = {(): (int(jobs[0, 0]), float(mean[0, 0]))}
    for depth, level in enumerate(codes, start=1):
        present, rows = np.unique(level, return_index=True)
        values = queue.table[keys[:depth]].iloc[rows].itertuples(index=False, name=None)
        for code, key in zip(present, map(as_key, values), strict=True):
            if code != NO_KEY and jobs[depth, code] and len(key) == depth:
                entries[key] = int(jobs[depth, code]), float(mean[depth, code])
    return entries
