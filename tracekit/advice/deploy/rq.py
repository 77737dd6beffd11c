"""RQ, whose workers serve their queues in the order given."""

from tracekit.advice.deploy import routes
from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.deploy.literals import shell


def steps(change: Change) -> list[Step]:
    change = change.with_a_queue_a_tier()
    workers = [
        f"rq worker-pool -n {pool.usual_workers} -- {' '.join(map(shell, pool.served))}"
        for pool in change.setup.pools
    ]
    return [
        routes.python_function(change),
        Step(
            f"Queue each job like this. {routes.about_job(change)}",
            "Queue(queue_for(job), connection=redis).enqueue(function, *args)",
        ),
        Step("Start these workers in place of today's:", "\n".join(workers)),
        *routes.clock_steps(change),
    ]
