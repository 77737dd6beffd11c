"""The `boost` policy and the `mean` predictor, as a score that any sorted queue can hold."""

import math
import os
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tracekit.errors import UsageError
from tracekit.live.keys import Key, as_key
from tracekit.live.means import MeanPredictor, RunningMean
from tracekit.live.priorities_file import LONGEST, read_priorities, write_priorities

_MOST_BOOST = 30  # times the scale
_LEAST_SHARE = math.exp(-_MOST_BOOST)


class Priorities:
    """Scores that put short jobs first and starve none: `boost:scale`, with the `mean` predictor.

    `scale` is in seconds. A small one is near FIFO, and a large one near shortest first.
    A key is a value, or a tuple of them from general to particular. Values are compared as text,
    so 7 is "7", and one that is None, NaN or blank ends the key.

    It is thread-safe, and each call costs O(1). It holds 50,000 keys at most, and then forgets
    the one that was recorded longest ago.
    """

    def __init__(self, scale: float) -> None:
        self.scale = _seconds("scale", scale)
        if self.scale == 0:
            raise UsageError("scale must be above 0. Try the mean wait of your queue, in seconds.")
        self._means = MeanPredictor((), {})
        self._clock_lock = threading.Lock()
        self._last_now, self._last_tick = -math.inf, 0.0

    def score(self, key: object, now: float | None = None, estimate: float | None = None) -> float:
        """The place in the queue of a job that arrives `now`, least first. It never changes.

        `now` is `time.time()` by default. Give `estimate`, in seconds, if you know better than the
        history. The score is `now` less a boost of at most 30 x scale, or none while nothing is
        known.
        """
        now = self._now() if now is None else _seconds("now", now, least=-LONGEST)
        if estimate is not None and estimate == estimate:  # NaN is a table's "no estimate"
            return now - boost(_seconds("estimate", estimate), self.scale)
        learned = self.estimate(key)
        return now - boost(learned, self.scale) if learned else now

    def estimate(self, key: object) -> float:
        """The mean run time of the longest known prefix of the key; 0 while nothing is known."""
        return self._means.of(as_key(key))

    def record(self, key: object, seconds: float) -> None:
        """Learn that a job ran for `seconds`, without its wait. A time of 0 is ignored."""
        self._means.learn(as_key(key), _seconds("seconds", seconds))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scale and all that is known, keys included, as JSON, atomically."""
        write_priorities(Path(path), self.scale, self._means.columns, self._means.copy())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Priorities":
        """Read what `save` or `tracekit advise --export` wrote."""
        return from_entries(*read_priorities(Path(path)))

    def _now(self) -> float:
        """The time of day. If that steps back, this runs on at half speed until the two meet."""
        with self._clock_lock:
            now, tick = time.time(), time.monotonic()
            if now < self._last_now:
                now = self._last_now + (tick - self._last_tick) / 2
            self._last_now, self._last_tick = now, tick
        return now


def from_entries(
    scale: float, columns: Sequence[str], entries: Mapping[Key, RunningMean]
) -> Priorities:
    """Priorities that know the (count, mean) of each prefix of a key, and of () for all jobs.

    `columns` names the parts of a key. Of too many entries, those of the most jobs are kept.
    """
    priorities = Priorities(scale)
    priorities._means = MeanPredictor(columns, entries)
    return priorities


def boost(estimate: float, scale: float) -> float:
    """How many seconds earlier a job counts as having arrived."""
    share = -math.expm1(-estimate / scale)
    return scale * (-math.log(share) if share > _LEAST_SHARE else _MOST_BOOST)


def _seconds(name: str, value: Any, least: float = 0) -> float:
    try:
        seconds = float(value)
    except (TypeError, ValueError, OverflowError):
        seconds = math.nan
    if least <= seconds <= LONGEST:
        return seconds
    if name == "seconds" and seconds < 0:
        raise UsageError(
            f"A run time cannot be negative, as {value!r} is. Time jobs with time.monotonic(), "
            "which never steps back."
        )
    bound = "" if least else ", and not negative"
    raise UsageError(f"{name} must be a finite number of seconds{bound}, not {value!r}.")
