"""What a log shows with no replay."""

from tracekit.advice.findings import Diagnosis
from tracekit.advice.log import Log
from tracekit.advice.question import Question
from tracekit.experiment.plan.grid import about
from tracekit.support.description import hidden_queue
from tracekit.table import has_estimates

_MOST_LOST = 0.01  # of the jobs, before it is worth a caution


def diagnose(log: Log, question: Question) -> Diagnosis:
    trace = about(log.table)
    cautions, lost = list(trace.get("cautions", [])), trace.get("lost_work", {})
    if sum(lost.values()) >= _MOST_LOST * len(log):
        counts = "; ".join(f"{count:,} {why}" for why, count in lost.items())
        cautions.append(f"The replay lacks the work of some jobs ({counts}).")
    return Diagnosis(
        jobs=len(log),
        mean_run_time=float(log.jobs.run_time.mean()),
        zero_share=float((log.jobs.size == 0).mean()),
        rescaled=question.rescales,
        synthetic=bool(trace.get("synthetic")),
        has_estimates=has_estimates(log.table),
        cautions=cautions,
        hidden_queue=hidden_queue(trace),
    )
