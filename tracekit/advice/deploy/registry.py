"""The steps for the advice's remedy, on its platform."""

from tracekit.advice.deploy import python
from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.findings import Findings
from tracekit.advice.reasons import Reason
from tracekit.engine.setup.file import read_setup


def steps_to_deploy(found: Findings) -> list[Step]:
    reason, remedy = found.outcome
    if reason is not Reason.GAIN or remedy is None:
        return []
    change = Change(
        kind=remedy.kind,
        today=read_setup(found.today.setup),
        setup=read_setup(remedy.setup),
        task_key=found.diagnosis.task_key,
        scale=found.scale,
        exported=found.order.exported,
        prefetches=found.today.prefetches,
    )
    if found.today.is_cluster:
        source = " on predicted run times, not time limits" * bool(found.order.keys)
        return [
            python.formula(change, f"Keep backfilling{source}, and start the least of this first:")
        ]
    if change.setup.order != change.today.order:
        return python.steps(change)
    return [Step(f"The queues, pools and routes are in {remedy.kind}.toml, in the results folder.")]
