"""The search for an order that puts short jobs first, and for the keys that tell them."""

from concurrent.futures import Executor
from typing import NamedTuple

from tracekit.advice.candidates.keys import usable_keys
from tracekit.advice.today.system import System
from tracekit.table import Floats, has_estimates

LEAST_GAIN = 0.1  # of the mean wait

_SCALES = [2.0**power for power in range(-2, 7)]  # times today's mean wait
_MOST_KEYS, _KEYS_COMBINED = 3, 4
_ENOUGH = 0.9  # of the best gain: a gentler policy, or a simpler source, that keeps this is taken
_WORTH_A_KEY = 0.95  # the mean wait with one key more, over that without


class Choice(NamedTuple):
    keys: list[str]  # none: the estimates are not predicted
    policy: str
    best: float  # the least mean wait within the limit on the longest
    unlimited: float  # and with no limit


class OrderSearch:
    """It is given the first half of a log, and no more."""

    def __init__(self, system: System, tail_limit: float, threads: Executor) -> None:
        self._system, self._threads = system, threads
        self._today, self._limit = float(system.waits.mean()), tail_limit * system.waits.max()
        # What is chosen is then measured, and deployed, with a scale of three digits.
        self._exact, self.policies = self._policies(digits=17), self._policies(digits=3)
        self.keys_tried: list[str] = []

    def best(self) -> Choice | None:
        """With the log's own estimates, or some of its keys. None if it has neither."""
        log = self._system.log
        own = self.by_keys([]) if has_estimates(log.table) else None
        # A cluster's reservations rest on its users' time limits, so those stay if they will do.
        if own and log.is_wide and own.best <= (1 - LEAST_GAIN) * self._today:
            return own
        predicted = self._by_best_keys()
        if own and predicted and not self._keeps(own.best, predicted.best):
            return predicted
        return own or predicted

    def by_keys(self, keys: list[str]) -> Choice:
        self.keys_tried += [key for key in keys if key not in self.keys_tried]
        return self._by_estimates(self._system.estimates(keys))._replace(keys=keys)

    def by_true_sizes(self) -> Choice:
        return self._by_estimates(self._system.log.jobs.size, enough=1)

    def _policies(self, digits: int) -> list[str]:
        scales = [float(f"{self._today * n:.{digits}g}") for n in _SCALES if self._today]
        names = [*(f"boost:{scale!r}".removesuffix(".0") for scale in scales), "spjf"]
        return [f"easy:{name}" for name in names] if self._system.log.is_wide else names

    def _by_estimates(self, estimate: Floats, enough: float = _ENOUGH) -> Choice:
        def mean_and_longest(policy: str) -> tuple[float, float]:
            waits = self._system.replay(policy, estimate)
            return float(waits.mean()), float(waits.max())

        found = list(self._threads.map(mean_and_longest, self._exact))
        allowed = {self._system.baseline: self._today} | {
            policy: mean
            for policy, (mean, longest) in zip(self.policies, found, strict=True)
            if longest <= self._limit
        }
        best = min(allowed.values())
        gentlest = next(name for name, mean in allowed.items() if self._keeps(mean, best, enough))
        return Choice([], gentlest, best, min(found)[0])

    def _keeps(self, mean: float, best: float, enough: float = _ENOUGH) -> bool:
        return self._today - mean >= enough * (self._today - best)

    def _by_best_keys(self) -> Choice | None:
        """The best key, then each further one that is worth having, from general to particular."""
        values = usable_keys(self._system.log.table)
        if not values:
            return None
        singles = [self.by_keys([key]) for key in values]
        best, *others = sorted(singles, key=lambda each: (each.best, each.unlimited))
        for other in others[: _KEYS_COMBINED - 1]:
            if len(best.keys) < _MOST_KEYS:
                both = self.by_keys(sorted([*best.keys, *other.keys], key=values.__getitem__))
                best = both if both.best < _WORTH_A_KEY * best.best else best
        return best
