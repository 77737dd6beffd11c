"""Which policies apply to which kind of system."""

from dataclasses import dataclass

from tracekit.engine.policy import Policy
from tracekit.engine.registry import BUILT_IN, CLASSIC
from tracekit.errors import UsageError

QUEUE_ORDERS = ("spjf", "sjf", "boost")  # that may follow "easy:"
_FOR_WIDE_JOBS = ("fifo", "easy", "sjbf", "easy:spjf", "easy:boost")
_NEAREST_ON_SEVERAL_SERVERS = {
    "dps": "ps, or wfq, which heeds weights",
    "psbs": "fspe+ps, which ignores weights, or wfq, which heeds them",
    "srpte+ps": "srpte or fspe+ps",
    "srpte+las": "srpte or fspe+ps",
    "fspe+las": "fspe+ps",
    "srpt-b": "srpte or fspe+ps",
}


@dataclass(frozen=True)
class Model:
    servers: int | None  # None: not asked for, so one
    preemption: bool
    wide: bool
    weighted: bool

    @property
    def is_classic(self) -> bool:
        """Whether this is the paper's system: one preemptive server."""
        return self.servers is None and self.preemption and not self.wide

    def all_names(self, real_estimates: bool) -> list[str]:
        """The policies that "all" stands for on this system."""
        if self.wide:
            return list(_FOR_WIDE_JOBS)
        # With equal weights, dps and fspe+ps would only repeat ps and psbs. With no wide job,
        # backfilling would repeat fifo.
        wanted = {"dps": self.weighted, "fspe+ps": self.weighted, "gittins": real_estimates}
        wanted |= {"easy": False, "sjbf": False}
        names = CLASSIC if self.is_classic else BUILT_IN
        fitting = [name for name in names if not self._refusal(BUILT_IN[name])]
        return [name for name in fitting if wanted.get(name, True)]

    def check(self, policy: Policy) -> None:
        if reason := self._refusal(policy):
            raise UsageError(reason)

    def _refusal(self, policy: Policy) -> str | None:
        """Why the policy cannot run here and what to use instead; None if it can."""
        name, is_own = policy.name, bool(policy.fingerprint)
        is_rank_function = is_own and policy.scope == "several servers"
        if self.wide and policy.scope != "wide jobs":
            instead = f"{', '.join(_FOR_WIDE_JOBS[:-1])} or {_FOR_WIDE_JOBS[-1]}"
            if is_rank_function:
                instead = "easy:FILE.py:function, which orders the queue by a rank function"
            elif name.partition(":")[0] in QUEUE_ORDERS:
                instead = f"easy:{name}"
            return f"{name} cannot run jobs that need several servers at once. Use {instead}."
        if policy.preempts and not self.preemption:
            instead = "fifo, spjf, wfq or boost"
            if is_rank_function:
                instead = "tracekit.rank_policy(function, preemptive=False)"
            return f"{name} pauses jobs, which --no-preemption rules out. Use {instead}."
        is_weighted_psbs = name == "psbs" and self.weighted
        if (self.servers or 1) > 1 and (policy.scope == "one server" or is_weighted_psbs):
            subject = "psbs with unequal weights" if is_weighted_psbs else name
            instead = "a rank function" if is_own else _NEAREST_ON_SEVERAL_SERVERS.get(name, "fsp")
            return f"{subject} needs one server. With --servers {self.servers}, use {instead}."
        return None
