"""The verdict in words, with every reason to doubt it."""

import math
from collections.abc import Iterator

from tracekit.advice.findings import Cause, Findings, Mismatch, Reason
from tracekit.advice.words.phrases import quoted, time, times, todays_order, workers
from tracekit.report.phrases import factor, percent
from tracekit.support.wording import counted

_LEAVE, _UNSURE = "Leave it as it is:", "Unsure:"
_MOST_ZEROS = 0.2  # as a share of the run times


def headline(found: Findings) -> list[str]:
    """The verdict, after any reason to doubt the replay that it rests on."""
    doubt = [_mismatch(found, found.today.cause)] if found.today.cause else []
    return [*doubt, _verdict(found), *_cautions(found)]


def _verdict(found: Findings) -> str:
    share, limit = percent(found.order.gain.share), f"{found.order.tail_limit:g}"
    told_by = (
        f"by run times predicted from {quoted(found.order.keys)}"
        if found.order.keys
        else "by the log's own estimates"
    )
    jobs, needed = found.diagnosis.jobs, found.judgement.jobs_needed or 0
    more = f"About {needed:,} jobs should tell; the log has {jobs:,}."
    # Where the queue is not the one replayed, nothing is known of leaving it as it is.
    leave = f"No order beats {todays_order(found)} in the replay:" if found.today.cause else _LEAVE
    match found.reason:
        case Reason.ALREADY:
            return (
                f"Keep the order that you have. Short jobs first beats {todays_order(found)} by "
                f"{share} in the replay, but your recorded mean wait is already about as short."
            )
        case Reason.OVERSTATED:
            return (
                f"{_UNSURE} reordered, the replay's mean wait is still no clear gain on your "
                "recorded one. Take a part of the log with one count of workers (--since, "
                "--until), or give the right --servers."
            )
        case Reason.GAIN if found.today.cause:
            return (
                f"Putting short jobs first, {told_by}, cuts the replay's mean wait by {share}. "
                "Your own gain may differ: find that cause before you deploy."
            )
        case Reason.GAIN if found.today.passed_share:
            return (
                f"Your queue is not FIFO: later jobs passed {percent(found.today.passed_share)} of "
                f"those queued. Short jobs first, {told_by}, cuts the mean wait by {share}, but "
                "jobs that go first today would lose that: see who pays, with --by KEY."
            )
        case Reason.GAIN:
            return (
                f"Reorder this queue: short jobs first, {told_by}, cuts the mean wait by {share}."
            )
        case Reason.QUIET:
            waited = (
                found.today.replayed
                if found.today.cause or not found.today.logged
                else found.today.logged
            )
            return (
                f"{_LEAVE} jobs hardly wait for a worker ({time(waited.mean_wait)} on average, "
                f"and they run for {time(found.diagnosis.mean_run_time)})."
            )
        case Reason.NO_KEYS:
            return (
                f"{leave} the log has no usable key, such as a task, to tell long jobs from short."
            )
        case Reason.POOR_ESTIMATES:
            sources = [f"keys ({quoted(found.order.keys_tried)})"] if found.order.keys_tried else []
            source = " and ".join(["own estimates"] * (found.order.estimates == "logged") + sources)
            return f"{leave} the log's {source} do not tell long jobs from short well enough."
        case Reason.TAIL:
            return (
                f"{leave} putting short jobs first would cut the mean wait, but only with a "
                f"longest wait of over {limit} times today's. To allow that, raise --tail-limit."
            )
        case Reason.LITTLE:
            return (
                f"{leave} no order tried gains enough to matter, even with exact run times, while "
                f"the longest wait stays within {limit} times today's."
            )
        case Reason.STARTS_ONLY:
            return f"Unsure. {found.diagnosis.hidden_queue}"
        case Reason.FEW_JOBS:
            return (
                f"{_UNSURE} the log has only {counted(jobs, 'job')}. It takes at least "
                f"{needed:,} to tell, and a few thousand are better."
            )
        case Reason.CHANCE:
            return (
                f"{_UNSURE} putting short jobs first, {told_by}, cuts the mean wait by {share}, "
                f"but that may be chance. {more}"
            )
        case Reason.ONE_SIDED:
            return (
                f"{_UNSURE} jobs queue in only one half of the log, and it takes one half to "
                f"choose an order and the other to test it. {more}"
            )
        case _:
            return f"{_UNSURE} jobs hardly wait in the replay, so it cannot say what would help."


def _mismatch(found: Findings, cause: Mismatch) -> str:
    assert found.today.logged
    logged, replayed = (
        times(found.today.logged, found.today.replayed),
        times(found.today.replayed, found.today.logged),
    )
    figures, servers = cause.figures, found.today.servers
    match cause.kind:
        case Cause.DELAY:
            why = f"a fixed delay of {time(figures[0])} in dispatch, which no order shortens"
            if round(figures[0] / 1800) and abs(math.remainder(figures[0], 1800)) < 2:
                why = (
                    f"a fixed delay of {time(figures[0])}, as of two clocks in different time zones"
                )
        case Cause.CHANGING:
            why = f"a count of workers that changes, between {figures[0]:,} and {figures[1]:,}"
        case Cause.COUNT:
            why = f"the count of workers: the log points to {figures[0]:,}, not {servers:,}"
        case Cause.OVERFULL:
            why = (
                f"a larger machine, or wrong times: by the log, {workers(found, figures[0])} were "
                f"once busy, not {servers:,}"
            )
        case Cause.SITE:
            why = "the site's own rules, such as priorities and partitions, and its outages"
        case Cause.ORDER:
            passed = f"later jobs passed {percent(figures[0])} of those queued"
            why = f"another order than FIFO, or several queues: {passed}"
        case Cause.IDLE:
            why = "workers idle while jobs wait, as with pauses between jobs or several queues"
        case _:
            why = "more workers at times, or jobs that the log lacks the true arrival of"
    return (
        f"The replay does not match the log: under {todays_order(found)} it gives a mean wait of "
        f"{replayed[0]} and a 99th percentile of {replayed[1]}, where the whole log has "
        f"{logged[0]} and {logged[1]}. The likely cause is {why}."
    )


def _cautions(found: Findings) -> Iterator[str]:
    before, after = found.today.before, found.order.after
    if found.has_candidate and after.max_wait > found.order.tail_limit * before.max_wait:
        yield (
            f"But the longest wait grows {factor(after.max_wait / before.max_wait)} times, which "
            f"breaks the limit of {found.order.tail_limit:g} that it kept in the first half."
        )
    if found.has_candidate and not found.today.cause and (found.today.load or 0) >= 1:
        yield "More work arrives than can be done, so the queue grows under any order."
    if found.is_measured and found.diagnosis.zero_share > _MOST_ZEROS:
        yield (
            f"{percent(found.diagnosis.zero_share)} of the jobs ran for 0 s. If the log's clock"
            " is too coarse for them, these figures are off: log finer times."
        )
    if found.is_measured and found.today.load is None:
        yield "All the jobs arrive at one instant, so none can be predicted from finished ones."
    if found.today.is_cluster and found.is_measured and not found.diagnosis.has_estimates:
        yield "The log has no time limits, so backfilling was given exact ones, which flatters it."
    if found.diagnosis.rescaled:
        yield "Run times were rescaled to the load asked for, so these are not your real waits."
    if found.diagnosis.hidden_queue and found.reason is not Reason.STARTS_ONLY:
        yield "The log has only start times, which were taken for arrivals."
    yield from found.diagnosis.cautions
    if found.diagnosis.synthetic:
        yield "The jobs are synthetic."
