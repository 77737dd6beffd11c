"""Whether to believe a gain, and if not, why."""

from tracekit.advice.candidates.order import LEAST_GAIN
from tracekit.advice.candidates.trial import Trial
from tracekit.advice.findings import Cause, Diagnosis, Judgement, OrderTrial, Reason, Today, Verdict
from tracekit.advice.log import LEAST_JOBS, NEGLIGIBLE, hardly_wait

_MOST_GROWTH = 10  # times its jobs: the longest log that an unsure verdict asks for


def judge(today: Today, diagnosis: Diagnosis, trial: Trial, order: OrderTrial) -> Judgement:
    reason = _reason(today, trial, order)
    # Rescaled, a log of starts can show a gain at that load, but never that there is none to have.
    if diagnosis.hidden_queue and (not diagnosis.rescaled or reason.verdict is Verdict.NO_GAIN):
        reason = Reason.STARTS_ONLY
    return Judgement(reason, _jobs_needed(reason, diagnosis.jobs, order))


def _reason(today: Today, trial: Trial, order: OrderTrial) -> Reason:
    system, log, choice = trial.system, trial.system.log, trial.choice
    late, run_time = log.second_half, log.jobs.run_time

    def is_worth(mean_wait: float) -> bool:
        before = today.before.mean_wait
        least = max(LEAST_GAIN * before, NEGLIGIBLE * (before + run_time[late].mean()))
        return bool(before - mean_wait >= least > 0)

    if len(log) < LEAST_JOBS:
        return Reason.FEW_JOBS
    if system.occupancy and system.occupancy.is_quiet:
        return Reason.QUIET
    if is_worth(order.after.mean_wait):
        return _reason_for_a_gain(today, order)
    if hardly_wait(system.waits, run_time):
        return Reason.UNEXPLAINED if today.matches_log is False else Reason.QUIET
    if any(hardly_wait(system.waits[half], run_time[half]) for half in (slice(late.start), late)):
        return Reason.ONE_SIDED
    if not choice:
        return Reason.NO_KEYS
    is_held_back = choice.unlimited <= (1 - LEAST_GAIN) * choice.best
    if is_held_back and is_worth(trial.waits(trial.search.policies[-1])[late].mean()):
        return Reason.TAIL
    return Reason.POOR_ESTIMATES if is_worth(order.perfect.mean_wait) else Reason.LITTLE


def _reason_for_a_gain(today: Today, order: OrderTrial) -> Reason:
    # A gain over a replay that is not the real queue may be no gain over the real queue.
    logged = today.before_as_logged
    if today.cause and logged and order.after.mean_wait > (1 - LEAST_GAIN) * logged.mean_wait:
        has_own_order = today.cause.kind in (Cause.ORDER, Cause.SITE)
        return Reason.ALREADY if has_own_order else Reason.OVERSTATED
    return Reason.GAIN if (order.gain.low or 0) > 0 else Reason.CHANCE


def _jobs_needed(reason: Reason, jobs: int, order: OrderTrial) -> int | None:
    if reason is Reason.FEW_JOBS:
        return LEAST_JOBS
    if reason not in (Reason.CHANCE, Reason.ONE_SIDED):
        return None
    growth: float = _MOST_GROWTH
    if reason is Reason.CHANCE and order.gain.low is not None:
        # An interval narrows with the root of the count of jobs. Twice that leaves a margin.
        growth = min(2 * (1 - order.gain.low / order.gain.share) ** 2, growth)
    return int(float(f"{jobs * growth:.2g}"))
