"""One synthetic history drives `tk.Priorities`, and the replay that foretells it."""

import heapq

import numpy as np
import pandas as pd
import pytest

import tracekit as tk

SCALE = 6.5


def history(servers, seed):
    """The first job ends before the next comes: until then, a score is by design only the time."""
    draws, count = np.random.default_rng(seed), 1500
    task = draws.integers(0, 4, count)
    size = draws.lognormal(task, 0.5) * (draws.random(count) > 0.03)
    submit = 10 + np.cumsum(draws.exponential(size.mean() / servers / 1.1, count))
    submit[0], size[0] = 0, 1
    return pd.DataFrame(
        {
            "submit": submit,
            "size": size,
            "task": np.where(draws.random(count) < 0.05, None, task),
            "user": np.where(draws.random(count) < 0.1, None, draws.integers(0, 60, count)),
        }
    )


def ends(jobs, scores, servers):
    """When each job ends, in a plain pool that starts the least score first."""
    free, waiting, end, arrived = [0.0] * servers, [], np.empty(len(jobs)), 0
    submit, size, now = jobs["submit"].to_numpy(), jobs["size"].to_numpy(), 0
    while waiting or arrived < len(jobs):
        now = max(now if waiting else submit[arrived], free[0])
        while arrived < len(jobs) and submit[arrived] <= now:
            heapq.heappush(waiting, (scores[arrived], arrived))
            arrived += 1
        _, job = heapq.heappop(waiting)
        end[job] = now + size[job]
        heapq.heapreplace(free, end[job])
    return end


@pytest.mark.parametrize(("servers", "seed"), [(1, 0), (3, 1), (8, 2)])
def test_the_estimates_and_the_order_are_the_replays(servers, seed):
    jobs = history(servers, seed)
    keys = list(zip(jobs["task"], jobs["user"], strict=True))
    fifo_ends = ends(jobs, jobs["submit"], servers)
    events = [(at, False, job) for job, at in enumerate(jobs["submit"])]
    events += [(at, True, job) for job, at in enumerate(fifo_ends)]
    priorities, estimates, scores = tk.Priorities(SCALE), [], []
    for at, is_end, job in sorted(events):
        if is_end:
            priorities.record(keys[job], jobs["size"][job])
        else:
            estimates.append(priorities.estimate(keys[job]))
            scores.append(priorities.score(keys[job], now=at))

    predicted = tk.predict(jobs, ["task", "user"], method="mean", servers=servers)
    np.testing.assert_allclose(estimates, predicted["estimate"], rtol=1e-12)
    replayed = tk.replay(predicted, f"boost:{SCALE}", servers=servers)
    live_ends = ends(jobs, scores, servers)
    np.testing.assert_allclose(live_ends, jobs["submit"] + replayed["sojourn"], rtol=1e-12)
    assert np.mean(live_ends != fifo_ends) > 0.5  # or the history would prove little


def with_tenants(jobs):
    """One tenant sends most jobs, and some have none. Times are whole, so that ranks tie."""
    tenants = np.random.default_rng(0).choice(["flood"] * 8 + [*"abcd", None], len(jobs))
    return jobs.assign(tenant=tenants, submit=jobs["submit"] // 4 * 4, size=jobs["size"] + 0.01)


def fair(share, scale):
    return f"fair:{share}+boost:{scale}" if scale else f"fair:{share}"


@pytest.mark.parametrize(("servers", "share", "scale"), [(1, 0.25, None), (8, 2, None), (3, 1, 20)])
def test_the_fair_order_is_the_replays(servers, share, scale):
    jobs = with_tenants(history(servers, seed=3)).eval("estimate = size * 1.5")
    priorities = tk.Priorities(scale, share=share)
    scores = [
        priorities.score("", job.submit, job.estimate, tenant=job.tenant)
        for job in jobs.itertuples()
    ]
    replayed = tk.replay(jobs, fair(share, scale), servers=servers)
    live_ends = ends(jobs, scores, servers)
    np.testing.assert_allclose(live_ends, jobs["submit"] + replayed["sojourn"], rtol=1e-12)
    assert np.mean(live_ends != ends(jobs, jobs["submit"], servers)) > 0.5


@pytest.mark.parametrize("scale", [None, 20])
def test_a_pools_fair_order_is_the_replays(scale, held, pass_time):
    jobs, order = with_tenants(history(1, seed=4)).eval("estimate = size"), []
    jobs.loc[0, ["size", "tenant"]] = 1e6, "first"  # it runs while all the others arrive
    with tk.Executor(1, scale=scale, share=0.25) as pool, held(pool):
        for job, gap in zip(jobs[1:].itertuples(), np.diff(jobs["submit"]), strict=True):
            pass_time(gap)
            pool.priorities.record(job.Index, job.estimate)
            pool.submit_for(job.tenant, job.Index, order.append, job.Index)
    replayed = tk.replay(jobs, fair(0.25, scale), servers=1)
    assert order == list(np.argsort(jobs["submit"] + replayed["sojourn"]))[1:] != sorted(order)
