"""A CSV log of calls, which `tracekit advise` reads."""

import csv
import os
import re
import threading
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from stat import S_ISREG

from tracekit.errors import TracekitError, TracekitWarning
from tracekit.live.keys import Key
from tracekit.support.files import replacing

_TIMES = ["queued_at", "started_at", "finished_at"]
_NEEDS_QUOTES = re.compile(r'[",;|\s]')
_FORMULA_START = re.compile(r"[-=+@']")  # the loaders take off the apostrophe that guards these


class CallLog:
    """Appends a row for each call. Failures to write give one warning until one succeeds.

    The file is opened for each row, so it is always complete, and can be rotated.
    """

    def __init__(self, path: str | os.PathLike[str], key_names: Sequence[str]) -> None:
        self._path = Path(os.path.realpath(path))
        self._key_names = key_names
        self._width = 0  # of the file's header, once that has been read
        self._is_failing = False
        self._lock = threading.Lock()
        # The time of day is read once, so that no step of the clock shows as a wait or a run.
        self._origin = time.time() - time.perf_counter()
        self._write(None)

    def add(self, key: Key, queued: float, started: float, finished: float) -> None:
        """Append a call. The three times are readings of `time.perf_counter`."""
        stamps = [
            datetime.fromtimestamp(self._origin + moment, UTC).isoformat(timespec="microseconds")
            for moment in (queued, started, finished)
        ]
        self._write([*stamps, *map(_escaped, key)])

    def _write(self, row: list[str] | None) -> None:
        with self._lock:
            try:
                self._fit(len(row or ()))
                if row:
                    self._append(_line(row, self._width))
                problem = None
            except (OSError, ValueError, csv.Error, TracekitError) as error:
                problem = getattr(error, "strerror", None) or str(error).rstrip(".")
            is_news, self._is_failing = not self._is_failing, problem is not None
        if problem and is_news:
            message = f"Cannot write {self._path}: {problem}. Calls go on, but are not logged."
            with suppress(Exception):  # a filter may turn warnings into errors
                warnings.warn(message, TracekitWarning, stacklevel=1)

    def _fit(self, width: int) -> None:
        """Make sure that the file has a header of at least this many columns."""
        if self._is_new():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._width = max(width, len(_TIMES) + max(len(self._key_names), 1))
            self._append(_line(self._widened(_TIMES, self._width), self._width))
        elif width > self._width or not self._width:
            with self._path.open(encoding="utf-8-sig", newline="") as file:
                rows = csv.reader(file)
                header = next(rows, [])
                if header[: len(_TIMES)] != _TIMES:
                    raise ValueError("it holds something else. Name a new file")
                if width > len(header):
                    header = self._widened(header, width)
                    with replacing(self._path) as scratch, scratch.open("wb") as wider:
                        wider.write(_line(header, width))
                        wider.writelines(_line(row, width) for row in rows if row)
            self._width = len(header)

    def _is_new(self) -> bool:
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return True
        if not S_ISREG(status.st_mode):
            raise ValueError("it is not a plain file")
        return status.st_size == 0

    def _widened(self, header: list[str], width: int) -> list[str]:
        names = [*_TIMES, *map(_escaped, self._key_names or ["key"])]
        names += [f"key{place - len(_TIMES) + 1}" for place in range(len(names), width)]
        return header + names[len(header) : width]

    def _append(self, line: bytes) -> None:
        with self._path.open("ab", buffering=0) as file:
            if (written := file.write(line)) < len(line):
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
