"""Sidekiq, whose workers serve their queues in the order given if none has a weight."""

from tracekit.advice.deploy import routes
from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.deploy.literals import filled, ruby, shell
from tracekit.engine.setup.parts import Setup


def steps(change: Change) -> list[Step]:
    change = change.with_a_queue_a_tier()
    setup, lines = change.setup, ["def queue_for(job)"]
    if setup.uses_leads:
        lines = [*_clock(setup), *lines, "  ahead = lead(job)"]
    for route in setup.routes:
        fits = routes.tests(setup, route, _value, _among)
        lines.append(f"  return {ruby(route.to)} if {' && '.join(fits) or 'true'}")
    lines += [f"  {ruby(change.only_queue) if change.only_queue else _value('queue')}", "end"]
    workers = [
        f"sidekiq -c {pool.usual_workers} " + " ".join(f"--queue={shell(q)}" for q in pool.served)
        for pool in setup.pools
    ]
    return [
        Step(f"Choose each job's queue. {routes.unseen(change)}", "\n".join(lines)),
        Step(
            f"Queue each job like this. {routes.about_job(change)}",
            "job_class.set(queue: queue_for(job)).perform_async(*args)",
        ),
        Step("Start these workers in place of today's, with no weights:", "\n".join(workers)),
    ]


def _clock(setup: Setup) -> list[str]:
    estimates, script = setup.estimates, routes.clock_recipe().split('SCRIPT = """')[1]
    table = filled((f"{ruby(name)} => {own:g}" for name, own in estimates.seconds.items()), 2)
    key = _value(estimates.keys[0]) if estimates.seconds else "nil"
    return [
        "CLOCK = <<~LUA" + script.partition('"""')[0] + "LUA",
        f"SECONDS = {{{table}}}",
        "def lead(job)",
        f"  cost = SECONDS.fetch({key}.to_s, {estimates.others:g}).fdiv({setup.share:g})",
        f'  clock = "clock:" + {_value(setup.tenant)}.to_s',
        '  Sidekiq.redis { |redis| redis.call("EVAL", CLOCK, 1, clock, cost) }[1].to_f',
        "end",
    ]


def _value(column: str) -> str:
    return f"job[{ruby(column)}]"


def _among(value: str, names: list[str]) -> str:
    return f"[{filled(map(ruby, names), 4)}].include?({value}.to_s)"
