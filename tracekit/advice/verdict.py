"""Whether to believe a gain, and if not, why."""

import numpy as np

from tracekit.advice.candidates.search import LEAST_GAIN
from tracekit.advice.candidates.trial import Trial
from tracekit.advice.findings import Diagnosis, Gain, Judgement, OrderTrial, Today
from tracekit.advice.log import LEAST_JOBS, hardly_wait
from tracekit.advice.reasons import Reason, Verdict
from tracekit.advice.today.system import System
from tracekit.support.wording import rounded
from tracekit.table import Mask

_MOST_GROWTH = 10  # times its jobs: the longest log that an unsure verdict asks for
# The shares of the jobs, or of the time, that a log may lack.
_MOST_LOST, _MOST_WAITING, _FEW_WAITING = 0.1, 0.05, 0.01
_NO_GAIN = (Reason.POOR_ESTIMATES, Reason.TAIL, Reason.LITTLE, Reason.ALREADY, Reason.PLATFORM)


def judge(
    recorded: System, today: Today, diagnosis: Diagnosis, trial: Trial, order: OrderTrial
) -> Judgement:
    """`recorded` has the log as it is. The trial's may have more traffic."""
    is_grown = len(trial.system.log) > len(recorded.log)
    doubt = _doubt_in_the_log(recorded, today, diagnosis, is_grown=is_grown)
    on_order = doubt or _test(trial, "order", diagnosis) or _why_no_gain(trial, order)
    on_remedy = doubt or (_test(trial, trial.chosen, diagnosis) if trial.chosen else None)
    if on_remedy is None and on_order.has_gain:  # but no order was chosen, or none can be run
        on_remedy = Reason.LITTLE if trial.remedies["order"].can_run else Reason.PLATFORM
        on_remedy = Reason.UNNAMED if order.unnamed_key else on_remedy

    def final(reason: Reason) -> Reason:
        if reason in _NO_GAIN and trial.rival():
            reason = Reason.DRIFT
        # Rescaled, a log with no queue can show a gain at that load, but never that there is none.
        is_shown = diagnosis.rescaled and reason.verdict is not Verdict.NO_GAIN
        return Reason.HIDDEN_QUEUE if diagnosis.hidden_queue and not is_shown else reason

    on_order, on_remedy = final(on_order), final(on_remedy or on_order)
    reason, kind = on_order, "order"
    if on_remedy.verdict is Verdict.UNSURE:
        reason, kind = on_remedy, trial.chosen or kind
    needed = _jobs_needed(reason, diagnosis.jobs, trial.remedies[kind].gain)
    return Judgement(on_order, on_remedy, needed)


def _doubt_in_the_log(
    system: System, today: Today, found: Diagnosis, *, is_grown: bool
) -> Reason | None:
    """A reason that holds whatever the remedies do."""
    is_quiet = _is_quiet(system)
    is_peak = today.servers_from == "peak"
    if _lacks_much(found, today):
        return Reason.INCOMPLETE
    if found.jobs < LEAST_JOBS:
        return Reason.FEW_JOBS
    if found.tick > 2 * found.mean_run_time:
        return Reason.COARSE
    if is_quiet and not is_grown:
        return Reason.QUIET
    if is_peak and (not today.matches_log or is_quiet):
        return Reason.UNKNOWN_WORKERS
    is_believed = today.matches_log is not False or today.is_partly_advised or is_quiet
    if not is_believed:
        return Reason.MISMATCH
    if found.ceiling or found.is_autoscaled:
        return Reason.FEEDBACK
    return Reason.CHANGED if _second_half_differs(system) and not is_quiet else None


def _second_half_differs(system: System) -> bool:
    """Whether the replay misses the mean wait of the half in which gains are measured."""
    log = system.log
    if not (rows := log.second_half & log.has_wait).any():
        return False
    low, high = sorted([log.wait[rows].mean(), system.waits[rows].mean()])
    return bool(low < 0.7 * high) and not hardly_wait(np.array([high]), log.jobs.run_time)


def _lacks_much(found: Diagnosis, today: Today) -> bool:
    """Whether too many jobs never started, or too much work or time is missing."""
    # Any log may end with its usual backlog still waiting, but a longer one means a stall.
    backlog = np.sum(list(found.timeline["waiting"].values()), axis=0).max()
    usual = min(2 * backlog, _MOST_WAITING * found.jobs)
    lost = found.never_started + found.lost_jobs + found.lost_attempts
    return bool(
        found.never_started > max(usual, _FEW_WAITING * found.jobs, today.servers)
        or (lost > _MOST_LOST * found.jobs and not today.is_cluster)
        or found.missed_seconds > _MOST_WAITING * today.over_time["seconds"]
    )


def _is_quiet(system: System) -> bool:
    """Whether the recorded waits are next to nothing, beyond a delay that every job has."""
    log = system.log
    if not (rows := log.counted & log.has_wait).any():
        return False
    wait, run_time = log.wait[rows], log.jobs.run_time[rows]
    # In a backlog every job waits long too, but the workers are full, and the replay shows it.
    replayed = system.waits[rows] - system.setup.delay
    delay = np.quantile(wait, 0.02) if hardly_wait(replayed, run_time) else 0
    return hardly_wait((wait - delay).clip(0), run_time)


def _test(trial: Trial, kind: str, diagnosis: Diagnosis) -> Reason | None:
    """The second half's word on a remedy. None if it gains too little to matter."""
    remedy = trial.remedies[kind]
    if not (remedy.gain and trial.is_worth(remedy.after)):
        return None
    if not trial.keeps_priorities(kind):
        return Reason.PRIORITIES
    if trial.before.cost - remedy.after.cost <= diagnosis.tick:
        return Reason.COARSE
    return Reason.GAIN if (remedy.gain.low or 0) > 0 else Reason.CHANCE


def _why_no_gain(trial: Trial, order: OrderTrial) -> Reason:
    system, log, choice = trial.system, trial.system.log, trial.choice
    for_a_worker = system.waits - system.setup.delay

    def is_quiet(rows: Mask) -> bool:
        return hardly_wait(for_a_worker[rows], log.jobs.run_time[rows])

    if is_quiet(log.counted):
        return Reason.QUIET
    if is_quiet(log.second_half) or is_quiet(log.counted & ~log.second_half):
        return Reason.ONE_SIDED
    if not choice:
        return Reason.NO_KEYS
    if choice.keys and (system.estimates(choice.keys)[log.counted] == 0).mean() > 0.25:
        return Reason.NO_HISTORY
    is_held_back = choice.least_unlimited_cost <= (1 - LEAST_GAIN) * choice.least_cost
    if is_held_back and trial.is_worth(trial.shortest_first()):
        return Reason.TAIL
    if system.setup.order not in ("fifo", "easy"):
        return Reason.ALREADY
    return Reason.POOR_ESTIMATES if trial.is_worth(order.perfect) else Reason.LITTLE


def _jobs_needed(reason: Reason, jobs: int, gain: Gain | None) -> int | None:
    if reason is Reason.FEW_JOBS:
        return LEAST_JOBS
    if reason not in (Reason.CHANCE, Reason.ONE_SIDED):
        return None
    growth: float = _MOST_GROWTH
    if reason is Reason.CHANCE and gain and gain.low is not None:
        # An interval narrows with the root of the count of jobs. Twice that leaves a margin.
        growth = min(2 * (1 - gain.low / gain.share) ** 2, growth)
    return int(rounded(jobs * growth, 2))
