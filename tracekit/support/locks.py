"""Locks between processes, which also work on a file system that has none."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

LEASE_SECONDS = 10.0  # after this long without a sign of life, a holder is taken for dead

_log = logging.getLogger(__name__)


@contextmanager
def locked(path: Path, waiting: str) -> Iterator[None]:
    """Hold the reentrant lock at `path`. Log `waiting` if another process has it."""
    path = path.resolve()
    lock: filelock.BaseFileLock
    if _has_locks(path.parent):
        lock = filelock.FileLock(path, is_singleton=True)
    else:
        # A lease is held while its file exists, so it needs another name: a lock's file stays.
        lease = path.with_suffix(".lease")
        lock = filelock.SoftFileLease(lease, lease_duration=LEASE_SECONDS, is_singleton=True)
        waiting += f" If it was killed, the wait ends in {LEASE_SECONDS:g} s."
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        _log.info("%s", waiting)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _has_locks(folder: Path) -> bool:
    """Whether the file system has locks, tried on a new file that nobody else can have locked."""
    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            return filelock.lock_descriptor(file.fileno(), blocking=False)
        except OSError:
            return False
