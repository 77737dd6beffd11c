"""Queues, routes and pools in words, for any platform."""

from tracekit.advice.deploy import routes
from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.deploy.literals import filled
from tracekit.support.wording import counted


def steps(change: Change) -> list[Step]:
    setup, found = change.setup, []
    if setup.uses_leads:
        text = (
            f"Keep a clock for each value of {setup.tenant!r}. A job's lead is how far that clock "
            f"is ahead of now, or 0. Then set the clock to now + lead + seconds / {setup.share:g}:"
        )
        table, seconds = routes.python_seconds(setup.estimates)
        found.append(Step(text, "\n".join([*table, f"seconds = {seconds}"])))
    rules = [
        f"{route.to!r} if {' and '.join(routes.tests(setup, route, repr, _among, 'lead'))}"
        for route in setup.routes
    ]
    pools = [
        f"{counted(pool.usual_workers, 'worker')}: "
        + ", then ".join(" or ".join(map(repr, tier)) for tier in pool.tiers)
        for pool in setup.pools
    ]
    return [
        *found,
        Step(f"Send a job to the first queue that fits. {routes.unseen(change)}", "\n".join(rules)),
        Step(
            "Let each worker take one job at a time, from queues in this order:", "\n".join(pools)
        ),
    ]


def _among(column: str, names: list[str]) -> str:
    return f"{column} is {'one of ' * (len(names) > 1)}{filled(map(repr, names), 4)}"
