"""A clock for each tenant: as a score, or with an overflow queue that is served last."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tracekit.advice.candidates.cuts import mean_run_times
from tracekit.advice.candidates.remedies import levels
from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.advice.today.system import System
from tracekit.engine.policies.fair import virtual_clock
from tracekit.engine.policy import Workload
from tracekit.engine.setup.parts import LEAD, Range, Setup
from tracekit.support.wording import rounded
from tracekit.table import Ints, has_estimates

_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2)  # of the workers
_UNLIKE = 1.75
_LEADS = (1, 2, 4, 8, 16, 32)  # a lead's limit, in mean jobs


def propose(inputs: Inputs) -> Setup | None:
    search, today = inputs.search, inputs.search.system.setup
    if not search.system.log.keys.tenant:
        return None
    alone = [*_scores(inputs, today), *_overflows(inputs, today)]
    if are_alike(search.system):  # a search would find only luck, or take the credit of an order
        return next(iter(alone), None)
    short_first = levels.propose(inputs)
    with_levels = _overflows(inputs, short_first) if short_first else ()
    best = search.best([*alone, *_scores(inputs, inputs.order), *with_levels])
    return best and best.setup


def are_alike(system: System) -> bool:
    """Whether tenants run hardly further ahead than if jobs were dealt to them at random."""
    jobs, draws = system.log.jobs, np.random.default_rng(0)
    tenant = system.log.router.labels(str(system.log.keys.tenant)).codes
    count = tenant.max() + 1
    share = min(2 / count, 1) * jobs.size.sum() / (np.ptp(jobs.submit) or 1) or 1

    def mean_lead(codes: Ints) -> float:
        charged = Workload(jobs._replace(estimate=jobs.size, tenant=codes))
        return float((virtual_clock(charged, share) - jobs.submit).mean())

    return mean_lead(tenant) <= _UNLIKE * mean_lead(draws.integers(count, size=len(tenant)))


def _scores(inputs: Inputs, setup: Setup) -> Iterator[Setup]:
    log = inputs.search.system.log
    boost = f"+{setup.order}" if setup.order.startswith("boost:") else ""
    has_own = inputs.order.estimates.keys or has_estimates(log.table)
    estimates = inputs.order.estimates if has_own else mean_run_times(log, inputs.key)
    for each in _with_shares(inputs, setup) if inputs.platform.has_score else ():
        yield replace(each, order=f"fair:{each.share:g}{boost}", estimates=estimates)


def _overflows(inputs: Inputs, setup: Setup) -> Iterator[Setup]:
    estimates = mean_run_times(inputs.search.system.log, inputs.key)
    if not inputs.platform.has_tiers or setup.estimates.keys:
        return
    for shared in _with_shares(inputs, replace(setup, estimates=estimates)):
        for jobs in _LEADS:
            limit = rounded(jobs * (estimates.others or 0) / (shared.share or 1), 2)
            each = shared
            for pool in shared.pools:
                if queues := each.own_queues(pool):
                    where, last = {LEAD: Range(above=limit)}, len(pool.tiers)
                    each, _ = inputs.with_queue(each, pool, queues, where, "overflow", last)
            yield each


def _with_shares(inputs: Inputs, setup: Setup) -> Iterator[Setup]:
    """The set-up with each share to try."""
    log = inputs.search.system.log
    tenant = str(log.keys.tenant)
    work = np.bincount(log.router.labels(tenant).codes, log.jobs.size)
    # A share that the typical tenant exceeds would only rank the tenants by their past.
    least = 2 * setup.workers * float(np.median(work)) / (work.sum() or 1)
    least = min(least, setup.workers / 2)
    for share in sorted({rounded(max(part * setup.workers, least), 3) for part in _SHARES}):
        yield replace(setup, tenant=tenant, share=share)
