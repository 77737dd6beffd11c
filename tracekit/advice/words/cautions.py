"""What follows the verdict at once: doubts about the remedy, about the log, and what to try."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from tracekit.advice.findings import Findings, Remedy
from tracekit.advice.reasons import Reason
from tracekit.advice.words.phrases import as_argument, changed, cost_name, moves, quoted, time
from tracekit.advice.words.setups import title
from tracekit.engine.setup.file import read_setup
from tracekit.engine.setup.parts import LEAD, QUEUE
from tracekit.report.phrases import factor, listed, percent
from tracekit.support.wording import counted

_MOST_ZEROS = 0.2  # as a share of the run times


def cautions(found: Findings) -> Iterator[str]:
    if found.is_measured:
        if found.outcome.remedy:
            yield from _on_the_remedy(found, found.outcome.remedy)
        yield from _on_the_others(found)
        if found.outcome.reason is not Reason.QUIET:
            yield from _on_the_workers(found)
            yield from _to_try(found)
    yield from _on_the_log(found)


def _on_the_remedy(found: Findings, remedy: Remedy) -> Iterator[str]:
    before, after, limit = found.changes.before, remedy.after, found.order.tail_limit
    if remedy.kind != "fair" and after.max_wait > limit * before.max_wait:
        yield (
            f"But the longest wait grows {factor(after.max_wait / before.max_wait)} times, "
            f"which breaks the limit of {limit:g} that it kept in the first half."
        )
    if rival := found.remedy(found.changes.rival):
        yield (
            f"Another remedy ({title(found, rival).lower()}) does far better here, but did not in "
            "the first half, so the workload may be changing."
        )
    if assumed := _assumed_keys(found, remedy):
        verb = "is" if len(assumed) == 1 else "are"
        yield f"This holds only if {quoted(assumed)} {verb} known when a job is queued."
    if found.today.passed_share and not found.today.prefetches:
        yield (
            "Your queue has an order that the log does not explain: later jobs passed "
            f"{percent(found.today.passed_share)} of those queued. Jobs that go first today may "
            "lose that, so see who pays, with --by KEY."
        )
    if found.today.load is None:
        yield (
            "All the jobs arrive at one instant, so the batch as a whole gains less than its "
            "second half."
        )
    if after.mean_wait > 1.1 * before.mean_wait:
        waits = moves(before.mean_wait, after.mean_wait)
        yield f"But the mean wait over all jobs {waits}, since the busiest tenants wait longer."


def _on_the_others(found: Findings) -> Iterator[str]:
    remedy = found.outcome.remedy
    if yours := found.remedy("yours"):
        today, tried = found.changes.before.cost, yours.after.cost
        wait = changed(today, tried)
        if remedy and tried <= remedy.after.cost:
            wait += ", which is better than this remedy"
        elif tried > 1.01 * today:
            wait += f". Today's set-up saves {percent(1 - today / tried)} of that"
        yield f"Under the set-up of --try, the {cost_name(found)} is {wait}."
    if found.changes.tenants_are_alike and not (remedy and remedy.kind == "fair"):
        yield "Fairness between tenants would not help, since they all behave alike."


def _on_the_workers(found: Findings) -> Iterator[str]:
    pools = read_setup(found.today.setup).pools
    if any(count == 0 for pool in pools for _, count in pool.steps[:-1]):
        yield "At times, all of a pool's workers had stopped. No order mends the waits this causes."
    if slowdown := found.diagnosis.slowdown_when_full:
        yield (
            f"Jobs ran {factor(slowdown)} times longer when the workers were all busy. If they "
            "compete for a machine or a lock, more workers will gain less than is shown."
        )
    if spread := found.diagnosis.spread_of_speeds:
        yield (
            f"Some workers are {factor(spread)} times slower than others. The figures for more "
            "workers assume average ones."
        )


def _to_try(found: Findings) -> Iterator[str]:
    remedy = found.outcome.remedy
    if key := found.diagnosis.flood_key:
        yield (
            f"One value of {quoted([key])} caused much of the others' waiting, as a flood does. "
            f"To try remedies for that, add --tenant {as_argument(key)}."
        )
    for key, share in found.order.offered.items():
        yield (
            f"If {quoted([key])} is known when a job is queued, --predict {as_argument(key)} cuts "
            f"the {cost_name(found)} by {percent(share)}. It is a measure, so it was not assumed "
            "to be."
        )
    if (key := found.order.unnamed_key) and remedy and remedy.kind != "order":
        yield (
            f"Routes by {quoted([key])} may do better, but would show its values. "
            f"To allow that, add --by {as_argument(key)}."
        )


def _assumed_keys(found: Findings, remedy: Remedy) -> list[str]:
    """Those that the remedy newly rests on, other than the kind of task and the tenant."""

    def keys(setup: Mapping[str, Any]) -> list[str]:
        routed = [column for route in setup["routes"] for column in route["where"]]
        return [*setup.get("estimates", {}).get("keys", ()), *routed]

    known = {QUEUE, LEAD, "estimate", found.diagnosis.task_key, found.changes.tenant}
    known.update(keys(found.today.setup))
    return [key for key in dict.fromkeys(keys(remedy.setup)) if key not in known]


def _on_the_log(found: Findings) -> Iterator[str]:
    facts, reason, delay = found.diagnosis, found.outcome.reason, found.today.setup["delay"]
    lacking = {
        f"{counted(facts.never_started, 'job')} that never started": facts.never_started,
        f"{counted(facts.lost_jobs, 'job')} with no run time": facts.lost_jobs,
        f"{counted(facts.lost_attempts, 'earlier attempt')} of retried jobs": facts.lost_attempts,
        f"{time(facts.missed_seconds)} that the recording missed": facts.missed_seconds,
    }
    if parts := [text for text, amount in lacking.items() if amount]:
        yield (
            f"Beside its {counted(facts.jobs, 'job')}, the log tells of {listed(parts)}. The "
            "replay lacks that work."
        )
    if facts.repeats:
        verb = "was" if facts.repeats == 1 else "were"
        yield f"{counted(facts.repeats, 'repeated row')} {verb} left out."
    if round(delay / 1800) and abs(math.remainder(delay, 1800)) < 2:
        yield f"Every job waits {time(delay)}, as if two clocks were in different time zones."
    if facts.zero_share > _MOST_ZEROS and reason is not Reason.COARSE:
        yield (
            f"{percent(facts.zero_share)} of the jobs ran for 0 s. If the log's clock is too "
            "coarse for them, these figures are off: log finer times."
        )
    if found.today.is_cluster and found.is_measured and not facts.has_estimates:
        yield "The log has no time limits, so backfilling was given exact ones, which flatters it."
    if facts.rescaled:
        yield "Run times were rescaled to the load asked for, so these are not your real waits."
    if facts.hidden_queue and reason is not Reason.HIDDEN_QUEUE:
        yield "The log has only start times, which were taken for arrivals."
    yield from facts.cautions
    if facts.synthetic:
        yield "The jobs are synthetic."
