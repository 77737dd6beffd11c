"""The loop that keeps a watcher connected, and marks the time that it missed."""

import importlib
import logging
import math
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from threading import Event
from typing import Any, Protocol

from tracekit.errors import TracekitError, UsageError
from tracekit.record.recording import Recording

PLATFORMS = ("celery", "rq")
_RECONNECT_SECONDS = 0.5
_STALL_SECONDS = 30  # a longer poll means that this process or its machine was asleep

_log = logging.getLogger(__name__)


class Watcher(Protocol):
    heard_at: float  # when the broker last gave a sign of life

    def connect(self) -> None: ...

    def poll(self) -> None:
        """Watch for a fraction of a second."""

    def poll_last(self) -> None: ...

    def disconnect(self) -> None: ...

    def write_rest(self, *, is_current: bool) -> None:
        """Write the jobs that are left, which may have ended unless what is known `is_current`."""


def record(
    platform: str,
    url: str,
    path: Path,
    stop: Event,
    seconds: float | None,
    tenant: str | None,
    options: dict[str, Any],
) -> Counter[str]:
    """Record until `stop` is set or `seconds` have passed. Return the count of each status."""
    # No message repeats an argument that may be a URL in the wrong place.
    if platform not in PLATFORMS or "://" not in url:
        raise UsageError("Give celery or rq, and then a URL such as redis://localhost:6379/0.")
    if path.suffix != ".csv":
        raise UsageError("The name given to -o must end in .csv.")
    if seconds is not None and not seconds > 0:
        raise UsageError("--seconds must be above 0.")
    module = importlib.import_module(f"tracekit.record.{platform}_watcher")
    with closing(Recording(path, platform, tenant)) as recording:
        watcher = module.Watcher(url, options, recording)
        began = time.time()
        if cause := _failure(watcher, watcher.connect, watcher.poll):
            if recording.earlier_end is None:
                path.unlink()
            raise TracekitError(f"Cannot watch the broker ({cause}). Check its URL and password.")
        if recording.earlier_end:
            recording.write_missed(recording.earlier_end, began)
        _log.info("Recording to %s. Press Ctrl-C to stop.", path)
        _watch(watcher, recording, stop, seconds or math.inf)
    return recording.counts


def tally(counts: Counter[str]) -> str:
    jobs = [f"{count:,} {status}" for status, count in counts.most_common() if status != "missed"]
    return ", ".join(jobs) or "no jobs"


def _watch(watcher: Watcher, recording: Recording, stop: Event, seconds: float) -> None:
    began, progress_at = time.monotonic(), 5.0
    lost_at: float | None = None
    while (elapsed := time.monotonic() - began) < seconds and not stop.is_set():
        polled_at, heard_at = time.time(), watcher.heard_at
        if lost_at:
            time.sleep(_RECONNECT_SECONDS)
            if not _failure(watcher, watcher.connect, watcher.poll):
                recording.write_missed(lost_at, time.time())
                lost_at = None
                _log.info("The broker is back.")
        elif cause := _failure(watcher, watcher.poll):
            lost_at = heard_at
            _log.warning("Warning: lost the broker (%s). Trying again.", cause)
        elif time.time() > polled_at + _STALL_SECONDS:
            recording.write_missed(polled_at, time.time())
        recording.flush()
        if elapsed >= progress_at:
            _log.info("After %d s: %s.", elapsed, tally(recording.counts))
            progress_at = elapsed + (5 if elapsed < 60 else 60)
    if lost_at or _failure(watcher, watcher.poll_last, watcher.disconnect):
        lost_at = lost_at or watcher.heard_at
        recording.write_missed(lost_at, time.time())
    watcher.write_rest(is_current=not lost_at)


def _failure(watcher: Watcher, *steps: Callable[[], None]) -> str | None:
    """Take the steps. If one fails, disconnect, and return the cause."""
    try:
        for step in steps:
            step()
    except TracekitError:
        raise
    except Exception as error:  # each of kombu's transports has errors of its own
        with suppress(Exception):
            watcher.disconnect()
        return _cause(error)
    return None


def _cause(error: BaseException) -> str:
    """The kind of error. Its message is left out, since it may quote a password or a job."""
    while error.__cause__:
        error = error.__cause__
    for each in (error, error.__context__):
        if isinstance(each, OSError) and each.strerror:
            return each.strerror
    if isinstance(error, ModuleNotFoundError):
        return f"the package {error.name} is not installed"
    return type(error).__name__
