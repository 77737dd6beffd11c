"""The file from which `Priorities.load` starts a service."""

from pathlib import Path

import numpy as np

from tracekit.advice.today.system import System
from tracekit.live.keys import Key, as_key
from tracekit.live.means import RunningMean
from tracekit.live.priorities import from_entries
from tracekit.prediction.keys import NO_KEY, key_codes
from tracekit.prediction.means import final_means


def export(
    system: System, scale: float | None, share: float | None, keys: list[str], path: Path
) -> None:
    log = system.log
    classes = {key: edges for key in keys if (edges := log.keys.edges(key))}
    rewrites = {key: own for key, own in log.table.attrs.get("rewrites", {}).items() if key in keys}
    entries = _learned(system, keys) if keys else {}
    path.parent.mkdir(parents=True, exist_ok=True)
    from_entries(scale, keys, entries, classes=classes, rewrites=rewrites, share=share).save(path)


def _learned(system: System, keys: list[str]) -> dict[Key, RunningMean]:
    """What the predictor knows at the end of the log."""
    table = system.log.keys.classes(system.log.table, keys)
    codes = key_codes(table, keys)
    mean, jobs = final_means(system.log.jobs.run_time, codes, system.history.finished)
    entries: dict[Key, RunningMean] = {(): (int(jobs[0, 0]), float(mean[0, 0]))}
    for depth, level in enumerate(codes, start=1):
        present, rows = np.unique(level, return_index=True)
        values = table[keys[:depth]].iloc[rows].itertuples(index=False, name=None)
        for code, key in zip(present, map(as_key, values), strict=True):
            if code != NO_KEY and jobs[depth, code] and len(key) == depth:
                entries[key] = int(jobs[depth, code]), float(mean[depth, code])
    return entries
