"""Set-ups in words: today's, and what each remedy changes in it."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from tracekit.advice.candidates.remedies.registry import KINDS
from tracekit.advice.findings import Findings, Remedy
from tracekit.advice.words.phrases import named, quoted, time, workers
from tracekit.engine.setup.file import read_setup
from tracekit.engine.setup.parts import LEAD, QUEUE, Pool, Range, Setup
from tracekit.report.phrases import listed
from tracekit.support.wording import capitalized, counted

_MOST_POOLS, _MOST_STEPS = 4, 3


def todays_setup(found: Findings) -> Iterator[str]:
    setup = read_setup(found.today.setup)
    pools = [_pool(found, pool, setup) for pool in setup.pools[:_MOST_POOLS]]
    if others := len(setup.pools) - len(pools):
        pools.append(f"and {others} more")
    if len(pools) == 1:
        yield f"{pools[0]}, {_order(found, setup)}."
    else:
        yield f"{len(setup.pools)} pools: {'; '.join(pools)}."
        if setup.order != "fifo":
            yield f"They work {_order(found, setup)}."
    if columns := dict.fromkeys(c for route in setup.routes for c in route.where if c != QUEUE):
        yield f"A job's queue goes by its {quoted(columns)}."
    gap = f"a worker pauses {time(setup.gap)} after each job" if setup.gap else ""
    delay = f"a job takes {time(setup.delay)} to start" if setup.delay else ""
    if overheads := " and ".join(filter(None, [gap, delay])):
        yield f"{capitalized(overheads)}."
    if found.today.prefetches:
        yield "Workers prefetch jobs, so some start out of turn. The replay does not."


def title(found: Findings, remedy: Remedy) -> str:
    """A few words, for a table or a legend."""
    today, setup = read_setup(found.today.setup), read_setup(remedy.setup)
    overflow, shares = "An overflow queue for floods", "A fair share for each tenant"
    return KINDS[remedy.kind].title.format(
        order=setup.order.removeprefix("easy:"),
        tiers=max(len(pool.tiers) for pool in setup.pools),
        kept=workers(found, _short_workers(today, setup)),
        added=workers(found, setup.workers - today.workers),
        fairness=overflow if setup.uses_leads else shares,
    )


def action(found: Findings, remedy: Remedy) -> str:
    """What to do, as a sentence without its full stop."""
    today, setup, keys = read_setup(found.today.setup), read_setup(remedy.setup), found.order.keys
    changes = [_routing(found, today, setup, group) for group in setup.groups()]
    routing = "; and ".join(filter(None, changes))
    if remedy.kind == "order" and today.order not in ("fifo", "easy"):
        return f"Change the order from {today.order} to {setup.order}"
    if remedy.kind == "order":
        source = f"run times predicted from {quoted(keys)}" if keys else "the log's own estimates"
        return f"Start short jobs first, by {source}"
    if remedy.kind != "fair":
        return capitalized(routing) or title(found, remedy)
    if setup.uses_leads:
        overflow = "Send a flooding tenant's jobs to an overflow queue that is served last"
        return f"{overflow}. Of the rest, {routing}" if routing else overflow
    shares = "Give each tenant a fair share of the workers"
    return f"{shares}, and start short jobs first" if "+" in setup.order else shares


def _routing(found: Findings, today: Setup, setup: Setup, group: list[str]) -> str:
    """Where a remedy sends short and long jobs, within one group of queues that share workers."""
    added, pools = [queue for queue in group if queue not in today.queues], setup.pools_of(group)
    short = _jobs_sent_to(setup, [queue for queue in added if "short" in queue.split("-")])
    long = _jobs_sent_to(setup, [queue for queue in added if "long" in queue.split("-")])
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
        changes = [f"between {pool.fewest_workers:,} and {pool.most_workers:,}"]
    count = workers(found, first) + (f" (then {listed(changes)})" if changes else "")
    queues = ", then ".join(named(tier, 3) for tier in pool.tiers)
    verb = "serves" if first == 1 else "serve"
    return f"{count} {verb} {queues if len(setup.queues) > 1 else 'one queue'}"


def _order(found: Findings, setup: Setup) -> str:
    if setup.order not in ("fifo", "easy"):
        keys = setup.estimates.keys
        return f"in the order of {setup.order}" + (f" by {quoted(keys)}" if keys else "")
    if found.today.is_cluster:
        return "with backfilling"
    return "each oldest job first" if setup.has_tiers else "oldest job first"


def _short_workers(today: Setup, setup: Setup) -> int:
    new = [pool for pool in setup.pools if not set(pool.served) & set(today.queues)]
    return sum(pool.usual_workers for pool in new)


def _jobs_sent_to(setup: Setup, queues: list[str]) -> str:
    """By the last column that their routes test, which is the one that a remedy added."""
    tests = [[*r.where.items()][-1] for r in setup.routes if r.to in queues and LEAD not in r.where]
    for column, test in tests:
        if isinstance(test, Range):
            bound = f"over {test.above:g}" if test.at_most == inf else f"at most {test.at_most:g}"
            return f"jobs whose {quoted([column])} is {bound}"
    values = list(dict.fromkeys(str(value) for _, test in tests for value in test))
    if len(values) < 12:
        return named(values)
    return f"{counted(len(values), 'value')} of {quoted([tests[0][0]])}"
