"""Jobs replayed under a set-up: their estimates, then their queues, then the pools."""

from tracekit.engine.lookup import ordering_of
from tracekit.engine.policies.fair import virtual_clock
from tracekit.engine.policy import Policy, Workload
from tracekit.engine.setup.parts import Setup
from tracekit.engine.setup.pools import replay_pools
from tracekit.engine.setup.routes import Labels, Router
from tracekit.errors import UsageError
from tracekit.table import Floats, Jobs


def replay_setup(jobs: Jobs, router: Router, setup: Setup, policy: Policy) -> Floats:
    """Each job's sojourn time. The router's table has the jobs' rows, in order of arrival."""
    ordering = ordering_of(policy)
    if ordering is None or policy.name == "boost":
        raise UsageError(
            "A set-up runs under fifo, spjf, sjf, boost:T, fair:R or a rank function with no "
            f"steps, not {policy.name}."
        )
    jobs = _completed(jobs, router, setup, with_tenants=policy.by_tenant)
    workload = Workload(jobs)
    return replay_pools(workload, setup, queues_of(jobs, router, setup), ordering(workload))


def queues_of(jobs: Jobs, router: Router, setup: Setup) -> Labels:
    return router.queues(setup, leads_of(jobs, router, setup) if setup.uses_leads else None)


def leads_of(jobs: Jobs, router: Router, setup: Setup) -> Floats:
    """For each job, how far its tenant's clock was ahead when it came."""
    assert setup.share
    jobs = _completed(jobs, router, setup, with_tenants=True)
    return virtual_clock(Workload(jobs), setup.share) - jobs.submit


def _completed(jobs: Jobs, router: Router, setup: Setup, *, with_tenants: bool) -> Jobs:
    if setup.estimates.are_fixed:
        jobs = jobs._replace(estimate=router.fixed(setup.estimates))
    return jobs._replace(tenant=router.codes(setup.tenant)) if with_tenants else jobs
