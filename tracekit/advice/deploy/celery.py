"""Celery: queues served in order on Redis, where a recording can see them, or else priorities."""

import glob

from tracekit.advice.deploy import routes
from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.deploy.literals import filled, shell

_LATE_ACKS = "app.conf.update(worker_prefetch_multiplier=1, task_acks_late=True)"
_RUNS_TWICE = "With late acks, a task whose worker dies may run twice."


def steps(change: Change) -> list[Step]:
    change = change.with_a_queue_a_tier()
    is_by_task = bool(change.only_queue) and change.columns == [change.task_key]
    is_by_task &= all(isinstance(t, list) for r in change.setup.routes for t in r.where.values())
    text = f"Send each task like this. {routes.about_job(change)}"
    call = Step(text, "task.apply_async(args, queue=queue_for(job))")
    return [
        *([_task_routes(change)] if is_by_task else [routes.python_function(change), call]),
        *_on_redis(change),
        *_on_rabbitmq(change, is_by_task=is_by_task),
        *routes.clock_steps(change),
    ]


def _task_routes(change: Change) -> Step:
    table: dict[str, str | None] = {}
    for route in change.setup.routes:
        for name in map(str, route.where[str(change.task_key)]):
            table.setdefault(glob.escape(name) if "*" in name else name, route.to)
    table["*"] = change.only_queue
    pairs = filled((f"{name!r}: {queue!r}" for name, queue in table.items()), 4)
    return Step(
        "Route the tasks, with any other routes before the '*', and name no queue in their calls "
        f"or decorators. {routes.unseen(change)}",
        f"routes = {{{pairs}}}\napp.conf.task_routes = routes",
    )


def _on_redis(change: Change) -> list[Step]:
    text = "On Redis, turn prefetching off, which needs Celery 5.6."
    lines = ["app.conf.worker_disable_prefetch = True"]
    if change.setup.has_tiers:
        text += " Serve the queues in order, which needs Kombu 5.7, and give tasks no priority."
        lines.append("app.conf.broker_transport_options |= {'queue_order_strategy': 'priority'}")
    start = "Start these workers, with your own name for proj, and let today's drain their queues."
    if change.only_queue == "default":
        start += " If you never named a queue, replace 'default' with 'celery' throughout."
    if any("," in queue for queue in change.setup.queues):
        start += " First rename each queue that has a comma, which --queues cannot name."
    served = [pool.served for pool in change.setup.pools]
    return [Step(text, "\n".join(lines)), Step(start, _workers(change, served))]


def _on_rabbitmq(change: Change, *, is_by_task: bool) -> list[Step]:
    pools = change.setup.pools
    if not change.setup.has_tiers:
        text = f"On RabbitMQ, limit prefetching like this instead. {_RUNS_TWICE}"
        return [Step(text, _LATE_ACKS)]
    if len(change.setup.groups()) < len(pools):
        return [Step("On RabbitMQ this cannot be run, since a worker's queues have no order.")]
    # A queue that exists cannot be given priorities.
    names = [f"ranked-{number}" for number in range(1, len(pools) + 1)]
    ranked = (
        f"{queue!r}: dict(queue={name!r}, priority={level})"
        for name, pool in zip(names, pools, strict=True)
        for level, tier in enumerate(reversed(pool.tiers))
        for queue in tier
    )
    lines = [
        _LATE_ACKS,
        f"app.conf.task_queue_max_priority = {max(len(pool.tiers) for pool in pools) - 1}",
        f"ranked = {{{filled(ranked, 4)}}}",
        "app.conf.task_routes = {name: ranked[queue] for name, queue in routes.items()}"
        if is_by_task
        else "task.apply_async(args, **ranked[queue_for(job)])",
    ]
    text = "On RabbitMQ, skip the two steps above, and use priorities in a new queue."
    return [
        Step(f"{text} {_RUNS_TWICE}", "\n".join(lines)),
        Step("On RabbitMQ, start these workers:", _workers(change, [[name] for name in names])),
    ]


def _workers(change: Change, served: list[list[str]]) -> str:
    return "\n".join(
        f"celery -A proj worker -E -n pool{number}@%h -c {pool.usual_workers} "
        f"--queues={shell(','.join(queues))}"
        for number, (pool, queues) in enumerate(zip(change.setup.pools, served, strict=True), 1)
    )
