"""What follows the verdict. The terminal and the page print the same sentences."""

from tracekit.advice.old_report.record import Advice, Group
from tracekit.advice.old_report.words import (
    against_today,
    change,
    quoted,
    time,
    workers,
)
from tracekit.report.phrases import percent
from tracekit.support.wording import counted, duration


def why_believe(advice: Advice) -> list[str]:
    origin = {
        "option": "as given",
        "header": "as the log's header states",
        "waits": "the count that ran while jobs waited",
        "peak": "the most that ran at once",
    }[advice.servers_from]
    busy = f", {percent(advice.load)} busy" if advice.load and advice.load < 1 else ""
    span = duration(advice.over_time["seconds"])
    sentences = [f"{workers(advice, advice.servers)} ({origin}){busy} for {span}."]
    if advice.logged is None:
        sentences.append("There are no recorded waits to check the replay against.")
    elif advice.matches_log:
        logged, replayed = advice.logged.mean_wait, advice.replayed.mean_wait
        sentences.append(
            f"The replay matches: over the whole log, its mean wait is {time(replayed, logged)}, "
            f"and the recorded one {time(logged, replayed)}."
        )
    return sentences


def how_sure(advice: Advice) -> list[str]:
    if not advice.has_candidate:
        return []
    gain, low, high = advice.gain, advice.gain["low"], advice.gain["high"]
    if low is None or high is None:
        extent = "All the waiting is in one stretch of time"
    else:
        extent = (
            f"The mean wait changes by {change(1, 1 - low)} to {change(1, 1 - high)} (95% interval)"
        )
    return [
        "Chosen on the first half of the log, and tested on the second.",
        f"{extent}, and it falls in {gain['holds']} of "
        f"{counted(gain['stretches'], 'stretch', 'stretches')} of time.",
    ]


def with_exact_estimates(advice: Advice) -> list[str]:
    if advice.reason not in ("gain", "chance", "no-keys", "poor-estimates", "tail", "little"):
        return []
    mean = against_today(advice, advice.perfect)
    sentences = [f"Perfect estimates of run time would give a mean wait of {mean}."]
    if advice.reason in ("no-keys", "poor-estimates"):
        if advice.late_keys:
            sentences.append(
                f"By name, {quoted(advice.late_keys)} seemed known only after a run; if that is "
                "wrong, give it to --predict."
            )
        sentences.append(
            "Log what tells jobs apart as they are queued: a kind, a size class or an estimate."
        )
    return sentences


def who_pays(advice: Advice) -> list[str]:
    if not advice.has_candidate:
        return []
    shortest, loser = advice.by_size[0], max(advice.by_size, key=_loss)
    if _loss(loser) <= 0:
        return ["No class of size, on average.", f"The mean wait {_moves(advice.by_size[-1])}."]
    others = [] if loser is shortest else [f"It {_moves(shortest)}."]
    return [f"The mean wait {_moves(loser)}.", *others]


def _loss(group: Group) -> float:
    return group["after"].mean_wait - group["before"].mean_wait


def _moves(group: Group) -> str:
    old, new = group["before"].mean_wait, group["after"].mean_wait
    return (
        f"{'rises' if new > old else 'falls'} from {time(old, new)} to {time(new, old)} for the "
        f"{group['name'].lower()} of jobs"
    )


def capacity(advice: Advice) -> list[str]:
    if advice.reason in (
        "quiet",
        "starts-only",
        "few-jobs",
        "unexplained",
        "already",
        "overstated",
    ):
        return []
    more = against_today(advice, advice.one_more_server)
    added = workers(advice, advice.servers_added)
    growth = f"Adding {added}, with no reordering, gives a mean wait of {more}."
    if not advice.policy:
        return [growth]
    fewest = workers(advice, advice.fewest_servers)
    if advice.fewest_servers > advice.servers:
        return [f"Reordering raises the 99th percentile: to keep today's takes {fewest}.", growth]
    need = "still need" if advice.fewest_servers == advice.servers else "need only"
    return [f"Reordered, you {need} {fewest} to keep today's mean and 99th percentile.", growth]


def pausing(advice: Advice) -> list[str]:
    if advice.pausing is None or not with_exact_estimates(advice):
        return []
    mean = against_today(advice, advice.pausing)
    return [f"If jobs could be paused, the PSBS scheduler would give a mean wait of {mean}."]
