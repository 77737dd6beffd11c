"""A recording's two files: the jobs, and the pools beside them."""

import csv
import json
import logging
import re
import tomllib
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import filelock
import pandas as pd

from tracekit.errors import DataError, TracekitError
from tracekit.support.files import cannot_write, write_whole
from tracekit.support.spreadsheets import as_csv

COLUMNS = "id,attempt,task,queue,worker,priority,status,queued_at,started_at,finished_at,platform"
MOST_JOBS = 200_000  # that a watcher keeps in memory at once
_RAN = ("succeeded", "failed", "retried")
_BATCH = 1000
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class Attempt:
    """One attempt at a job. Its times are seconds since 1970, or None where they were not seen."""

    id: str
    number: int = 1
    retries: int = 0  # the library's own count, which tells one job's attempts apart
    task: str = ""
    queue: str = ""
    worker: str = ""
    tenant: str = ""
    outcome: str = ""
    queued: float | None = None
    started: float | None = None
    finished: float | None = None

    @property
    def status(self) -> str:
        if not self.outcome:
            return "running" if self.started else "waiting"
        if self.outcome in _RAN and not (self.queued and self.started and self.finished):
            return "unseen"
        return self.outcome


class Recording:
    """An open recording. Each row is one line, so that a torn one is easy to cut off."""

    def __init__(self, path: Path, platform: str, tenant: str | None) -> None:
        self.path = path
        self.tenant = tenant  # the argument or field that names each job's tenant
        self.counts: Counter[str] = Counter()
        self._platform = platform
        self._columns = COLUMNS.split(",") + (["tenant"] if tenant else [])
        self._rows: list[list[str]] = []
        self._warnings: set[str] = set()
        self._pools_path = path.with_suffix(".pools.toml")
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("ab", buffering=0)
        try:
            self._lock()
            self.earlier_end = self._resume()
            self._pools = self._earlier_pools() if self.earlier_end else Counter()
        except BaseException:
            self._file.close()
            raise

    def write(self, attempt: Attempt) -> None:
        self.counts[attempt.status] += 1
        names = attempt.id, str(attempt.number), attempt.task, attempt.queue, attempt.worker
        times = map(_iso, (attempt.queued, attempt.started, attempt.finished))
        priority = ""  # Celery's events leave it out, and RQ has none
        row = [*names, priority, attempt.status, *times, self._platform, attempt.tenant]
        self._rows.append([_UNPRINTABLE.sub(" ", cell) for cell in row[: len(self._columns)]])
        if len(self._rows) >= _BATCH:
            self.flush()

    def write_missed(self, start: float, end: float) -> None:
        self.write(Attempt("", outcome="missed", started=min(start, end), finished=end))

    def write_pools(self, pools: Counter[str]) -> None:
        """Keep each pool at its largest. A pool is named by its `queues`, as `tiers` gives them."""
        if pools - self._pools:
            self._pools |= pools
            tables = (
                f"[[pools]]\nworkers = {workers}\nqueues = {queues}\n"
                for queues, workers in sorted(self._pools.items())
            )
            write_whole(self._pools_path, "\n".join(tables))

    def warn_once(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.add(text)
            _log.warning("Warning: %s", text)

    def flush(self) -> None:
        rows, self._rows = self._rows, []
        if rows:
            table = as_csv(pd.DataFrame(rows, columns=self._columns))
            try:
                # A write for each row, since a killed process can leave a long write half done.
                self._file.writelines(table.encode().splitlines(keepends=True)[1:])
            except OSError as error:
                raise cannot_write(self.path, error) from error

    def close(self) -> None:
        with self._file:
            self.flush()

    def _lock(self) -> None:
        with suppress(OSError):  # the file system has no locks
            if not filelock.lock_descriptor(self._file.fileno(), blocking=False):
                raise TracekitError(f"Another recorder is writing {self.path}.")

    def _resume(self) -> float | None:
        """Make the file ready for rows, and return the last moment that it tells of, if any."""
        header = ",".join(self._columns).encode()
        if not self.path.stat().st_size:
            self._file.write(header + b"\r\n")
            self._pools_path.unlink(missing_ok=True)
            return None
        refusal = f"Cannot append to {self.path}: {{}}. Give another file with -o."
        last, written_at = "", self.path.stat().st_mtime
        with self.path.open("rb") as earlier:
            if earlier.readline() not in (header + b"\r\n", header + b"\n"):
                raise DataError(refusal.format("it is no recording, or differs in --tenant"))
            whole_bytes = earlier.tell()
            for line in earlier:
                if line.endswith(b"\n"):
                    cells = next(csv.reader([line.decode(errors="replace")]))
                    row = dict(zip(self._columns, cells, strict=False))
                    if row.get("platform") != self._platform:
                        raise DataError(refusal.format(f"not all its rows are {self._platform}'s"))
                    last = max(last, row["started_at"], row["finished_at"])
                    whole_bytes += len(line)
        try:
            end = datetime.fromisoformat(last).timestamp() if last else written_at
        except ValueError:
            raise DataError(refusal.format("its times have been rewritten")) from None
        self._file.truncate(whole_bytes)
        return end

    def _earlier_pools(self) -> Counter[str]:
        try:
            pools = tomllib.loads(self._pools_path.read_text("utf-8"))["pools"]
            return Counter({tiers(pool["queues"]): int(pool["workers"]) for pool in pools})
        except FileNotFoundError:
            return Counter()
        except (KeyError, TypeError, ValueError):
            raise DataError(f"{self._pools_path} has been changed. Move it away.") from None


def tiers(queues: list[str] | list[list[str]]) -> str:
    """A pool's `queues`, as TOML."""
    return json.dumps(queues, ensure_ascii=False)


def _iso(moment: float | None) -> str:
    return datetime.fromtimestamp(moment, UTC).isoformat("T", "microseconds") if moment else ""
