"""The `boost` and `fair` policies, as a score that any sorted queue can hold."""

import math
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tracekit.errors import UsageError
from tracekit.live.keys import Classes, Columns, Key, Rewrites, as_text
from tracekit.live.locks import new_lock
from tracekit.live.means import MeanPredictor, RunningMean
from tracekit.live.priorities_file import LONGEST, Contents, read_priorities, write_priorities

_MOST_BOOST = 30  # times the scale
_LEAST_FRACTION = math.exp(-_MOST_BOOST)
_FEWEST_JOBS_BETWEEN_SWEEPS = 1000


class Priorities:
    """Scores that put short jobs first, or keep one tenant from holding up the rest, or both.

    `scale`, in seconds, gives `boost:scale`. A small one is near FIFO, and a large one near
    shortest first. `share` gives `fair:share`: it is how many workers a tenant may keep busy
    before its jobs fall behind those of others. Run times are learned by the `mean` predictor.

    A key is a value, or a tuple of them from general to particular. Values are compared as text,
    but 7, 7.0 and "7" are one. One that is None, NaN or blank ends the key.

    It is thread-safe, and each call costs O(1). It holds 50,000 keys at most, and then forgets
    the one that was recorded longest ago.

    It is safe across forks too. If the clock steps back, the default `now` runs on at half speed
    until the two meet. Where the advice uses routes or classes of a number, pass the path or the
    number itself.
    """

    def __init__(self, scale: float | None = None, *, share: float | None = None) -> None:
        self._tenants = None if share is None else TenantClocks(_share(share))
        self.scale = scale
        self._columns = Columns()
        self._means = MeanPredictor({})
        self._clock_lock = new_lock()
        self._last_now, self._last_tick = -math.inf, 0.0

    @property
    def scale(self) -> float | None:
        """The scale of `boost`, in seconds, or None if short jobs do not go first."""
        return self._scale

    @scale.setter
    def scale(self, scale: float | None) -> None:
        if scale is None and self.share is None:
            raise UsageError("Give a scale, in seconds, or a share, in workers, or both.")
        seconds = None if scale is None else _seconds("scale", scale)
        if seconds == 0:
            raise UsageError("scale must be above 0. Try the mean wait of your queue, in seconds.")
        self._scale = seconds

    @property
    def share(self) -> float | None:
        """How many workers a tenant may keep busy before it falls behind, or None for no limit."""
        return None if self._tenants is None else self._tenants.share

    def score(
        self,
        key: object,
        now: float | None = None,
        estimate: float | None = None,
        *,
        tenant: object = None,
    ) -> float:
        """The place in the queue of a job that arrives `now`, least first. It never changes.

        `now` is `time.time()` by default. Give `estimate`, in seconds, if you know better than the
        history. The score is `now` less a boost of at most 30 x scale, or none while nothing is
        known. With a share, the clock of `tenant` takes the place of `now` if it is later, and
        each call moves that clock on, so score a job only once.
        """
        rank = self._now() if now is None else _seconds("now", now, least=-LONGEST)
        is_given = estimate is not None and estimate == estimate  # NaN is a table's "no estimate"
        seconds = _seconds("estimate", estimate) if is_given else self.estimate(key)
        if self._tenants is not None:
            rank = self._tenants.rank(as_text(tenant), rank, seconds)
        return rank - boost(seconds, self._scale) if is_given or seconds else rank

    def estimate(self, key: object) -> float:
        """The mean run time of the longest known prefix of the key; 0 while nothing is known."""
        return self._means.of(self._entry_key(key))

    def record(self, key: object, seconds: float) -> None:
        """Learn that a job ran for `seconds`, without its wait. A time of 0 is ignored."""
        self._means.learn(self._entry_key(key), _seconds("seconds", seconds))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all but the tenants' clocks, keys included, as JSON, atomically."""
        contents = Contents(self.scale, self.share, self._columns, self._means.copy())
        write_priorities(Path(path), contents)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Priorities":
        """Read what `save` or `tracekit advise --export` wrote."""
        return _from_contents(read_priorities(Path(path)))

    def _entry_key(self, key: object) -> Key:
        return self._columns.classed(self._columns.rewritten(key))

    def _now(self) -> float:
        """The time of day. If that steps back, this runs on at half speed until the two meet."""
        with self._clock_lock:
            now, tick = time.time(), time.monotonic()
            if now < self._last_now:
                now = self._last_now + (tick - self._last_tick) / 2
            self._last_now, self._last_tick = now, tick
        return now


class TenantClocks:
    """Virtual Clock: each job moves its tenant's clock on by its estimate, divided by the share."""

    def __init__(self, share: float) -> None:
        self.share = share
        self._clocks: dict[str, float] = {}
        self._jobs_until_sweep = 0
        self._lock = new_lock()

    def rank(self, tenant: str, now: float, estimate: float) -> float:
        """The rank of a job that arrives now. Its tenant is charged for it."""
        with self._lock:
            self._jobs_until_sweep -= 1
            if self._jobs_until_sweep < 0:
                # A clock in the past is as good as none. Sweeps are so rare as to cost O(1) a job.
                self._clocks = {name: at for name, at in self._clocks.items() if at > now}
                self._jobs_until_sweep = max(len(self._clocks), _FEWEST_JOBS_BETWEEN_SWEEPS)
            rank = max(now, self._clocks.get(tenant, now))
            self._clocks[tenant] = min(rank + estimate / self.share, LONGEST)
        return rank


def from_entries(
    scale: float | None,
    columns: Sequence[str],
    entries: Mapping[Key, RunningMean],
    *,
    classes: Classes | None = None,
    rewrites: Rewrites | None = None,
    share: float | None = None,
) -> Priorities:
    """Priorities that know the (count, mean) of each prefix of a key, and of () for all jobs.

    `columns` names the parts of a key. The entries spell a part as it is after its `rewrites`, or
    as the number of its class. Of too many entries, those of the most jobs are kept.
    """
    return _from_contents(Contents(scale, share, Columns(columns, classes, rewrites), entries))


def _from_contents(contents: Contents) -> Priorities:
    priorities = Priorities(contents.scale, share=contents.share)
    priorities._columns, priorities._means = contents.columns, MeanPredictor(contents.entries)
    return priorities


def boost(estimate: float, scale: float | None) -> float:
    """How many seconds earlier a job counts as having arrived."""
    if scale is None:
        return 0.0
    fraction = -math.expm1(-estimate / scale)
    return scale * (-math.log(fraction) if fraction > _LEAST_FRACTION else _MOST_BOOST)


def _share(value: Any) -> float:
    if not 0 < (workers := _number(value)) <= LONGEST:
        raise UsageError(f"share must be a finite number of workers above 0, not {value!r}.")
    return workers


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _seconds(name: str, value: Any, least: float = 0) -> float:
    seconds = _number(value)
    if least <= seconds <= LONGEST:
        return seconds
    if name == "seconds" and seconds < 0:
        raise UsageError(
            f"A run time cannot be negative, as {value!r} is. Time jobs with time.monotonic(), "
            "which never steps back."
        )
    bound = "" if least else ", and not negative"
    raise UsageError(f"{name} must be a finite number of seconds{bound}, not {value!r}.")
