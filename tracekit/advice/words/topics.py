"""The paragraphs that follow the table of remedies."""

from collections.abc import Iterator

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
_LONG_PAUSE = 0.2
_UNSURE_TARGET = 0.25  # the share of a target that the replay may leave unexplained


def today(found: Findings) -> Iterator[str]:
    today = found.today
    if found.judgement.reason in (Reason.HIDDEN_QUEUE, Reason.UNKNOWN_WORKERS):
        return
    yield from todays_setup(found)
    if today.servers_from in _ORIGINS:
        yield _ORIGINS[today.servers_from]
    if today.load and today.load < 1 and not found.diagnosis.never_started:
        span = duration(today.over_time["seconds"])
        yield f"In the log's {span}, they ran jobs for {percent(today.load)} of the time."
    if today.logged is None:
        yield "There are no recorded waits to check the replay against."
    elif today.matches_log:
        logged, replayed = today.logged.mean_wait, today.replayed.mean_wait
        yield (
            f"The replay matches: over the whole log, its mean wait is {time(replayed, logged)}, "
            f"and the recorded one is {time(logged, replayed)}."
        )


def why_jobs_wait(found: Findings) -> Iterator[str]:
    facts = found.diagnosis
    kind = next(iter(facts.kinds), None)
    if kind and kind.blame >= _NOTICEABLE and not facts.hidden_queue and kind.jobs < 1:
        start = f"The {kind.name.lower()} of jobs are"
        if facts.kinds_by:
            start = f"{shown(kind.name)} is {percent(kind.jobs)} of the jobs and"
        work, blame = percent(kind.work), percent(kind.blame)
        yield f"{start} {work} of the work, and caused {blame} of the waiting."
    gap = found.today.setup["gap"]
    if gap and (paused := gap / (gap + facts.mean_run_time)) >= _LONG_PAUSE and found.is_measured:
        yield f"The pause after each job takes {percent(paused)} of the workers' busy time."
    if (idle := facts.idle_share or 0) >= _NOTICEABLE:
        share, noun = percent(idle), found.today.noun
        yield f"{share} of the waiting was with {noun}s idle, which no order mends."


def how_sure(found: Findings) -> Iterator[str]:
    if (remedy := found.outcome.remedy) and (gain := remedy.gain):
        yield "The star was chosen on the first half of the log, and tested on the second."
        if gain.low is not None and gain.high is not None:
            yield f"The gain's 95% interval is {gain.low:.0%} to {min(gain.high, 1):.0%}."


def who_pays(found: Findings) -> Iterator[str]:
    remedy = found.outcome.remedy
    if not (remedy and remedy.breakdowns):
        return
    groups: dict[str, list[Group]] = {each.by: each.groups for each in remedy.breakdowns}
    by = next((by for by in ("share", "task", "queue") if len(groups.get(by, ())) > 1), "size")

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
        yield f"Nobody, on average: the mean wait even {sentence(loser)}."
    elif winner is loser:
        yield f"The mean wait {sentence(loser)}."
    else:
        yield f"The mean wait {sentence(loser)}, and {sentence(winner)}."


def how_many(found: Findings) -> Iterator[str]:
    capacity, today, remedy = found.capacity, found.today, found.outcome.remedy
    if not (capacity.target and (needed := capacity.workers_needed)):
        is_fewer = found.policy and capacity.fewest_servers < today.servers
        if is_fewer and remedy and remedy.kind == "order":
            fewest = workers(found, capacity.fewest_servers)
            yield f"Reordered, {fewest} would keep today's mean and 99th percentile."
        return
    ((name, limit),) = capacity.target.items()
    goal, delay = f"a {WAIT_NAMES[name]} of {time(limit)}", time(today.setup["delay"])
    if needed.today is None:
        yield f"No count of {found.today.noun}s gives {goal}: every job takes {delay} to start."
        return
    best = f", and {needed.best:,} with the remedy" if found.best and needed.best else ""
    yield f"For {goal}, you need {workers(found, needed.today)} as things are{best}."
    if capacity.unexplained_wait - today.setup["delay"] > _UNSURE_TARGET * limit:
        yield (
            "But it may take more, or be out of reach: jobs that the replay starts at once had a "
            f"{WAIT_NAMES[name]} of {time(capacity.unexplained_wait)}, as when workers poll."
        )
    if remedy and (needed.best or needed.today) != today.servers:
        yield f"The configuration below has today's {today.servers:,}."
    is_unchecked = today.matches_log is False and not found.is_measured
    if found.judgement.reason.doubts_the_replay or is_unchecked:
        yield "That is by the replay, which this log does not bear out."


def better_estimates(found: Findings) -> Iterator[str]:
    if found.outcome.reason in (Reason.NO_KEYS, Reason.POOR_ESTIMATES):
        yield _with_exact_estimates(found)
        yield "Log what tells jobs apart as they are queued: a kind, a size or an estimate."
        if late := [key for key in found.order.late_keys if key not in found.order.keys]:
            yield f"{quoted(late)} seemed known only after a run; if that is wrong, use --predict."


def other_help(found: Findings) -> Iterator[str]:
    yield from list(better_estimates(found)) or [_with_exact_estimates(found)]
    if found.order.pausing:
        name, waits = cost_name(found), changed(found.changes.before.cost, found.order.pausing.cost)
        yield f"If jobs could be paused, the PSBS scheduler would give a {name} of {waits}."


def _with_exact_estimates(found: Findings) -> str:
    waits = changed(found.changes.before.cost, found.order.perfect.cost)
    return f"Exact run times would give a {cost_name(found)} of {waits}."
