"""Replay one table of jobs under one policy."""

from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd

from tracekit.engine.jit import kernel
from tracekit.engine.lookup import PolicyLike, choose
from tracekit.engine.model import Model
from tracekit.engine.policy import Policy, Workload
from tracekit.engine.setup.file import SetupLike, read_setup
from tracekit.engine.setup.routes import Router
from tracekit.engine.setup.sojourns import replay_setup
from tracekit.errors import UsageError
from tracekit.support.parameters import checked_count
from tracekit.table import Floats, Ints, arrival_order, checked_jobs, reordered


def replay(
    jobs: pd.DataFrame,
    policy: PolicyLike,
    *,
    servers: int | None = None,
    setup: SetupLike | None = None,
    tenant: str | None = None,
) -> pd.DataFrame:
    """Replay jobs on servers of speed 1; return the same rows with `sojourn` and `slowdown`.

    `jobs` needs `submit` and `size`, in any row order, and is not calibrated here. Without an
    `estimate` column, estimates are exact; a missing estimate takes the largest one. A job of
    size 0 has no slowdown (NaN).

    `policy` is a name such as "psbs", a rank function (see `rank_policy`), or the class or any
    other factory of a `Scheduler`.

    `servers` share one queue; there is one by default. Where it is given, a job holds as many at
    once as its `width` column says, and runs for its size over its width.

    `setup` describes several pools and queues instead, as a TOML file or a dict. No job is then
    paused, and `policy` replaces the set-up's own order.

    `tenant` names the column of tenants for "fair:R". It is the set-up's, or else "tenant".
    """
    if setup is None:
        workload, chosen, order = prepared(jobs, policy, servers, tenant)
        sojourn = workload.replay(chosen.play).sojourn
    elif servers is None:
        rows = checked_jobs(jobs)
        if "width" in jobs and (pd.to_numeric(jobs["width"], errors="coerce") > 1).any():
            raise UsageError("A set-up gives a job one worker. For a width above 1, give servers.")
        order = arrival_order(rows.submit)
        workload = Workload(reordered(rows, order))
        router = Router(jobs if order is None else jobs.iloc[order])
        system = read_setup(setup)
        system = replace(system, tenant=tenant or system.tenant)
        sojourn = replay_setup(workload.jobs, router, system, choose(policy))
    else:
        raise UsageError("Give servers or a setup, not both: a set-up has its own workers.")
    workload.shared_replays.clear()  # so that the slowdowns can have their memory
    slowdown = np.empty(workload.count)
    _find_slowdowns(workload.run_time, sojourn, slowdown)
    done = jobs.assign()
    for name, values in {"sojourn": sojourn, "slowdown": slowdown}.items():
        if order is not None:
            values[order] = values.copy()
        done[name] = pd.Series(values, index=jobs.index, copy=False)
    return done


def prepared(
    jobs: pd.DataFrame, policy: PolicyLike, servers: int | None, tenant: str | None = None
) -> tuple[Workload, Policy, Ints | None]:
    """The checked workload, the policy, and the rows in order of arrival (None if sorted)."""
    chosen = choose(policy)
    count = 1 if servers is None else checked_count("servers", servers)
    rows = checked_jobs(jobs, None if servers is None else count)
    if chosen.by_tenant:
        rows = rows._replace(tenant=Router(jobs).codes(tenant or "tenant"))
    order = arrival_order(rows.submit)
    workload = Workload(reordered(rows, order), count)
    Model(count, True, rows.width is not None, workload.is_weighted).check(chosen)
    return workload, chosen, order


@kernel
def _find_slowdowns(size: Floats, sojourn: Floats, slowdown: Floats) -> None:
    for job in range(len(size)):
        # Rounding can leave a job that never waited one last digit short of its size.
        sojourn[job] = max(sojourn[job], size[job])
        slowdown[job] = sojourn[job] / size[job] if size[job] > 0 else nan
