"""The order that the first half of a log chooses, tested on the second."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from tracekit.advice.candidates.groups import Change
from tracekit.advice.candidates.keys import late_keys, named_keys
from tracekit.advice.candidates.order import OrderSearch
from tracekit.advice.findings import Gain, OrderTrial, Waits
from tracekit.advice.question import Question
from tracekit.advice.today.system import System
from tracekit.prediction.keys import key_column
from tracekit.results.intervals import ratio_over_stretches, stretch_totals
from tracekit.table import Floats


class Trial:
    def __init__(self, system: System, question: Question, threads: Executor) -> None:
        self.system, self._question = system, question
        table = system.log.table
        self._by = question.by and key_column(table, question.by)
        named = named_keys(table, question.predict)
        self.search = OrderSearch(system.first_half(), question.tail_limit, threads)
        self.choice = self.search.by_keys(named) if named else self.search.best()
        self.policy = self.choice.policy if self.choice else system.baseline
        self.keys = self.choice.keys if self.choice else []
        self.estimate = system.estimates(self.keys)
        self._kept = {system.baseline: system.waits}

    def waits(self, policy: str) -> Floats:
        """Each job's wait over the whole log, with the chosen estimates. It is replayed once."""
        if policy not in self._kept:
            self._kept[policy] = self.system.replay(policy, self.estimate)
        return self._kept[policy]

    def candidates(self) -> Iterator[tuple[str, Floats]]:
        """Each policy that was tried, with its waits."""
        for policy in [self.system.baseline, *(self.search.policies if self.choice else ())]:
            kept = self._kept.get(policy)
            yield policy, self.system.replay(policy, self.estimate) if kept is None else kept

    def order(self) -> OrderTrial:
        system, log, late = self.system, self.system.log, self.system.log.second_half
        after = self.waits(self.policy)[late]
        change = Change(log.jobs.run_time[late], _todays_waits(system)[late], after)
        perfect = system.replay(self.search.by_true_sizes().policy, log.jobs.size)
        can_pause = self.choice and not log.is_wide
        return OrderTrial(
            candidate=self.policy,
            tail_limit=self._question.tail_limit,
            estimates="predicted" if self.keys else "logged" if self.choice else None,
            keys=self.keys,
            keys_tried=self.search.keys_tried,
            late_keys=late_keys(log.table),
            after=Waits.of(after),
            gain=_gain(system.waits[late], after),
            perfect=Waits.of(perfect[late]),
            pausing=Waits.of(system.replay("psbs", self.estimate)[late]) if can_pause else None,
            by_size=change.by_size(),
            by=self._by,
            by_key=change.by_key(log.table[self._by].iloc[late]) if self._by else [],
        )


def _todays_waits(system: System) -> Floats:
    """As replayed, or as recorded if the queue has an order of its own."""
    recorded = system.log.wait
    if recorded is None or not (system.occupancy and system.occupancy.is_reordered):
        return system.waits
    return np.where(np.isnan(recorded), system.waits, recorded)


def _gain(before: Floats, after: Floats) -> Gain:
    old, new = stretch_totals(before), stretch_totals(after)
    ratio = ratio_over_stretches(new, old)
    if math.isnan(ratio.value):
        return Gain(share=0.0, low=None, high=None, holds=0, stretches=0)
    is_bounded = math.isfinite(ratio.half_width)
    return Gain(
        share=1 - ratio.value,
        low=1 - ratio.high if is_bounded else None,
        high=1 - ratio.low if is_bounded else None,
        holds=int((new < old).sum()),
        stretches=int(((old > 0) | (new > 0)).sum()),
    )
