"""The types that hold what `advise` finds.

A results folder stores them as JSON, and old folders must keep opening, so a new field needs a
default.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self, get_type_hints

import numpy as np

from tracekit.advice.reasons import Cause, Reason, Verdict
from tracekit.errors import DataError
from tracekit.support.records import Record, from_json
from tracekit.table import Floats

ServersFrom = Literal["option", "setup", "header", "reported", "workers", "waits", "peak"]


@dataclass(frozen=True)
class Waits(Record):
    """In seconds. The first releases stored only the first three."""

    mean_wait: float
    p99_wait: float
    max_wait: float
    p50_wait: float | None = None
    p95_wait: float | None = None
    typical_tenant_wait: float | None = None  # the median of the tenants' mean waits

    def __post_init__(self) -> None:
        self.update({name: own for name, own in vars(self).items() if own is not None})

    @classmethod
    def of(cls, waits: Floats, typical: float | None = None) -> Self:
        p50, p95, p99, longest = map(float, np.quantile(waits, [0.5, 0.95, 0.99, 1]))
        return cls(float(waits.mean()), p99, longest, p50, p95, typical)

    @property
    def cost(self) -> float:
        """The wait whose fall is the gain."""
        return self.mean_wait if self.typical_tenant_wait is None else self.typical_tenant_wait


@dataclass(frozen=True)
class Gain(Record):
    share: float  # by which the wait that counts falls
    low: float | None  # its 95% interval, where the gain is large enough to need one
    high: float | None
    holds: int  # the stretches of time in which the mean wait falls
    stretches: int  # those in which any job waits


@dataclass(frozen=True)
class Group(Record):
    """The waits of some jobs, today and after a change."""

    name: str
    jobs: int
    run_time: float  # the mean
    before: Waits
    after: Waits


@dataclass(frozen=True)
class Breakdown(Record):
    by: Literal["size", "queue", "task", "key", "share"]
    groups: list[Group]


@dataclass(frozen=True)
class Mismatch(Record):
    kind: Cause
    figures: list[float]  # those that the cause's sentence gives


@dataclass(frozen=True)
class QueueCheck(Record):
    name: str
    jobs: int
    logged: Waits | None
    replayed: Waits
    is_advised: bool  # False where only other pools match the log


@dataclass(frozen=True)
class JobKind(Record):
    """A kind of job, with its shares of the jobs and of the work, and of the waiting caused."""

    name: str
    jobs: float
    work: float
    blame: float


@dataclass(frozen=True)
class Remedy(Record):
    kind: str
    setup: dict[str, Any]
    after: Waits  # over the second half
    can_run: bool = True  # on the platform
    keeps_limits: bool = True  # on the longest wait and on today's priorities, in the first half
    # Only for one that was tested as the advice:
    gain: Gain | None = None
    breakdowns: list[Breakdown] = field(default_factory=list)


@dataclass(frozen=True)
class WorkersNeeded(Record):
    today: int | None  # None: no count would do
    best: int | None


@dataclass(frozen=True)
class Today:
    """The system that wrote the log, and its replay against the recorded waits."""

    setup: dict[str, Any]
    servers: int
    servers_from: ServersFrom
    baseline: str  # its policy
    load: float | None
    logged: Waits | None  # over the whole log
    replayed: Waits
    matches_log: bool | None
    cause: Mismatch | None
    passed_share: float | None  # of the queued jobs, by later ones, where the set-up says FIFO
    over_time: dict[str, Any]
    before_as_logged: Waits | None  # over the second half
    queues: list[QueueCheck] = field(default_factory=list)
    prefetches: bool = False  # each worker keeps the order, but not all of them together

    @property
    def is_cluster(self) -> bool:
        return self.baseline.startswith("easy")

    @property
    def noun(self) -> str:
        """What its servers are called."""
        return "processor" if self.is_cluster else "worker"

    @property
    def is_partly_advised(self) -> bool:
        return not all(queue.is_advised for queue in self.queues)


@dataclass(frozen=True)
class Diagnosis:
    """What the log shows with no replay."""

    jobs: int
    mean_run_time: float
    zero_share: float  # of the run times
    rescaled: bool  # to a load or a speed that was asked for
    synthetic: bool
    has_estimates: bool  # of its own
    cautions: list[str]  # from reading it
    hidden_queue: str | None  # a caution on a log that cannot show its queue
    tick: float = 0.0  # to which its times are rounded
    # What it leaves out:
    never_started: int = 0
    lost_jobs: int = 0  # others that have no run time
    lost_attempts: int = 0
    repeats: int = 0
    missed_seconds: float = 0.0  # by the recorder
    # Why jobs waited:
    idle_share: float | None = None  # of the recorded waiting, with workers idle
    kinds: list[JobKind] = field(default_factory=list)
    kinds_by: str | None = None  # their key; with none, they are classes of size
    task_key: str | None = None  # the column that names a job's kind of task
    flood_key: str | None = None  # one of whose values caused much of the others' waiting
    timeline: dict[str, Any] = field(default_factory=dict)
    # Signs that the replay's assumptions fail:
    ceiling: int | None = None  # a count of jobs in the system that is often reached, never passed
    is_autoscaled: bool = False  # workers are added when jobs pile up
    slowdown_when_full: float | None = None  # of run times, as a factor
    spread_of_speeds: float | None = None  # between workers, as a factor


@dataclass(frozen=True)
class OrderTrial:
    """The best order of the first half, and what it does in the second."""

    candidate: str  # a policy, whether it helps or not
    tail_limit: float
    estimates: Literal["predicted", "logged"] | None
    keys: list[str]
    keys_tried: list[str]
    late_keys: list[str]  # known only after a job has run
    after: Waits
    gain: Gain
    perfect: Waits  # with exact estimates
    pausing: Waits | None  # under PSBS
    by_size: list[Group]
    by: str | None
    by_key: list[Group]
    offered: dict[str, float] = field(default_factory=dict)  # measures, with the gain of each
    unnamed_key: str | None = None  # a better key for routes, whose values may not be shown
    exported: str | None = None


@dataclass(frozen=True)
class Changes:
    before: Waits  # today's set-up, over the second half
    remedies: list[Remedy]
    chosen: str | None  # the kind that the first half chose
    rival: str | None = None  # a kind that the second half favours by far, unlike the first
    platform: str = "any"
    tenant: str | None = None
    tenants_are_alike: bool = False
    growth: float = 1.0
    overloads: dict[str, float] = field(default_factory=dict)  # loads of 1 or more, by queue


@dataclass(frozen=True)
class Capacity:
    """Other counts of workers."""

    fewest_servers: int  # that keep today's waits over the second half, under the order
    one_more_server: Waits  # in today's set-up
    servers_added: int  # for that: as many as the narrowest job needs
    target: dict[str, float] | None = None  # one of the waits, with its limit
    workers_needed: WorkersNeeded | None = None
    target_curves: dict[str, list[list[float]]] = field(default_factory=dict)  # workers, wait
    unexplained_wait: float = 0.0  # that wait as logged, of the jobs that the replay starts at once


@dataclass(frozen=True)
class Judgement:
    reason: Reason  # on the order
    remedy_reason: Reason  # on the chosen remedy
    jobs_needed: int | None = None  # about how many would settle an unsure verdict


class Outcome(NamedTuple):
    reason: Reason
    remedy: Remedy | None


@dataclass(frozen=True)
class Findings:
    """All that `advise` found. In JSON, the fields of its parts stand side by side."""

    judgement: Judgement
    today: Today
    diagnosis: Diagnosis
    order: OrderTrial
    changes: Changes
    capacity: Capacity

    @property
    def verdict(self) -> Verdict:
        return self.judgement.reason.verdict

    @property
    def policy(self) -> str | None:
        return self.order.candidate if self.verdict is Verdict.HELPS else None

    @property
    def best(self) -> Remedy | None:
        is_proven = self.judgement.remedy_reason is Reason.GAIN
        return self.remedy(self.changes.chosen) if is_proven else None

    @property
    def outcome(self) -> Outcome:
        """What the headline says, and of which remedy: the chosen, or else an order that helps."""
        order = self.remedy("order")
        if not self.best and self.policy and order and order.can_run:
            return Outcome(Reason.GAIN, order)
        reason = self.judgement.remedy_reason
        return Outcome(reason, self.remedy(self.changes.chosen) if reason.has_gain else None)

    @property
    def is_measured(self) -> bool:
        """Whether the replay's waits say anything of the queue."""
        return self.judgement.reason.is_measured

    @property
    def has_remedies(self) -> bool:
        """Whether the remedies are worth a table."""
        is_quiet = self.outcome.reason is Reason.QUIET and not self.remedy("yours")
        return self.is_measured and not is_quiet

    @property
    def scale(self) -> float:
        """The order's scale for `Priorities`. One far above every wait gives shortest first."""
        family, _, scale = self.order.candidate.removeprefix("easy:").partition(":")
        longest = max(self.changes.before.max_wait, self.order.after.max_wait)
        return float(scale if family == "boost" else f"{1e4 * longest:.0e}")

    def remedy(self, kind: str | None) -> Remedy | None:
        return next((each for each in self.changes.remedies if each.kind == kind), None)

    def as_json(self) -> dict[str, Any]:
        fields = {name: own for part in vars(self).values() for name, own in vars(part).items()}
        return {"verdict": self.verdict.value, "policy": self.policy, "best": self.best, **fields}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Self:
        try:
            fields = fields if "remedies" in fields else _with_one_remedy(fields)
            return cls(*(from_json(part, fields) for part in get_type_hints(cls).values()))
        except (KeyError, TypeError, ValueError) as error:
            raise DataError(
                f"The advice in these results is damaged ({error}). "
                "Repeat the command that wrote it."
            ) from error


def _with_one_remedy(old: Mapping[str, Any]) -> dict[str, Any]:
    """Advice from version 0.2, which knew one pool and one remedy, in today's fields."""
    reason = "mismatch" if old["reason"] in ("overstated", "unexplained") else old["reason"]
    pool = {"workers": old["servers"], "queues": [["default"]]}
    setup = {"gap": 0.0, "delay": 0.0, "order": old["baseline"], "pools": [pool], "routes": []}
    groups = {"size": old["by_size"], "key": old["by_key"]}
    order = {
        "kind": "order",
        "setup": setup | {"order": old["candidate"], "estimates": {"keys": old["keys"]}},
        "after": old["after"],
        "gain": old["gain"],
        "breakdowns": [{"by": by, "groups": own} for by, own in groups.items() if own],
    }
    more = setup | {"pools": [pool | {"workers": old["servers"] + old["servers_added"]}]}
    remedies = [order, {"kind": "workers", "setup": more, "after": old["one_more_server"]}]
    added = {"setup": setup, "remedies": remedies, "chosen": "order", "remedy_reason": reason}
    return {**old, **added, "reason": reason}
