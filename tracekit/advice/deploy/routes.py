"""A set-up's routes as tests in any language, and as a Python function."""

from collections.abc import Callable
from importlib.resources import files
from math import isfinite

from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.deploy.literals import filled
from tracekit.engine.setup.parts import LEAD, QUEUE, Estimates, Range, Route, Setup
from tracekit.report.phrases import listed


def tests(
    setup: Setup,
    route: Route,
    value: Callable[[str], str],
    among: Callable[[str, list[str]], str],
    lead: str = "ahead",
) -> list[str]:
    """All must hold. `value` spells a job's column, and `among` tests that against names."""
    found = []
    for column, test in route.where.items():
        own = lead if column == LEAD and setup.uses_leads else value(column)
        if isinstance(test, Range):
            limits = zip((">", "<="), test, strict=True)
            found += [f"{own} {sign} {limit!r}" for sign, limit in limits if isfinite(limit)]
        else:
            found.append(among(own, test))
    return found


def unseen(change: Change) -> str:
    """A sentence on where a job goes that no route names."""
    stays = f"stays in {change.only_queue!r}" if change.only_queue else "keeps today's queue"
    if change.setup.uses_leads:
        charged = f"is charged {change.setup.estimates.others:g} s"
        return f"A task that the log never saw {charged}, and {stays} unless its tenant floods."
    tested = [test for route in change.setup.routes for test in route.where.values()]
    if any(isinstance(test, Range) for test in tested):
        return f"A task that the log never saw goes by its number, and otherwise {stays}."
    if any(list(route.where) == [QUEUE] for route in change.setup.routes):
        return "A task that the log never saw goes by today's queue alone."
    return f"A task that the log never saw {stays}."


def about_job(change: Change) -> str:
    """What the routing function must be given."""
    text = f"Here job is a dict of its {listed(list(map(repr, change.columns)))}, as in the log."
    if any(route.to.startswith("pool-") for route in change.today.routes):
        text += " For its worker, give any of the pool that would run it today."
    return text


def python_function(change: Change) -> Step:
    setup, lines = change.setup, ["def queue_for(job):"]
    if setup.uses_leads:
        table, seconds = python_seconds(setup.estimates)
        lines = ["from redis_clock import lead", *table, *lines]
        lines.append(f"    ahead = lead(redis, job[{setup.tenant!r}], {seconds}, {setup.share:g})")
    for route in setup.routes:
        fits = tests(setup, route, "job[{!r}]".format, _among)
        lines += [f"    if {' and '.join(fits) or True}:", f"        return {route.to!r}"]
    lines.append("    return " + (repr(change.only_queue) if change.only_queue else "job['queue']"))
    client = " redis is your Redis client." if setup.uses_leads else ""
    return Step(f"Choose each job's queue. {unseen(change)}{client}", "\n".join(lines))


def python_seconds(estimates: Estimates) -> tuple[list[str], str]:
    """The lines that define a fixed table of seconds, and the expression for a job's."""
    if not estimates.seconds:
        return [], f"{estimates.others:g}"
    table = filled((f"{name!r}: {own:g}" for name, own in estimates.seconds.items()), 4)
    lookup = f"SECONDS.get(str(job[{estimates.keys[0]!r}]), {estimates.others:g})"
    return [f"SECONDS = {{{table}}}"], lookup


def clock_recipe() -> str:
    return files("tracekit.live").joinpath("recipes/redis_clock.py").read_text("utf-8").strip()


def clock_steps(change: Change) -> list[Step]:
    return [Step("Save this as redis_clock.py:", clock_recipe())] if change.setup.uses_leads else []


def _among(value: str, names: list[str]) -> str:
    return f"str({value}) in {{{filled(map(repr, names), 12)}}}"
