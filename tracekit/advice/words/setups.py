"""Set-ups in words: today's, and what each remedy changes in it."""

from dataclasses import replace

from tracekit.advice.findings import Findings, Remedy
from tracekit.advice.words.phrases import named, quoted, time, workers
from tracekit.engine.setup.file import read_setup
from tracekit.engine.setup.parts import LEAD, QUEUE, Pool, Range, Setup
from tracekit.report.phrases import listed
from tracekit.support.wording import counted

_MOST_POOLS, _MOST_STEPS = 4, 3

NEEDS = {
    "order": "a sorted queue",
    "levels": "priorities",
    "reserve": "priorities, 2 pools",
    "split": "2 pools",
    "merge": "workers for all",
    "fair": "tenants' clocks",
    "workers": "money",
}


def todays_setup(found: Findings) -> list[str]:
    setup = read_setup(found.today.setup)
    pools = [_pool(found, pool, setup) for pool in setup.pools[:_MOST_POOLS]]
    if len(setup.pools) == 1:
        sentences = [f"{pools[0]}, {_order(found, setup)}."]
    else:
        others = len(setup.pools) - len(pools)
        sentences = [
            f"{len(setup.pools)} pools: {'; '.join(pools)}{f'; and {others} more' * bool(others)}."
        ]
        sentences += [f"They work {_order(found, setup)}."] * (setup.order != "fifo")
    columns = dict.fromkeys(c for route in setup.routes for c in route.where if c != QUEUE)
    sentences += [f"A job's queue goes by its {quoted(columns)}."] * bool(columns)
    overheads = [f"a worker pauses {time(setup.gap)} after each job"] * bool(setup.gap)
    overheads += [f"a job takes {time(setup.delay)} to start"] * bool(setup.delay)
    sentences += [f"A{listed(overheads)[1:]}."] * bool(overheads)
    if found.today.prefetches:
        sentences.append("Workers prefetch jobs, so some start out of turn. The replay does not.")
    return sentences


def title(found: Findings, remedy: Remedy) -> str:
    """A few words, for a table or a legend."""
    today, setup = read_setup(found.today.setup), read_setup(remedy.setup)
    match remedy.kind:
        case "order":
            return f"Short jobs first ({setup.order.removeprefix('easy:')})"
        case "levels":
            return f"{max(len(pool.tiers) for pool in setup.pools)} priority levels"
        case "reserve":
            return f"{workers(found, _short_workers(today, setup))} kept for short jobs"
        case "split":
            return "Fast and slow workers apart"
        case "merge":
            return "One pool for all queues"
        case "fair":
            return (
                "An overflow queue for floods"
                if setup.uses_leads
                else "A fair share for each tenant"
            )
        case "workers":
            return f"{workers(found, setup.workers - today.workers)} more"
        case _:
            return "Your set-up (--try)"


def action(found: Findings, remedy: Remedy) -> str:
    """What to do, as a sentence without its full stop."""
    today, setup, order = read_setup(found.today.setup), read_setup(remedy.setup), found.order
    changes = [_routing(found, today, setup, group) for group in setup.groups()]
    levels = "; and ".join(filter(None, changes))
    match remedy.kind:
        case "order" if today.order not in ("fifo", "easy"):
            return f"Change the order from {today.order} to {setup.order}"
        case "order":
            source = (
                f"run times predicted from {quoted(order.keys)}"
                if order.keys
                else "the log's own estimates"
            )
            return f"Start short jobs first, by {source}"
        case "levels" | "reserve" | "split":
            return levels[0].upper() + levels[1:]
        case _ if setup.uses_leads:
            overflow = "Send a flooding tenant's jobs to an overflow queue that is served last"
            return f"{overflow}. Of the rest, {levels}" if levels else overflow
        case _:
            shares = "Give each tenant a fair share of the workers"
            return f"{shares}, and start short jobs first" if "+" in setup.order else shares


def _routing(found: Findings, today: Setup, setup: Setup, group: list[str]) -> str:
    """Where a remedy sends short and long jobs, within one group of queues that share workers."""
    added, pools = [queue for queue in group if queue not in today.queues], setup.pools_of(group)
    short, long = (
        _jobs_sent_to(setup, [q for q in added if end in q.split("-")]) for end in ("short", "long")
    )
    if not short:
        return ""
    old = [queue for queue in group if queue not in added]
    kept = workers(found, _short_workers(today, replace(setup, pools=pools)))
    if not old:
        return f"give {short} a pool of {kept}, taken from the rest"
    where = f"in {named(old, 1)}, " if len(today.groups()) > 1 else ""
    served = max((pool.served for pool in pools if added[0] in pool.served), key=len)
    passed = [queue for queue in served[served.index(added[0]) :] if queue in old]
    first = "first" if len(passed) == len(old) else f"before {named(passed, 2)}"
    clauses = [f"{where}send {short} to a queue that is served {first}"]
    if long:
        clauses.append(f"{long} to one served last")
    if any(not set(pool.served) & set(old) for pool in pools):
        clauses.append(f"keep {kept} for that queue alone")
    return ", and ".join(clauses)


def _pool(found: Findings, pool: Pool, setup: Setup) -> str:
    (_, first), *steps = pool.steps
    changes = [f"{count:,} from {time(at)} on" for at, count in steps]
    if len(steps) > _MOST_STEPS:
        counts = [count for _, count in pool.steps]
        changes = [f"between {min(counts):,} and {max(counts):,}"]
    count = workers(found, first) + f" (then {listed(changes)})" * bool(changes)
    queues = (
        ", then ".join(named(tier, 3) for tier in pool.tiers)
        if len(setup.queues) > 1
        else "one queue"
    )
    return f"{count} {'serves' if first == 1 else 'serve'} {queues}"


def _order(found: Findings, setup: Setup) -> str:
    if setup.order in ("fifo", "easy"):
        is_tiered = len(setup.pools[0].tiers) > 1
        return (
            "with backfilling"
            if found.today.is_cluster
            else f"{'each ' * is_tiered}oldest job first"
        )
    keys = setup.estimates.keys
    return f"in the order of {setup.order}" + f" by {quoted(keys)}" * bool(keys)


def _short_workers(today: Setup, setup: Setup) -> int:
    return sum(
        pool.most_workers for pool in setup.pools if not set(pool.served) & set(today.queues)
    )


def _jobs_sent_to(setup: Setup, queues: list[str]) -> str:
    """By the last column that their routes test, which is the one that a remedy added."""
    tests = [[*r.where.items()][-1] for r in setup.routes if r.to in queues and LEAD not in r.where]
    for column, test in tests:
        if isinstance(test, Range):
            bound = (
                f"over {test.above:g}"
                if test.at_most == float("inf")
                else f"at most {test.at_most:g}"
            )
            return f"jobs whose {quoted([column])} is {bound}"
    values = list(dict.fromkeys(str(value) for _, test in tests for value in test))
    return (
        named(values)
        if len(values) < 12
        else f"{counted(len(values), 'value')} of {quoted([tests[0][0]])}"
    )
