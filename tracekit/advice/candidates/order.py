"""The search for an order that puts short jobs first, and for the keys that tell them."""

from dataclasses import replace
from typing import NamedTuple

from tracekit.advice.candidates.search import ENOUGH, LEAST_GAIN, Search
from tracekit.engine.setup.parts import Estimates, Setup
from tracekit.support.wording import rounded, shortest
from tracekit.table import Floats, has_estimates

_SCALES = [2.0**power for power in range(-2, 7)]  # times today's mean wait
_MOST_KEYS, _KEYS_COMBINED, _MOST_MEASURES = 3, 4, 8
_WORTH_A_KEY = 0.95  # the wait with one key more, over that without


class Choice(NamedTuple):
    keys: list[str]  # none: the estimates are not predicted
    setup: Setup
    least_cost: float  # of any scale, within the limits
    least_unlimited_cost: float  # and with no limit


class OrderSearch:
    def __init__(self, search: Search) -> None:
        self._search, self._system, self._today = search, search.system, search.today
        # What is chosen is then measured, and deployed, with a scale of three digits.
        self._exact, self.policies = self._policies(digits=17), self._policies(digits=3)
        self.singles: dict[str, Choice] = {}  # for each key that was tried alone

    def best(self) -> Choice | None:
        """By the keys named, the log's own estimates, or the best keys. None if it has neither."""
        log = self._system.log
        if named := log.keys.named:
            for key in named:
                self.singles[key] = self.by_keys([key])
            return self.singles[named[0]] if len(named) == 1 else self.by_keys(named)
        own = self.by_keys([]) if has_estimates(log.table) else None
        # A cluster's reservations rest on its users' time limits, so those stay if they will do.
        if own and log.is_wide and own.least_cost <= (1 - LEAST_GAIN) * self._today.cost:
            return own
        predicted = self._by_best_keys()
        if own and predicted and not self._keeps(own.least_cost, predicted.least_cost):
            return predicted
        return own or predicted

    def best_measure(self) -> Choice | None:
        measures = self._system.log.keys.untried_measures[:_MOST_MEASURES]
        return min((self.by_keys([key]) for key in measures), key=_merit, default=None)

    def ranked_keys(self) -> list[str]:
        return sorted(self.singles, key=lambda key: _merit(self.singles[key]))

    def by_keys(self, keys: list[str]) -> Choice:
        return self._by_estimates(self._system.estimates(keys), keys)

    def by_true_sizes(self) -> Choice:
        return self._by_estimates(self._system.log.jobs.size, [], enough=1)

    def ordered(self, policy: str, keys: list[str]) -> Setup:
        return replace(self._system.setup, order=policy, estimates=Estimates(keys))

    def _policies(self, digits: int) -> list[str]:
        mean = float(self._system.waits[self._system.log.counted].mean()) - self._today.setup.delay
        scales = [rounded(mean * n, digits) for n in _SCALES if mean > 1e-12]
        names = [*(f"boost:{shortest(scale)}" for scale in scales), "spjf"]
        return [f"easy:{name}" for name in names] if self._system.log.is_wide else names

    def _by_estimates(self, estimate: Floats, keys: list[str], enough: float = ENOUGH) -> Choice:
        exact = self._search.tried((self.ordered(name, keys) for name in self._exact), estimate)
        shown = (self.ordered(name, keys) for name in self.policies)
        tried = [each._replace(setup=setup) for each, setup in zip(exact, shown, strict=True)]
        best = min(each.cost for each in (self._today, *tried) if each.keeps_limits)
        gentlest = self._search.simplest([self._today, *tried], enough)
        return Choice(keys, gentlest.setup, best, min(each.cost for each in tried))

    def _keeps(self, cost: float, best: float) -> bool:
        return self._today.cost - cost >= ENOUGH * (self._today.cost - best)

    def _by_best_keys(self) -> Choice | None:
        """The best key, then each further one that is worth having, from general to particular."""
        keys = self._system.log.keys
        self.singles = {key: self.by_keys([key]) for key in keys.usable if key != keys.tenant}
        if not self.singles:
            return None
        best, *others = (self.singles[key] for key in self.ranked_keys())
        for other in others[: _KEYS_COMBINED - 1]:
            if len(best.keys) < _MOST_KEYS:
                both = self.by_keys(keys.coarsest_first([*best.keys, *other.keys]))
                best = both if both.least_cost < _WORTH_A_KEY * best.least_cost else best
        return best


def _merit(choice: Choice) -> tuple[float, float]:
    return choice.least_cost, choice.least_unlimited_cost
