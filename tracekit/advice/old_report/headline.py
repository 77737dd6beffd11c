"""The verdict in words, with every reason to doubt it."""

import math
from collections.abc import Iterator

from tracekit.advice.old_report.record import Advice, Cause
from tracekit.advice.old_report.words import (
    quoted,
    time,
    times,
    todays_order,
    workers,
)
from tracekit.report.phrases import factor, percent
from tracekit.support.wording import counted

_LEAVE, _UNSURE = "Leave it as it is:", "Unsure:"
_MOST_ZEROS = 0.2  # as a share of the run times


def headline(advice: Advice) -> list[str]:
    """The verdict, after any reason to doubt the replay that it rests on."""
    doubt = [_mismatch(advice, advice.cause)] if advice.cause else []
    return [*doubt, _verdict(advice), *_cautions(advice)]


def _verdict(advice: Advice) -> str:
    share, limit = percent(advice.gain["share"]), f"{advice.tail_limit:g}"
    told_by = (
        f"by run times predicted from {quoted(advice.keys)}"
        if advice.keys
        else "by the log's own estimates"
    )
    more = f"About {advice.jobs_needed or 0:,} jobs should tell; the log has {advice.jobs:,}."
    # Where the queue is not the one replayed, nothing is known of leaving it as it is.
    leave = f"No order beats {todays_order(advice)} in the replay:" if advice.cause else _LEAVE
    match advice.reason:
        case "already":
            return (
                f"Keep the order that you have. Short jobs first beats {todays_order(advice)} by "
                f"{share} in the replay, but your recorded mean wait is already about as short."
            )
        case "overstated":
            return (
                f"{_UNSURE} reordered, the replay's mean wait is still no clear gain on your "
                "recorded one. Take a part of the log with one count of workers (--since, "
                "--until), or give the right --servers."
            )
        case "gain" if advice.cause:
            return (
                f"Putting short jobs first, {told_by}, cuts the replay's mean wait by {share}. "
                "Your own gain may differ: find that cause before you deploy."
            )
        case "gain" if advice.passed_share:
            return (
                f"Your queue is not FIFO: later jobs passed {percent(advice.passed_share)} of "
                f"those queued. Short jobs first, {told_by}, cuts the mean wait by {share}, but "
                "jobs that go first today would lose that: see who pays, with --by KEY."
            )
        case "gain":
            return (
                f"Reorder this queue: short jobs first, {told_by}, cuts the mean wait by {share}."
            )
        case "quiet":
            waited = advice.replayed if advice.cause or not advice.logged else advice.logged
            return (
                f"{_LEAVE} jobs hardly wait for a worker ({time(waited.mean_wait)} on average, "
                f"and they run for {time(advice.mean_run_time)})."
            )
        case "no-keys":
            return (
                f"{leave} the log has no usable key, such as a task, to tell long jobs from short."
            )
        case "poor-estimates":
            sources = [f"keys ({quoted(advice.keys_tried)})"] if advice.keys_tried else []
            source = " and ".join(["own estimates"] * (advice.estimates == "logged") + sources)
            return f"{leave} the log's {source} do not tell long jobs from short well enough."
        case "tail":
            return (
                f"{leave} putting short jobs first would cut the mean wait, but only with a "
                f"longest wait of over {limit} times today's. To allow that, raise --tail-limit."
            )
        case "little":
            return (
                f"{leave} no order tried gains enough to matter, even with exact run times, while "
                f"the longest wait stays within {limit} times today's."
            )
        case "starts-only":
            return f"Unsure. {advice.hidden_queue}"
        case "few-jobs":
            return (
                f"{_UNSURE} the log has only {counted(advice.jobs, 'job')}. It takes at least "
                f"{advice.jobs_needed:,} to tell, and a few thousand are better."
            )
        case "chance":
            return (
                f"{_UNSURE} putting short jobs first, {told_by}, cuts the mean wait by {share}, "
                f"but that may be chance. {more}"
            )
        case "one-sided":
            return (
                f"{_UNSURE} jobs queue in only one half of the log, and it takes one half to "
                f"choose an order and the other to test it. {more}"
            )
        case _:
            return f"{_UNSURE} jobs hardly wait in the replay, so it cannot say what would help."


def _mismatch(advice: Advice, cause: Cause) -> str:
    assert advice.logged
    logged, replayed = times(advice.logged, advice.replayed), times(advice.replayed, advice.logged)
    figures = cause["figures"]
    match cause["kind"]:
        case "delay":
            why = f"a fixed delay of {time(figures[0])} in dispatch, which no order shortens"
            if round(figures[0] / 1800) and abs(math.remainder(figures[0], 1800)) < 2:
                why = (
                    f"a fixed delay of {time(figures[0])}, as of two clocks in different time zones"
                )
        case "changing":
            why = f"a count of workers that changes, between {figures[0]:,} and {figures[1]:,}"
        case "count":
            why = f"the count of workers: the log points to {figures[0]:,}, not {advice.servers:,}"
        case "overfull":
            why = (
                f"a larger machine, or wrong times: by the log, {workers(advice, figures[0])} were "
                f"once busy, not {advice.servers:,}"
            )
        case "site":
            why = "the site's own rules, such as priorities and partitions, and its outages"
        case "order":
            passed = f"later jobs passed {percent(figures[0])} of those queued"
            why = f"another order than FIFO, or several queues: {passed}"
        case "idle":
            why = "workers idle while jobs wait, as with pauses between jobs or several queues"
        case _:
            why = "more workers at times, or jobs that the log lacks the true arrival of"
    return (
        f"The replay does not match the log: under {todays_order(advice)} it gives a mean wait of "
        f"{replayed[0]} and a 99th percentile of {replayed[1]}, where the whole log has "
        f"{logged[0]} and {logged[1]}. The likely cause is {why}."
    )


def _cautions(advice: Advice) -> Iterator[str]:
    before, after = advice.before, advice.after
    if advice.has_candidate and after.max_wait > advice.tail_limit * before.max_wait:
        yield (
            f"But the longest wait grows {factor(after.max_wait / before.max_wait)} times, which "
            f"breaks the limit of {advice.tail_limit:g} that it kept in the first half."
        )
    if advice.has_candidate and not advice.cause and (advice.load or 0) >= 1:
        yield "More work arrives than can be done, so the queue grows under any order."
    if advice.is_measured and advice.zero_share > _MOST_ZEROS:
        yield (
            f"{percent(advice.zero_share)} of the jobs ran for 0 s. If the log's clock is too "
            "coarse for them, these figures are off: log finer times."
        )
    if advice.is_measured and advice.load is None:
        yield "All the jobs arrive at one instant, so none can be predicted from finished ones."
    if advice.baseline == "easy" and advice.is_measured and not advice.has_estimates:
        yield "The log has no time limits, so backfilling was given exact ones, which flatters it."
    if advice.rescaled:
        yield "Run times were rescaled to the load asked for, so these are not your real waits."
    if advice.hidden_queue and advice.reason != "starts-only":
        yield "The log has only start times, which were taken for arrivals."
    yield from advice.cautions
    if advice.synthetic:
        yield "The jobs are synthetic."
