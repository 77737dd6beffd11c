"""The paragraphs that follow the table of remedies."""

from tracekit.advice.findings import Findings, Group
from tracekit.advice.reasons import Reason
from tracekit.advice.words.phrases import (
    WAIT_NAMES,
    changed,
    cost_name,
    moves,
    quoted,
    shown,
    time,
    worker,
    workers,
)
from tracekit.advice.words.setups import todays_setup
from tracekit.report.phrases import percent
from tracekit.support.wording import duration

_ORIGINS = {
    "header": "The count is from the log's header.",
    "peak": "That count is only the most that ran at once.",
}
_NOTICEABLE = 0.05  # of the waiting


def today(found: Findings) -> list[str]:
    today, reason = found.today, found.judgement.reason
    if reason in (Reason.HIDDEN_QUEUE, Reason.UNKNOWN_WORKERS):
        return []
    sentences = [*todays_setup(found), *filter(None, [_ORIGINS.get(today.servers_from)])]
    if today.load and today.load < 1 and not found.diagnosis.never_started:
        sentences.append(
            f"They are {percent(today.load)} busy, over {duration(today.over_time['seconds'])}."
        )
    if today.logged is None:
        sentences.append("There are no recorded waits to check the replay against.")
    elif today.matches_log:
        logged, replayed = today.logged.mean_wait, today.replayed.mean_wait
        sentences.append(
            f"The replay matches: over the whole log, its mean wait is {time(replayed, logged)}, "
            f"and the recorded one is {time(logged, replayed)}."
        )
    return sentences


def why_jobs_wait(found: Findings) -> list[str]:
    log, sentences = found.diagnosis, []
    kind = next(iter(log.kinds), None)
    if kind and kind.blame >= _NOTICEABLE and not log.hidden_queue and kind.jobs < 1:
        whose = f"{shown(kind.name)} is" if log.kinds_by else f"The {kind.name.lower()} of jobs are"
        jobs = f" {percent(kind.jobs)} of the jobs and" * bool(log.kinds_by)
        sentences.append(
            f"{whose}{jobs} {percent(kind.work)} of the work, and caused {percent(kind.blame)} of "
            "the waiting."
        )
    if (idle := log.idle_share or 0) >= _NOTICEABLE:
        sentences.append(
            f"{percent(idle)} of the waiting was with {worker(found)}s idle, which no order mends."
        )
    return sentences


def how_sure(found: Findings) -> list[str]:
    remedy = found.outcome[1]
    if not (remedy and remedy.gain):
        return []
    low, high = remedy.gain.low, remedy.gain.high
    sentences = ["It was chosen on the first half of the log, and tested on the second."]
    if low is not None and high is not None:
        sentences.append(f"The gain's 95% interval is {low:.0%} to {min(high, 1):.0%}.")
    return sentences


def who_pays(found: Findings) -> list[str]:
    remedy = found.outcome[1]
    if not (remedy and remedy.breakdowns):
        return []
    groups: dict[str, list[Group]] = {each.by: each.groups for each in remedy.breakdowns}
    by = next(
        by
        for by in ("share", "task", "queue", "size")
        if len(groups.get(by, ())) > 1 or by == "size"
    )

    def sentence(group: Group) -> str:
        side = "over" if group is groups[by][-1] else "within"
        whose = {
            "share": f"jobs sent {side} their tenant's share",
            "size": f"the {group.name.lower()} of jobs",
        }.get(by, shown(group.name))
        return f"{moves(group.before.mean_wait, group.after.mean_wait)} for {whose}"

    def loss(group: Group) -> float:
        return group.after.mean_wait - group.before.mean_wait

    loser, winner = max(groups[by], key=loss), min(groups[by], key=lambda g: loss(g) * g.jobs)
    if loss(loser) <= 0:
        return [f"Nobody, on average: the mean wait even {sentence(loser)}."]
    return [
        f"The mean wait {sentence(loser)}"
        + f", and {sentence(winner)}" * (winner is not loser)
        + "."
    ]


def how_many(found: Findings) -> list[str]:
    capacity, today = found.capacity, found.today
    if not (capacity.target and capacity.workers_needed):
        is_fewer = found.policy and capacity.fewest_servers < today.servers
        remedy = found.outcome[1]
        if is_fewer and remedy and remedy.kind == "order":
            return [
                f"Reordered, {workers(found, capacity.fewest_servers)} would keep today's mean and "
                "99th percentile."
            ]
        return []
    ((name, limit),), needed = capacity.target.items(), capacity.workers_needed
    goal, delay = f"a {WAIT_NAMES[name]} of {time(limit)}", today.setup["delay"]
    if needed.today is None:
        return [
            f"No count of {worker(found)}s gives {goal}: every job takes {time(delay)} to start."
        ]
    best = f", and {needed.best:,} with the remedy" if found.best and needed.best else ""
    sentences = [f"For {goal}, you need {workers(found, needed.today)} as things are{best}."]
    if found.judgement.reason.doubts_the_replay or (
        today.matches_log is False and not found.is_measured
    ):
        sentences.append("That is by the replay, which this log does not bear out.")
    return sentences


def better_estimates(found: Findings) -> list[str]:
    if found.outcome[0] not in (Reason.NO_KEYS, Reason.POOR_ESTIMATES):
        return []
    late = [key for key in found.order.late_keys if key not in found.order.keys]
    return [
        *with_exact_estimates(found),
        "Log what tells jobs apart as they are queued: a kind, a size or an estimate.",
        *[f"{quoted(late)} seemed known only after a run; if that is wrong, use --predict."]
        * bool(late),
    ]


def with_exact_estimates(found: Findings) -> list[str]:
    waits = changed(found.changes.before.cost, found.order.perfect.cost)
    return [f"Exact run times would give a {cost_name(found)} of {waits}."]


def pausing(found: Findings) -> list[str]:
    if found.order.pausing is None:
        return []
    waits = changed(found.changes.before.cost, found.order.pausing.cost)
    return [
        f"If jobs could be paused, the PSBS scheduler would give a {cost_name(found)} of {waits}."
    ]
