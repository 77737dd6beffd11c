"""The built-in policies, by name."""

from dataclasses import replace
from typing import Any

from tracekit.engine.policies import orders
from tracekit.engine.policies.many_servers import fsp as many_fsp
from tracekit.engine.policies.many_servers import gittins as many_gittins
from tracekit.engine.policies.many_servers import las, whole_jobs
from tracekit.engine.policies.many_servers import sharing as many_sharing
from tracekit.engine.policies.one_server import amended_srpt, fifo, fsp, gittins, sharing, srpt_b
from tracekit.engine.policies.one_server.priority import AT_ONCE, FIXED, WITH_SERVICE
from tracekit.engine.policies.orders import ByRank, InOrder
from tracekit.engine.policy import Needs, Play, Plays, Policy
from tracekit.errors import UsageError, did_you_mean

# Which job each policy serves. Those with a colon are families, which `lookup` makes.
DESCRIPTIONS = {
    "fifo": "The oldest job.",
    "ps": "All jobs, equally (processor sharing).",
    "dps": "All jobs, in proportion to their weights.",
    "las": "The jobs that have had the least service.",
    "srpt": "The job with the least work left: the optimum on one server.",
    "fsp": "The job that PS would complete first.",
    "srpte": "SRPT on estimates; a late job blocks the rest.",
    "srpte+ps": "SRPTE, but all late jobs share with the best other job.",
    "srpte+las": "SRPTE, but the least served late jobs share with the best other job.",
    "fspe": "FSP on estimates; a late job blocks the rest.",
    "fspe+ps": "FSPE, but late jobs share the server equally.",
    "fspe+las": "FSPE, but late jobs are served by LAS.",
    "psbs": "FSP on estimates and weights; late jobs share.",
    "spjf": "The job of least estimate, without preemption.",
    "pspjf": "The job of least estimate, with preemption.",
    "srpt-b": "SRPTE, but a late job's rank bounces back up.",
    "gittins": "The job likeliest to finish soon, as learned from finished jobs.",
    "sjf": "The job of least true size, without preemption.",
    "wfq": "Weighted fair queueing: PSBS without preemption.",
    "boost": "The oldest job, as if small ones had come a little earlier. Nobody starves.",
    "easy": "FIFO, but a job may pass a wide one that it should not delay (EASY backfilling).",
    "sjbf": "EASY, but the shortest jobs are backfilled first.",
    "boost:T": "Boost, on a scale of T seconds: a small T is near FIFO, a large one near SPJF.",
    "fair:R": "The oldest job, but a tenant that needs over R workers falls behind (--tenant).",
    "easy:NAME": "EASY, with the queue in the order of spjf, sjf, boost or a rank function.",
    "pri:NAME": "One job at a time, in the order in which NAME completes them.",
}


def _policy(name: str, needs: Needs, play: Play, **others: Any) -> Policy:
    others.setdefault("scope", play.scope if isinstance(play, Plays) else "several servers")
    others.setdefault("preempts", not isinstance(play, InOrder))
    return Policy(name, play, needs, DESCRIPTIONS[name], **others)


_BACKFILLS: dict[str, Any] = {"scope": "wide jobs", "cost": 10}
_CLASSIC = [
    _policy("fifo", "nothing", Plays(fifo.fifo, whole_jobs.fifo, whole_jobs.fifo), preempts=False),
    _policy("ps", "nothing", Plays(sharing.ps, many_sharing.ps)),
    _policy("dps", "nothing", Plays(sharing.dps)),
    _policy("las", "nothing", Plays(sharing.las, las.las)),
    _policy("srpt", "sizes", ByRank(orders.by_size, WITH_SERVICE)),
    _policy("fsp", "sizes", Plays(fsp.fsp, many_fsp.fsp)),
    _policy("srpte", "estimates", ByRank(orders.by_estimate, WITH_SERVICE)),
    _policy("srpte+ps", "estimates", Plays(amended_srpt.srpte_ps)),
    _policy("srpte+las", "estimates", Plays(amended_srpt.srpte_las)),
    _policy("fspe", "estimates", Plays(fsp.fspe, many_fsp.fspe)),
    _policy("fspe+ps", "estimates", Plays(fsp.fspe_ps, many_fsp.fspe_ps)),
    _policy("fspe+las", "estimates", Plays(fsp.fspe_las)),
    _policy("psbs", "estimates", Plays(fsp.psbs, many_fsp.fspe_ps)),
    _policy("spjf", "estimates", ByRank(orders.by_estimate, AT_ONCE), preempts=False),
    _policy("pspjf", "estimates", ByRank(orders.by_estimate, FIXED)),
    _policy("srpt-b", "estimates", Plays(srpt_b.srpt_b)),
    _policy("gittins", "estimates", Plays(gittins.gittins, many_gittins.gittins), cost=5),
]
_FOR_REAL_QUEUES = [
    _policy("sjf", "sizes", InOrder(orders.by_size)),
    _policy("wfq", "estimates", InOrder(orders.by_tag)),
    _policy("boost", "estimates", InOrder(orders.Boost())),
    _policy("easy", "estimates", InOrder(orders.by_row), **_BACKFILLS),
    _policy("sjbf", "estimates", InOrder(orders.by_row, backfills_shortest=True), **_BACKFILLS),
]
# Gittins would carry what it learned from one run into the next.
BUILT_IN = {policy.name: replace(policy, chains=policy.name != "gittins") for policy in _CLASSIC}
BUILT_IN |= {policy.name: policy for policy in _FOR_REAL_QUEUES}
CLASSIC = [policy.name for policy in _CLASSIC]  # those compared on one preemptive server


def built_in(name: str) -> Policy:
    policy = BUILT_IN.get(name.strip().lower())
    if policy is None:
        nearest = did_you_mean(name, DESCRIPTIONS)
        raise UsageError(f"Unknown policy {name!r}.{nearest} `tracekit list` shows them all.")
    return policy
