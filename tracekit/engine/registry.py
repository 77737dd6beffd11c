"""The built-in policies, by name."""

from dataclasses import replace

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


def _preemptive(name: str, needs: Needs, description: str, *plays: Play, cost: int = 1) -> Policy:
    """`plays` are for one server, several servers and wide jobs, as far as the policy goes."""
    play = Plays(*plays)
    return Policy(name, play, needs, description, cost=cost, scope=play.scope)


def _whole_jobs(name: str, needs: Needs, description: str, *plays: Play, cost: int = 1) -> Policy:
    return replace(_preemptive(name, needs, description, *plays, cost=cost), preempts=False)


_CLASSIC = [
    _whole_jobs("fifo", "nothing", "The oldest job.", fifo.fifo, whole_jobs.fifo, whole_jobs.fifo),
    _preemptive(
        "ps", "nothing", "All jobs, equally (processor sharing).", sharing.ps, many_sharing.ps
    ),
    _preemptive("dps", "nothing", "All jobs, in proportion to their weights.", sharing.dps),
    _preemptive(
        "las", "nothing", "The jobs that have had the least service.", sharing.las, las.las
    ),
    _preemptive(
        "srpt",
        "sizes",
        "The job with the least work left: the optimum on one server.",
        *[ByRank(orders.by_size, WITH_SERVICE)] * 2,
    ),
    _preemptive("fsp", "sizes", "The job that PS would complete first.", fsp.fsp, many_fsp.fsp),
    _preemptive(
        "srpte",
        "estimates",
        "SRPT on estimates; a late job blocks the rest.",
        *[ByRank(orders.by_estimate, WITH_SERVICE)] * 2,
    ),
    _preemptive(
        "srpte+ps",
        "estimates",
        "SRPTE, but all late jobs share with the best other job.",
        amended_srpt.srpte_ps,
    ),
    _preemptive(
        "srpte+las",
        "estimates",
        "SRPTE, but the least served late jobs share with the best other job.",
        amended_srpt.srpte_las,
    ),
    _preemptive(
        "fspe",
        "estimates",
        "FSP on estimates; a late job blocks the rest.",
        fsp.fspe,
        many_fsp.fspe,
    ),
    _preemptive(
        "fspe+ps",
        "estimates",
        "FSPE, but late jobs share the server equally.",
        fsp.fspe_ps,
        many_fsp.fspe_ps,
    ),
    _preemptive("fspe+las", "estimates", "FSPE, but late jobs are served by LAS.", fsp.fspe_las),
    _preemptive(
        "psbs",
        "estimates",
        "FSP on estimates and weights; late jobs share.",
        fsp.psbs,
        many_fsp.fspe_ps,
    ),
    _whole_jobs(
        "spjf",
        "estimates",
        "The job of least estimate, without preemption.",
        *[ByRank(orders.by_estimate, AT_ONCE)] * 2,
    ),
    _preemptive(
        "pspjf",
        "estimates",
        "The job of least estimate, with preemption.",
        *[ByRank(orders.by_estimate, FIXED)] * 2,
    ),
    _preemptive(
        "srpt-b", "estimates", "SRPTE, but a late job's rank bounces back up.", srpt_b.srpt_b
    ),
    _preemptive(
        "gittins",
        "estimates",
        "The job likeliest to finish soon, as learned from finished jobs.",
        gittins.gittins,
        many_gittins.gittins,
        cost=5,
    ),
]
_FOR_REAL_QUEUES = [
    _whole_jobs(
        "sjf",
        "sizes",
        "The job of least true size, without preemption.",
        *[InOrder(orders.by_size)] * 2,
    ),
    _whole_jobs(
        "wfq",
        "estimates",
        "Weighted fair queueing: PSBS without preemption.",
        *[InOrder(orders.by_tag)] * 2,
    ),
    _whole_jobs(
        "boost",
        "estimates",
        "The oldest job, as if small ones had come a little earlier. Nobody starves.",
        *[InOrder(orders.Boost())] * 2,
    ),
    _whole_jobs(
        "easy",
        "estimates",
        "FIFO, but a job may pass a wide one that it should not delay (EASY backfilling).",
        *[InOrder(orders.by_row)] * 3,
        cost=10,
    ),
    _whole_jobs(
        "sjbf",
        "estimates",
        "EASY, but the shortest jobs are backfilled first.",
        *[InOrder(orders.by_row, shortest_backfilled_first=True)] * 3,
        cost=10,
    ),
]
# Gittins would carry what it learned from one run into the next.
BUILT_IN = {policy.name: replace(policy, chains=policy.name != "gittins") for policy in _CLASSIC}
BUILT_IN |= {policy.name: policy for policy in _FOR_REAL_QUEUES}
CLASSIC = [policy.name for policy in _CLASSIC]  # those compared on one preemptive server


def descriptions() -> dict[str, str]:
    return {name: policy.description for name, policy in BUILT_IN.items()} | {
        "boost:T": "Boost, on a scale of T seconds: a small T is near FIFO, a large one near SPJF.",
        "fair:R": "The oldest job, but a tenant that needs over R workers falls behind (--tenant).",
        "easy:NAME": "EASY, with the queue in the order of spjf, sjf, boost or a rank function.",
        "pri:NAME": "One job at a time, in the order in which NAME completes them.",
    }


def built_in(name: str) -> Policy:
    policy = BUILT_IN.get(name.strip().lower())
    if policy is None:
        nearest = did_you_mean(name, descriptions())
        raise UsageError(f"Unknown policy {name!r}.{nearest} `tracekit list` shows them all.")
    return policy
