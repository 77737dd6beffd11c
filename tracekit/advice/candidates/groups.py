"""Who pays for a change: the second half's waits before and after it, in groups of jobs."""

import numpy as np

from tracekit.advice.diagnosis import size_classes
from tracekit.advice.findings import Breakdown, Group, Waits
from tracekit.advice.today.system import System
from tracekit.engine.setup.parts import LEAD, Range, Setup
from tracekit.engine.setup.routes import Labels, Router
from tracekit.table import Floats, Mask

_MOST_VALUES, _WORST_HIT = 12, 4


def breakdowns(system: System, setup: Setup, before: Floats, after: Floats) -> list[Breakdown]:
    log, keys, rows = system.log, system.log.keys, system.log.second_half
    run_time, before, after = log.jobs.run_time[rows], before[rows], after[rows]

    def group(name: str, own: Mask) -> Group:
        waits = Waits.of(before[own]), Waits.of(after[own])
        return Group(name, int(own.sum()), float(run_time[own].mean()), *waits)

    def each(labels: Labels) -> list[Group]:
        return [group(name, labels.among([name])) for name in labels.present()]

    def notable(labels: Labels) -> list[Group]:
        """The commonest values and those that lose the most, then all the others together."""
        codes = labels.codes[rows]
        jobs, loss = np.bincount(codes), np.bincount(codes, after - before)
        worst = [code for code in np.argsort(-loss, kind="stable")[:_WORST_HIT] if loss[code] > 0]
        common = np.argsort(-jobs, kind="stable")[: np.count_nonzero(jobs)]
        shown = list(dict.fromkeys([*worst, *common]))[:_MOST_VALUES]
        shown.sort(key=lambda code: -jobs[code])
        groups = [group(labels.names[code] or "(missing)", codes == code) for code in shown]
        if others := len(common) - len(shown):
            groups.append(group(f"({others:,} others)", ~np.isin(codes, shown)))
        return groups

    found = [Breakdown("size", each(size_classes(run_time)))]
    if setup.share:
        is_over = (system.leads(setup)[rows] > _limit_of_lead(setup)).astype(np.int64)
        found.append(Breakdown("share", each(Labels(is_over, ["Within their share", "Over it"]))))
    if len(system.setup.queues) > 1:
        found.append(Breakdown("queue", notable(system.queues)))
    if (task := keys.task) and task != keys.by:
        found.append(Breakdown("task", notable(log.router.labels(task))))
    if key := keys.by or keys.tenant:
        found.append(Breakdown("key", notable(Router(log.table).labels(key))))
    return found


def _limit_of_lead(setup: Setup) -> float:
    tests = (route.where.get(LEAD) for route in setup.routes)
    return next((test.above for test in tests if isinstance(test, Range)), 0.0)
