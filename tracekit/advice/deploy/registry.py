"""The steps for a remedy, on the advice's platform."""

from tracekit.advice.deploy import celery, plain, python, rq, sidekiq, sql
from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.findings import Findings, Remedy
from tracekit.advice.reasons import Reason
from tracekit.engine.setup.file import read_setup

_FOR_ROUTES = {"celery": celery.steps, "rq": rq.steps, "sidekiq": sidekiq.steps, "sql": sql.steps}
_FOR_SCORES = {"sql": sql.score_steps}


def steps_to_deploy(found: Findings, remedy: Remedy | None = None) -> list[Step]:
    """By default, for the remedy that the headline advises."""
    reason, advised = found.outcome
    if not (remedy := remedy or (advised if reason is Reason.GAIN else None)):
        return []
    change = Change(
        today=read_setup(found.today.setup),
        setup=read_setup(remedy.setup),
        task_key=found.diagnosis.task_key,
        scale=found.scale,
        exported=found.order.exported,
    )
    if found.today.is_cluster:
        source = " on predicted run times, not time limits" if found.order.keys else ""
        text = f"Keep backfilling{source}, and start the least of this first:"
        return [python.formula(change, text)]
    routed_by = {column for route in change.today.routes for column in route.where}
    if change.setup.order == change.today.order and routed_by & set(found.order.late_keys):
        text = (
            "The log does not name its queues, so its pools were told apart by their workers. Make "
            f"the change within each pool, as {remedy.kind}.toml lists it. For configuration to "
            "paste, log each job's queue."
        )
        return [Step(text)]
    hint = "For Celery, RQ, Sidekiq or a job table, give --platform: not all can run every remedy."
    steps = steps_on(found.changes.platform, change)
    return [*steps, Step(hint)] if found.changes.platform == "any" else steps


def steps_on(platform: str, change: Change) -> list[Step]:
    if change.setup.order != change.today.order:
        return _FOR_SCORES.get(platform, python.steps)(change)
    return _FOR_ROUTES.get(platform, plain.steps)(change)
