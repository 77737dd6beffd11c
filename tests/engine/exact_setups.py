"""A slow replay of a set-up in exact fractions. It shares no code with the engine.

Jobs are dicts in order of arrival, and the set-up is a dict in which every tier is a list.
"""

from fractions import Fraction
from math import expm1, inf, log


def sojourns(jobs, setup, policy):
    """Each job's sojourn time, or None for one that never starts."""
    if fixed := setup.get("estimates"):
        seconds, (key,) = fixed["seconds"], fixed["keys"]
        jobs = [job | {"estimate": seconds.get(job[key], fixed["others"])} for job in jobs]
    queues, ranks = _queues(jobs, setup), _ranks(jobs, setup, policy)
    gap, delay = (Fraction(setup.get(name, 0)) for name in ("gap", "delay"))
    due = [Fraction(job["submit"]) + delay for job in jobs]
    pools = [(_steps(pool), pool.get("queues", [queues]), []) for pool in setup["pools"]]
    instants = {*due, *(Fraction(time) for steps, _, _ in pools for time, _ in steps)}
    found = [None] * len(jobs)

    def next_start(now):
        waiting = [row for row in range(len(jobs)) if due[row] <= now and found[row] is None]
        for steps, tiers, ends in pools:
            count = [steps[0][1], *(count for time, count in steps if time <= now)][-1]
            for tier in tiers if sum(end > now for end in ends) < count else []:
                if rows := [row for row in waiting if queues[row] in tier]:
                    return min(rows, key=ranks.__getitem__), ends
        return None

    while instants:
        now = min(instants)
        while start := next_start(now):
            row, ends = start
            end = now + Fraction(jobs[row]["size"])
            found[row] = float(end - Fraction(jobs[row]["submit"]))
            ends.append(end + gap)
            instants.add(end + gap)
        instants.remove(now)
    return found


def _steps(pool):
    return [[0, pool["workers"]]] if isinstance(pool["workers"], int) else pool["workers"]


def _clocks(jobs, setup, share):
    """In floats, since a rank is one: clocks that differ by less than its last digit tie."""
    clocks = {}
    for job in jobs:
        tenant = job[setup.get("tenant", "tenant")]
        rank = max(job["submit"], clocks.get(tenant, -inf))
        clocks[tenant] = rank + job["estimate"] / share
        yield rank


def _queues(jobs, setup):
    def fits(value, test):
        if isinstance(test, dict):
            return test.get("above", -inf) < value <= test.get("at_most", inf)
        return value in test

    def queue(job):
        for route in setup.get("routes", []):
            if all(fits(job[column], test) for column, test in route["where"].items()):
                return route["to"]
        return job["queue"]

    clocks = _clocks(jobs, setup, setup.get("share", 1))
    return [queue(job | {"lead": next(clocks) - job["submit"]}) for job in jobs]


def _ranks(jobs, setup, policy):
    if callable(policy):
        return [policy(job["estimate"], job["submit"]) for job in jobs]
    if column := {"fifo": "submit", "spjf": "estimate", "sjf": "size"}.get(policy):
        return [job[column] for job in jobs]
    numbers = {name: float(text) for name, text in (part.split(":") for part in policy.split("+"))}
    times = [job["submit"] for job in jobs]
    if "fair" in numbers:
        times = list(_clocks(jobs, setup, numbers["fair"]))
    if not (scale := numbers.get("boost")):
        return times
    return [
        (time + scale * log(-expm1(-size / scale)) if size else -inf, size)
        for time, size in zip(times, (job["estimate"] for job in jobs), strict=True)
    ]
