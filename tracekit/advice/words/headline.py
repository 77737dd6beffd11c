"""The verdict in words, with every reason to doubt it."""

from tracekit.advice.findings import Findings, Mismatch, Remedy
from tracekit.advice.platforms import platform_named
from tracekit.advice.reasons import Cause, Reason
from tracekit.advice.words.cautions import cautions
from tracekit.advice.words.phrases import as_argument, cost_name, named, quoted, time, workers
from tracekit.advice.words.setups import action
from tracekit.engine.setup.file import read_setup
from tracekit.report.phrases import percent
from tracekit.support.wording import counted


def headline(found: Findings) -> list[str]:
    """Overload and a mismatch come before the verdict, and lesser cautions after it."""
    (reason, remedy), today, first = found.outcome, found.today, []
    if found.changes.growth != 1:
        first.append(
            f"The remedies and counts of workers are for {found.changes.growth:g} times the log's "
            "traffic. A burst is repeated in it, not enlarged."
        )
    loads = found.changes.overloads
    if loads and found.is_measured and reason not in (Reason.QUIET, Reason.FEEDBACK):
        queue = max(loads, key=loads.__getitem__)
        is_alone = len(today.setup["pools"]) == 1
        which = "This queue" if is_alone else f"The pool that serves {named([queue])}"
        first.append(
            f"{which} is overloaded: work arrives at {loads[queue]:.0%} of what its "
            f"{found.today.noun}s can do. While that lasts, waits grow under any order."
        )
    if today.cause and found.is_measured and reason is not Reason.QUIET:
        first.append(_mismatch(found, today.cause))
    return [*first, _gain(found, remedy) if remedy else _no_gain(found, reason), *cautions(found)]


def _gain(found: Findings, remedy: Remedy) -> str:
    assert remedy.gain
    effect = f"the {cost_name(found)} falls by {percent(remedy.gain.share)}"
    if found.outcome.reason is Reason.GAIN:
        return f"{action(found, remedy)}: {effect}."
    doubt = f"and {effect} here, but that may be chance. {_more(found)}"
    return f"Unsure. {action(found, remedy)}, {doubt}"


def _no_gain(found: Findings, reason: Reason) -> str:
    facts, order, limit = found.diagnosis, found.order, f"{found.order.tail_limit:g}"
    match reason:
        case Reason.QUIET:
            is_recorded = found.today.logged and found.changes.growth == 1
            waits = found.today.logged if is_recorded else found.changes.before
            assert waits
            why = (
                f"jobs hardly wait for a worker. They start after {time(waits.mean_wait)} on "
                f"average, and run for {time(facts.mean_run_time)}"
            )
        case Reason.NO_KEYS:
            why = "the log has no usable key, such as a task, to tell long jobs from short"
        case Reason.POOR_ESTIMATES:
            logged = "own estimates" if order.estimates == "logged" else ""
            keys = f"keys ({quoted(order.keys_tried)})" if order.keys_tried else ""
            source = " and ".join(filter(None, [logged, keys]))
            why = f"the log's {source} do not tell long jobs from short well enough"
            if read_setup(found.today.setup).has_tiers:
                why = f"it already has levels, and within each, {why}"
        case Reason.TAIL:
            why = (
                f"short jobs first would gain, but only with a longest wait of over {limit} times "
                "today's. To allow that, raise --tail-limit"
            )
        case Reason.LITTLE:
            tail = f"a longest wait within {limit} times today's"
            why = f"no remedy gains enough to matter, with {tail}"
        case Reason.ALREADY:
            why = "it already has an order of its own, and no other does much better"
        case Reason.PRIORITIES:
            why = "the gain would come at the cost of a queue that goes first today"
        case Reason.PLATFORM:
            title = platform_named(found.changes.platform).title
            why = f"only a queue sorted by a score would gain, and {title} has none"
        case _:
            return f"Unsure: {_doubt(found, reason)}"
    return f"Leave the order as it is: {why}."


