"""A clock for each tenant: as a score, or with an overflow queue that is served last."""

from collections.abc import Iterator
from dataclasses import replace

from tracekit.advice.candidates.cuts import mean_run_times
from tracekit.advice.candidates.remedies import levels
from tracekit.advice.candidates.remedies.brief import Brief, own_queues
from tracekit.advice.candidates.search import LEAST_GAIN
from tracekit.engine.setup.parts import LEAD, Range, Setup
from tracekit.table import has_estimates

_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2)  # of the workers
_LEADS = (1, 2, 4, 8, 16, 32)  # a lead's limit, in mean jobs


def propose(brief: Brief) -> Setup | None:
    search, today = brief.search, brief.search.system.setup
    if not search.system.log.keys.tenant:
        return None
    alone = search.best([*_scores(brief, today), *_overflows(brief, today)])
    # Short jobs go first as well only where fairness does its part, or it would take their credit.
    if not alone or alone.cost > (1 - 2 * LEAST_GAIN) * search.today.cost:
        return alone and alone.setup
    short_first = levels.propose(brief)
    both = [*_scores(brief, brief.order), *(_overflows(brief, short_first) if short_first else ())]
    best = search.best([alone.setup, *both])
    return best and best.setup


def _scores(brief: Brief, setup: Setup) -> Iterator[Setup]:
    log = brief.search.system.log
    boost = f"+{setup.order}" if setup.order.startswith("boost:") else ""
    has_own = brief.order.estimates.keys or has_estimates(log.table)
    estimates = brief.order.estimates if has_own else mean_run_times(log, brief.key)
    for each in _with_shares(brief, setup) if brief.platform.has_score else ():
        yield replace(each, order=f"fair:{each.share:g}{boost}", estimates=estimates)


def _overflows(brief: Brief, setup: Setup) -> Iterator[Setup]:
    estimates = mean_run_times(brief.search.system.log, brief.key)
    if not brief.platform.has_tiers or setup.estimates.keys:
        return
    for shared in _with_shares(brief, replace(setup, estimates=estimates)):
        for jobs in _LEADS:
            limit = float(f"{jobs * (estimates.others or 0) / (shared.share or 1):.2g}")
            each = shared
            for pool in shared.pools:
                if queues := own_queues(each, pool):
                    where = {LEAD: Range(above=limit)}
                    each, _ = brief.with_queue(
                        each, pool, queues, where, "overflow", len(pool.tiers)
                    )
            yield each


def _with_shares(brief: Brief, setup: Setup) -> Iterator[Setup]:
    tenant = str(brief.search.system.log.keys.tenant)
    for part in _SHARES:
        yield replace(setup, tenant=tenant, share=float(f"{part * setup.workers:.3g}"))
