"""The limit on a file's rows, and the hook that reports progress through it."""

import os
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

from tracekit.errors import DataError

MOST_JOBS = 200_000_000
# Each is below what the leanest log, or table, takes at the peak of its reading.
_LEAST_BYTES_PER_ROW = 30
_LEAST_BYTES_PER_ROW_OF_TABLE = 85
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

# Called with the bytes of a file that have been read, and their total if it is known.
on_progress: ContextVar[Callable[[int, int | None], None] | None] = ContextVar(
    "on_progress", default=None
)


class Capacity:
    def __init__(self, file: str) -> None:
        self._file, self._memory = file, memory_bytes()
        self._bytes_per_row, self._rows = _LEAST_BYTES_PER_ROW, 0

    def expect_table(self) -> None:
        self._bytes_per_row = _LEAST_BYTES_PER_ROW_OF_TABLE
        self.check(self._rows)

    def holds(self, rows: int) -> bool:
        return rows <= min(MOST_JOBS, self._memory / self._bytes_per_row)

    def check(self, rows: int) -> None:
        self._rows = max(self._rows, rows)
        if not self.holds(rows):
            limit = f"the limit is {MOST_JOBS // 10**6} million jobs"
            if rows <= MOST_JOBS:
                limit = f"so many do not fit in {self._memory / 2**30:.1f} GiB of memory"
            raise DataError(
                f"{self._file}: it has {rows:,} rows or more, and {limit}. "
                "--max-bytes cannot help: cut out a part, with head or split, and read that."
            )


def memory_bytes() -> float:
    """The least of the machine's memory, its container's, and this process's allowance."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError, ImportError):  # Windows has neither
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for file in _LIMIT_FILES:
        with suppress(ValueError, OSError):
            limits.append(int(Path(file).read_text("ascii")))
    return min(limit for limit in limits if limit > 0)