def _doubt(found: Findings, reason: Reason) -> str:
    facts = found.diagnosis
    match reason:
        case Reason.HIDDEN_QUEUE:
            return f"t{str(facts.hidden_queue)[1:]}"
        case Reason.FEW_JOBS:
            return (
                f"the log has only {counted(facts.jobs, 'job')}. It takes at least "
                f"{found.judgement.jobs_needed:,} to tell, and a few thousand are better."
            )
        case Reason.INCOMPLETE if facts.never_started > facts.lost_jobs + facts.lost_attempts:
            return (
                "too many jobs never started, so the queue was overloaded or stalled. Get it "
                "moving first, with more workers if need be, and then take another log."
            )
        case Reason.INCOMPLETE:
            return "the log leaves out too much of the work. tracekit record keeps every attempt."
        case Reason.COARSE:
            return (
                f"the log's clock is too coarse. Its times are rounded to {facts.tick:g} s, which "
                f"could explain any gain, since jobs run for {time(facts.mean_run_time)}. Log "
                "finer times."
            )
        case Reason.UNKNOWN_WORKERS:
            why = "it records no waits"
            if found.today.matches_log:
                why = "they were never all busy"
            elif found.today.logged:
                peak = found.today.servers
                why = f"up to {peak:,} jobs ran at once, but no count explains the waits"
            return (
                f"the log does not tell how many workers there are: {why}. Give --servers, "
                "--worker-column or --setup."
            )
        case Reason.ONE_SIDED:
            return (
                "in the replay, jobs queue in only one half of the log, and it takes one half to "
                f"choose a remedy and the other to test it. {_more(found)}"
            )
        case Reason.CHANGED:
            return (
                "the replay matches the log as a whole, but not its second half, so the system may "
                "have changed. Take the part since then, with --since."
            )
        case Reason.FEEDBACK if facts.is_autoscaled:
            return (
                "workers are added whenever jobs pile up, as by an autoscaler, but the replay "
                "keeps the logged counts. If yours goes by the queue's length, short jobs first "
                "would get fewer workers and may gain nothing. Take a log with a fixed count."
            )
        case Reason.FEEDBACK:
            return (
                f"the log often has {facts.ceiling:,} jobs in the system and never more, as when "
                "clients wait for one job before they send the next. Arrivals would then change "
                "with any remedy, so the figures below would not hold."
            )
        case Reason.DRIFT:
            return (
                "a remedy gains much in the second half of the log, but the first half gave no "
                "reason to choose it. Take a longer log, or one whose halves are alike."
            )
        case Reason.UNNAMED:
            key = str(found.order.unnamed_key)
            return (
                f"{quoted([key])} tells long jobs from short, but routes by it would show its "
                f"values. To allow that, add --by {as_argument(key)}."
            )
        case Reason.NO_HISTORY:
            return (
                "many jobs were queued before any had finished, as in one batch, so their run "
                "times could not be learned in time. Give estimates, or a log of several batches."
            )
        case _:
            return (
                "the figures below are of the replay, and may not hold for your queue. Correct "
                "setup.toml and pass it to --setup, or take a part of the log with --where or "
                "--since."
            )


def _more(found: Findings) -> str:
    needed, jobs = found.judgement.jobs_needed or 0, found.diagnosis.jobs
    return f"About {needed:,} jobs should tell; the log has {jobs:,}."


def _mismatch(found: Findings, cause: Mismatch) -> str:
    today = found.today
    if today.is_partly_advised:
        good, bad = ([q.name for q in today.queues if q.is_advised is own] for own in (True, False))
        return (
            f"The replay matches the log for {named(good)}, but not for {named(bad)}, so this "
            f"advice is only for {named(good)}."
        )
    assert today.logged
    figures = [
        ("mean wait", today.logged.mean_wait, today.replayed.mean_wait),
        ("99th percentile", today.logged.p99_wait, today.replayed.p99_wait),
    ]
    for q in today.queues:
        if q.logged:
            name = f"mean wait of {named([q.name])}"
            figures.append((name, q.logged.mean_wait, q.replayed.mean_wait))
    name, old, new = next((f for f in figures if min(f[1:]) < 0.8 * max(f[1:])), figures[0])
    return (
        f"The replay does not match the log: the {name} is {time(new, old)} in the replay, and "
        f"{time(old, new)} in the log. The likely cause is {_cause(found, cause)}."
    )


def _cause(found: Findings, cause: Mismatch) -> str:
    figures, servers = cause.figures, found.today.servers
    match cause.kind:
        case Cause.LOST_WORK:
            return "work that the log leaves out"
        case Cause.DELAY:
            return f"a fixed delay of {time(figures[0])} before jobs start, which no order shortens"
        case Cause.CHANGING:
            return f"a count of workers that changes, between {figures[0]:,} and {figures[1]:,}"
        case Cause.COUNT:
            return f"the count of workers: the log points to {figures[0]:,}, not {servers:,}"
        case Cause.OVERFULL:
            busy = workers(found, figures[0])
            return f"a larger machine, or wrong times: {busy} were once busy, not {servers:,}"
        case Cause.SITE:
            return "the site's own rules, such as priorities and partitions, and its outages"
        case Cause.ORDER if found.today.prefetches:
            return "prefetching, by which a job waits for one worker while another is free"
        case Cause.ORDER:
            passed = percent(figures[0])
            return f"another order than FIFO: later jobs passed {passed} of those queued"
        case Cause.STOP:
            length = time(figures[0])
            return f"a stop of all the workers, for {length}. Leave it out with --since or --until"
        case Cause.IDLE:
            return "workers idle while jobs wait, as with a limit for each user, or an outage"
        case _ if any(len(pool.served) > 1 for pool in read_setup(found.today.setup).pools):
            return "workers that take their queues in turn or by weight, which no set-up describes"
        case _:
            return "not known: perhaps workers that differ in speed, or jobs that the log lacks"
