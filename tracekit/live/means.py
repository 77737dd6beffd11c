"""The `mean` predictor, updated one job at a time, in bounded memory."""

from collections import OrderedDict
from collections.abc import Mapping

from tracekit.live.keys import Key, as_key
from tracekit.live.locks import new_lock

MOST_KEYS = 50_000
_MEMORY = 4  # a new run time moves a mean by at least one part in this many

RunningMean = tuple[int, float]  # how many jobs have finished, and their running mean


class MeanPredictor:
    """A running mean for each prefix of a key. The empty prefix, (), is for all jobs."""

    def __init__(self, entries: Mapping[Key, RunningMean]) -> None:
        self._entries: OrderedDict[Key, RunningMean] = OrderedDict()  # least recently updated first
        self._lock = new_lock()
        kept = list(entries.items())
        if len(kept) > MOST_KEYS:
            kept = sorted(kept, key=lambda item: (item[1][0], -len(item[0])))[-MOST_KEYS:]
        for values, (count, mean) in kept:
            key = as_key(values)
            if count > 0 and len(key) == len(values):  # nothing is looked up past a missing value
                known, other = self._entries.get(key, (0, mean))  # "1" and "1.0" are pooled
                total = known + int(count)
                self._entries[key] = total, float(mean + (other - mean) * (known / total))

    def of(self, key: Key) -> float:
        # No lock is needed, since a mean changes in one step.
        while (entry := self._entries.get(key)) is None and key:
            key = key[:-1]
        return 0.0 if entry is None else entry[1]

    def learn(self, key: Key, seconds: float) -> None:
        if seconds == 0:
            return
        entries = self._entries
        with self._lock:
            # Shorter prefixes are touched last, so that they are evicted last.
            while True:
                count, mean = entries.get(key, (0, 0.0))
                count += 1
                parts = count if count < _MEMORY else _MEMORY  # much faster than min()
                entries[key] = count, mean + (seconds - mean) / parts
                entries.move_to_end(key)
                if not key:
                    break
                key = key[:-1]
            while len(entries) > MOST_KEYS:
                entries.popitem(last=False)

    def copy(self) -> dict[Key, RunningMean]:
        with self._lock:
            return dict(self._entries)
