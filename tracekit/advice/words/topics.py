"""What follows the verdict. The terminal and the page print the same sentences."""

from tracekit.advice.findings import Findings, Group, Reason
from tracekit.advice.words.phrases import against_today, change, quoted, time, workers
from tracekit.report.phrases import percent
from tracekit.support.wording import counted, duration


def why_believe(found: Findings) -> list[str]:
    origin = {
        "option": "as given",
        "header": "as the log's header states",
        "waits": "the count that ran while jobs waited",
        "peak": "the most that ran at once",
    }[found.today.servers_from]
    busy = (
        f", {percent(found.today.load)} busy" if found.today.load and found.today.load < 1 else ""
    )
    span = duration(found.today.over_time["seconds"])
    sentences = [f"{workers(found, found.today.servers)} ({origin}){busy} for {span}."]
    if found.today.logged is None:
        sentences.append("There are no recorded waits to check the replay against.")
    elif found.today.matches_log:
        logged, replayed = found.today.logged.mean_wait, found.today.replayed.mean_wait
        sentences.append(
            f"The replay matches: over the whole log, its mean wait is {time(replayed, logged)}, "
            f"and the recorded one {time(logged, replayed)}."
        )
    return sentences


def how_sure(found: Findings) -> list[str]:
    if not found.has_candidate:
        return []
    gain, low, high = found.order.gain, found.order.gain.low, found.order.gain.high
    if low is None or high is None:
        extent = "All the waiting is in one stretch of time"
    else:
        extent = (
            f"The mean wait changes by {change(1, 1 - low)} to {change(1, 1 - high)} (95% interval)"
        )
    return [
        "Chosen on the first half of the log, and tested on the second.",
        f"{extent}, and it falls in {gain.holds} of "
        f"{counted(gain.stretches, 'stretch', 'stretches')} of time.",
    ]


def with_exact_estimates(found: Findings) -> list[str]:
    if found.reason not in (
        Reason.GAIN,
        Reason.CHANCE,
        Reason.NO_KEYS,
        Reason.POOR_ESTIMATES,
        Reason.TAIL,
        Reason.LITTLE,
    ):
        return []
    mean = against_today(found, found.order.perfect)
    sentences = [f"Perfect estimates of run time would give a mean wait of {mean}."]
    if found.reason in (Reason.NO_KEYS, Reason.POOR_ESTIMATES):
        if found.order.late_keys:
            sentences.append(
                f"By name, {quoted(found.order.late_keys)} seemed known only after a run; if "
                "that is wrong, give it to --predict."
            )
        sentences.append(
            "Log what tells jobs apart as they are queued: a kind, a size class or an estimate."
        )
    return sentences


def who_pays(found: Findings) -> list[str]:
    if not found.has_candidate:
        return []
    shortest, loser = found.order.by_size[0], max(found.order.by_size, key=_loss)
    if _loss(loser) <= 0:
        return [
            "No class of size, on average.",
            f"The mean wait {_moves(found.order.by_size[-1])}.",
        ]
    others = [] if loser is shortest else [f"It {_moves(shortest)}."]
    return [f"The mean wait {_moves(loser)}.", *others]


def _loss(group: Group) -> float:
    return group.after.mean_wait - group.before.mean_wait


def _moves(group: Group) -> str:
    old, new = group.before.mean_wait, group.after.mean_wait
    return (
        f"{'rises' if new > old else 'falls'} from {time(old, new)} to {time(new, old)} for the "
        f"{group.name.lower()} of jobs"
    )


def capacity(found: Findings) -> list[str]:
    if found.reason in (
        Reason.QUIET,
        Reason.STARTS_ONLY,
        Reason.FEW_JOBS,
        Reason.UNEXPLAINED,
        Reason.ALREADY,
        Reason.OVERSTATED,
    ):
        return []
    more = against_today(found, found.capacity.one_more_server)
    added = workers(found, found.capacity.servers_added)
    growth = f"Adding {added}, with no reordering, gives a mean wait of {more}."
    if not found.policy:
        return [growth]
    fewest = workers(found, found.capacity.fewest_servers)
    if found.capacity.fewest_servers > found.today.servers:
        return [f"Reordering raises the 99th percentile: to keep today's takes {fewest}.", growth]
    need = "still need" if found.capacity.fewest_servers == found.today.servers else "need only"
    return [f"Reordered, you {need} {fewest} to keep today's mean and 99th percentile.", growth]


def pausing(found: Findings) -> list[str]:
    if found.order.pausing is None or not with_exact_estimates(found):
        return []
    mean = against_today(found, found.order.pausing)
    return [f"If jobs could be paused, the PSBS scheduler would give a mean wait of {mean}."]
