"""A CSV log of calls, which `tracekit advise` reads."""

import csv
import os
import re
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from stat import S_ISREG

from tracekit.errors import TracekitError, TracekitWarning
from tracekit.live.keys import Key
from tracekit.live.locks import new_lock
from tracekit.support.files import replacing

_TIMES = ["queued_at", "started_at", "finished_at"]
_TENANT = "tenant"
_NEEDS_QUOTES = re.compile(r'[",;|\s]')
_FORMULA_START = re.compile(r"[-=+@']")  # the loaders take off the apostrophe that guards these


class CallLog:
    """Appends a row for each call. Failures to write give one warning until one succeeds.

    The file is opened for each row, so it is always complete, and can be rotated.
    """

    def __init__(self, path: str | os.PathLike[str], key_names: Sequence[str]) -> None:
        self._path = Path(os.path.realpath(path))
        self._key_names = key_names
        self._header: list[str] = []  # the file's, once that has been read
        self._is_failing = False
        self._lock = new_lock()
        # The time of day is read once, so that no step of the clock shows as a wait or a run.
        self._origin = time.time() - time.perf_counter()
        self._write([], "")

    def add(self, tenant: str, key: Key, queued: float, started: float, finished: float) -> None:
        """Append a call. The three times are readings of `time.perf_counter`."""
        stamps = [
            datetime.fromtimestamp(self._origin + moment, UTC).isoformat(timespec="microseconds")
            for moment in (queued, started, finished)
        ]
        self._write([*stamps, *map(_escaped, key)], _escaped(tenant))

    def _write(self, cells: list[str], tenant: str) -> None:
        with self._lock:
            try:
                self._fit_header(len(cells), tenant)
                self._append(self._row(cells, tenant) if cells else b"")
                problem = None
            except (OSError, ValueError, csv.Error, TracekitError) as error:
                problem = getattr(error, "strerror", None) or str(error).rstrip(".")
            was_failing, self._is_failing = self._is_failing, problem is not None
        if problem and not was_failing:
            message = f"Cannot write {self._path}: {problem}. Calls go on, but are not logged."
            with suppress(Exception):  # a filter may turn warnings into errors
                warnings.warn(message, TracekitWarning, stacklevel=1)

    def _fit_header(self, width: int, tenant: str) -> None:
        """Make sure that the header has `width` columns for times and key, and any tenant's."""
        if not self._is_new():
            if self._header and self._header == self._widened(self._header, width, tenant):
                return
            with suppress(FileNotFoundError):  # it has just been rotated
                self._header = self._widen_file(width, tenant)
                return
        self._path.parent.mkdir(parents=True, exist_ok=True)
        least = len(_TIMES) + max(len(self._key_names), 1)
        self._header = self._widened(self._header or _TIMES, max(width, least), tenant)

    def _widen_file(self, width: int, tenant: str) -> list[str]:
        """The file's header, after writing the file again if it needs more columns."""
        with self._path.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file)
            header = next(rows, _TIMES)
            if header[: len(_TIMES)] != _TIMES:
                raise ValueError("it holds something else. Name a new file")
            wider = self._widened(header, width, tenant)
            if wider != header:
                with replacing(self._path) as scratch, scratch.open("wb") as copy:
                    copy.write(_line(wider, len(wider)))
                    copy.writelines(_line(row, len(wider)) for row in rows if row)
        return wider

    def _is_new(self) -> bool:
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return True
        if not S_ISREG(status.st_mode):
            raise ValueError("it is not a plain file")
        return status.st_size == 0

    def _widened(self, header: list[str], width: int, tenant: str) -> list[str]:
        names = [*_TIMES, *map(_escaped, self._key_names or ["key"])]
        names += [f"key{place - len(_TIMES) + 1}" for place in range(len(names), width)]
        header = header + names[len(self._without_tenant(header)) : width]
        return [*header, _TENANT] if tenant and _TENANT not in header else header

    def _without_tenant(self, header: list[str]) -> list[str]:
        """The columns of the times and the key. The tenant's is one only if the key has it too."""
        return [name for name in header if name != _TENANT or name in self._key_names]

    def _row(self, cells: list[str], tenant: str) -> bytes:
        named = dict(zip(self._without_tenant(self._header), cells, strict=False))
        if tenant:
            named[_TENANT] = tenant
        return _line([named.get(name, "") for name in self._header], len(self._header))

    def _append(self, text: bytes) -> None:
        with self._path.open("ab", buffering=0) as file:
            if file.tell() == 0:  # asked of the open file, since the path may have been rotated
                text = _line(self._header, len(self._header)) + text
            if (written := file.write(text)) < len(text):
                file.truncate(file.tell() - written)  # half a row would spoil the next
                raise ValueError("there is no room for more")


def _line(cells: Sequence[str], width: int) -> bytes:
    padded = [*cells, *[""] * (width - len(cells))]
    text = ",".join(map(_quoted, padded))
    return f"{text}\n".encode(errors="backslashreplace")


def _quoted(cell: str) -> str:
    """The cell, quoted if need be: also for ; and tab, at which some spreadsheets split."""
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def _escaped(text: str) -> str:
    return f"'{text}" if _FORMULA_START.match(text) else text
