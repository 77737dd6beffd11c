"""Every remedy: chosen on the first half of a log, and tested on the second."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from tracekit.advice.candidates.gain import gain_of, with_interval
from tracekit.advice.candidates.groups import breakdowns
from tracekit.advice.candidates.order import OrderSearch
from tracekit.advice.candidates.remedies import fair
from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.advice.candidates.remedies.registry import KINDS
from tracekit.advice.candidates.search import LEAST_GAIN, Search, Tried, keeps_priorities
from tracekit.advice.findings import Changes, OrderTrial, Remedy, Today, Waits
from tracekit.advice.log import NEGLIGIBLE
from tracekit.advice.platforms import platform_named
from tracekit.advice.question import Question
from tracekit.advice.today.load import overloads
from tracekit.advice.today.system import System
from tracekit.engine.lookup import choose
from tracekit.engine.policy import Workload
from tracekit.engine.setup.file import as_dict
from tracekit.engine.setup.parts import Setup
from tracekit.table import Floats

_FAR_BETTER = 0.3  # of today's wait


class Trial:
    def __init__(self, system: System, today: Today, question: Question, threads: Executor) -> None:
        self.system, self._today, self._question, self._threads = system, today, question, threads
        log = system.log
        self._platform = platform_named(question.platform or log.table.attrs.get("platform", "any"))
        self._waits = {repr(system.setup): system.waits}
        self.before = self.tested(system.waits)
        search = Search(system.first_half(), question.tail_limit, threads)
        self._orders = OrderSearch(search)
        self.choice = self._orders.best()
        self.keys = self.choice.keys if self.choice else []
        order = self.choice.setup if self.choice else system.setup

        self._key = next(filter(log.keys.may_show, self._orders.ranked_keys()), None)
        if self.choice and not self.keys:
            self._key = "estimate"
        inputs = Inputs(search, self._platform, order, self._key, system, question.try_setup)
        kinds = [name for name, kind in KINDS.items() if kind.on_clusters or not log.is_wide]
        self.setups = {kind: setup for kind in kinds if (setup := KINDS[kind].propose(inputs))}
        first_half = dict(zip(self.setups, search.tried(self.setups.values()), strict=True))
        self.chosen = self._choose(search, first_half)
        system.estimates(self.keys)  # once, before the threads want them
        list(threads.map(self.waits, self.setups.values()))
        self.remedies = {kind: self._remedy(kind, each) for kind, each in first_half.items()}

    def waits(self, setup: Setup) -> Floats:
        """Each job's wait over the whole log. A set-up is replayed once."""
        found = self._waits[repr(setup)] = self._waits_once(setup)
        return found

    def tested(self, waits: Floats) -> Waits:
        return self.system.summary(waits, self.system.log.second_half)

    def is_worth(self, after: Waits) -> bool:
        """Whether the wait that counts falls by a tenth, and by enough to notice."""
        log, before = self.system.log, self.before.cost
        sojourn = before + log.jobs.run_time[log.second_half].mean()
        return bool(before - after.cost >= max(LEAST_GAIN * before, NEGLIGIBLE * sojourn) > 0)

    def keeps_priorities(self, kind: str) -> bool:
        waits = self.waits(self.setups[kind])
        return keeps_priorities(self.system, waits, self.system.log.second_half)

    def orders(self, threads: Executor) -> Iterator[tuple[str, Floats]]:
        """Today's order and each that was tried, with its waits. No tenant is stored."""
        today = self.system.setup
        today = replace(today, order="fifo") if today.order.startswith("fair:") else today
        yield today.order, self.waits(today)
        others = [name for name in self._orders.policies if self.choice and name != today.order]
        setups = [self._orders.ordered(policy, self.keys) for policy in others]
        yield from zip(others, threads.map(self._waits_once, setups), strict=True)

    def shortest_first(self) -> Waits:
        return self.tested(self.waits(self._orders.ordered(self._orders.policies[-1], self.keys)))

    def rival(self) -> str | None:
        """The kind of remedy that does far better in the second half than the chosen one."""
        before = self.before
        least = min(before.cost, self.remedies[self.chosen].after.cost if self.chosen else np.inf)
        rivals = {
            kind: remedy.after.cost
            for kind, remedy in self.remedies.items()
            if KINDS[kind].may_be_best and remedy.can_run and self.is_worth(remedy.after)
            if remedy.after.max_wait <= self._question.tail_limit * before.max_wait
            if least - remedy.after.cost > _FAR_BETTER * before.cost and self.keeps_priorities(kind)
        }
        return min(rivals, key=rivals.__getitem__, default=None)

    def changes(self) -> Changes:
        system = self.system
        changed = [kind for kind, setup in self.setups.items() if setup is not system.setup]
        return Changes(
            before=self.before,
            remedies=[self.remedies[kind] for kind in changed],
            chosen=self.chosen,
            rival=self.rival(),
            platform=self._platform.name,
            tenant=system.log.keys.tenant,
            tenants_are_alike=bool(system.log.keys.tenant) and fair.are_alike(system),
            growth=self._question.growth,
            overloads=overloads(system),
        )

    def order(self) -> OrderTrial:
        system, log, remedy = self.system, self.system.log, self.remedies["order"]
        groups = {each.by: each.groups for each in remedy.breakdowns}
        perfect = system.replay(self._orders.by_true_sizes().setup, log.jobs.size)
        best_key = next(iter(self._orders.ranked_keys()), self._key)
        assert remedy.gain
        return OrderTrial(
            candidate=self.setups["order"].order,
            tail_limit=self._question.tail_limit,
            estimates="predicted" if self.keys else "logged" if self.choice else None,
            keys=self.keys,
            keys_tried=list(self._orders.singles),
            late_keys=log.keys.late,
            after=remedy.after,
            gain=remedy.gain,
            perfect=self.tested(perfect),
            pausing=self._pausing(),
            by_size=groups["size"],
            by=log.keys.by,
            by_key=groups["key"] if log.keys.by else [],
            offered=self._offered(remedy.after),
            unnamed_key=best_key if self.keys and best_key != self._key else None,
        )

    def _waits_once(self, setup: Setup) -> Floats:
        """The same as `waits`, but a new replay is not kept."""
        kept = self._waits.get(repr(setup))
        return self.system.replay(setup) if kept is None else kept

    def _choose(self, search: Search, tried: dict[str, Tried]) -> str | None:
        """The simplest that gains in the first half, among those that may be advised."""
        is_unfair = search.system.log.keys.tenant and not fair.are_alike(search.system)
        allowed = {
            kind: each
            for kind, each in tried.items()
            if KINDS[kind].may_be_best and (is_unfair or kind != "fair")
            if each.keeps_limits and each.cost < search.today.cost
            if self._platform.can_run(self.system.setup, each.setup)
        }
        simplest = search.simplest(list(allowed.values())) if allowed else None
        return next((kind for kind, each in allowed.items() if each is simplest), None)

    def _remedy(self, kind: str, tried: Tried) -> Remedy:
        system, setup = self.system, tried.setup
        waits = self.waits(setup)
        can_run = self._platform.can_run(system.setup, setup)
        remedy = Remedy(kind, as_dict(setup), self.tested(waits), can_run, tried.keeps_limits)
        if kind not in ("order", self.chosen):
            return remedy
        gain = gain_of(system, waits)
        if self.is_worth(remedy.after):
            gain = with_interval(gain, system, setup, self._threads)
        # Where the real queue has an order that the replay lacks, jobs pay from their real waits.
        before = system.real_waits if self._today.passed_share else system.waits
        return replace(remedy, gain=gain, breakdowns=breakdowns(system, setup, before, waits))

    def _offered(self, after: Waits) -> dict[str, float]:
        """The best measure, if it would gain clearly more than the keys that are safe."""
        measure = self._orders.best_measure()
        if measure is None:
            return {}
        waits = self.system.replay(measure.setup)
        its = self.tested(waits)
        is_better = self.is_worth(its) and its.cost < (1 - 2 * LEAST_GAIN) * after.cost
        return {measure.keys[0]: gain_of(self.system, waits).share} if is_better else {}

    def _pausing(self) -> Waits | None:
        """The waits under PSBS, or None unless there is one plain pool."""
        setup, log = self.system.setup, self.system.log
        if not self.choice or log.is_wide or not setup.is_one_pool:
            return None
        estimate = self.system.estimates(self.keys)
        jobs = log.jobs._replace(size=log.jobs.size + setup.gap, estimate=estimate)
        sojourn = Workload(jobs, setup.workers).replay(choose("psbs").play).sojourn
        return self.tested((sojourn - jobs.size).clip(0) + setup.delay)
