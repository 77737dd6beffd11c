"""The types that hold what `advise` finds.

A results folder stores them as JSON, and old folders must keep opening, so a new field needs a
default.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, Self, get_type_hints

import numpy as np

from tracekit.errors import DataError
from tracekit.support.records import Record, from_json
from tracekit.table import Floats

ServersFrom = Literal["option", "header", "waits", "peak"]


class Verdict(StrEnum):
    HELPS = "helps"
    NO_GAIN = "no-gain"
    UNSURE = "unsure"


class Reason(StrEnum):
    """Why a verdict was given."""

    verdict: Verdict

    def __new__(cls, name: str, verdict: Verdict) -> Self:
        reason = str.__new__(cls, name)
        reason._value_, reason.verdict = name, verdict
        return reason

    GAIN = "gain", Verdict.HELPS
    QUIET = "quiet", Verdict.NO_GAIN  # jobs hardly wait
    NO_KEYS = "no-keys", Verdict.NO_GAIN  # there is nothing to predict run times by
    POOR_ESTIMATES = "poor-estimates", Verdict.NO_GAIN  # exact ones would help
    TAIL = "tail", Verdict.NO_GAIN  # every gain breaks the limit on the longest wait
    LITTLE = "little", Verdict.NO_GAIN  # not even exact estimates would help
    ALREADY = "already", Verdict.NO_GAIN  # the queue's own order does as well
    OVERSTATED = "overstated", Verdict.UNSURE  # the replay gains, but not against the log
    STARTS_ONLY = "starts-only", Verdict.UNSURE  # the log cannot show its queue
    FEW_JOBS = "few-jobs", Verdict.UNSURE
    CHANCE = "chance", Verdict.UNSURE  # the gain's interval holds zero
    ONE_SIDED = "one-sided", Verdict.UNSURE  # jobs queue in only one half of the log
    UNEXPLAINED = "unexplained", Verdict.UNSURE  # jobs waited in the log, but not in the replay


class Cause(StrEnum):
    """Why a replay may differ from its log."""

    DELAY = "delay"  # every job waits a fixed time
    CHANGING = "changing"  # the count of workers changes
    COUNT = "count"  # the log points to another count
    OVERFULL = "overfull"  # more ran at once than there are workers
    SITE = "site"  # a cluster's own rules
    ORDER = "order"  # jobs start in another order
    IDLE = "idle"  # workers are idle while jobs wait
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Mismatch(Record):
    kind: Cause
    figures: list[float]  # those that the cause's sentence gives


@dataclass(frozen=True)
class Waits(Record):
    """In seconds."""

    mean_wait: float
    p99_wait: float
    max_wait: float

    @classmethod
    def of(cls, waits: Floats) -> Self:
        return cls(*map(float, (waits.mean(), np.quantile(waits, 0.99), waits.max())))


@dataclass(frozen=True)
class Gain(Record):
    share: float  # by which the mean wait falls
    low: float | None  # its 95% interval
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
class Today:
    """The system that wrote the log, and its replay against the recorded waits."""

    servers: int
    servers_from: ServersFrom
    baseline: str  # its policy
    load: float | None
    logged: Waits | None  # over the whole log
    replayed: Waits
    matches_log: bool | None
    cause: Mismatch | None
    passed_share: float | None  # of the queued jobs, by later ones; None if it is FIFO
    over_time: dict[str, Any]
    before: Waits  # over the second half
    before_as_logged: Waits | None

    @property
    def is_cluster(self) -> bool:
        return self.baseline == "easy"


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
    hidden_queue: str | None  # a caution on a log that has only starts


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
    exported: str | None = None


@dataclass(frozen=True)
class Capacity:
    """Other counts of workers, over the second half."""

    fewest_servers: int  # that keep today's waits under the advice
    one_more_server: Waits  # under today's order
    servers_added: int  # for that: as many as the narrowest job needs


@dataclass(frozen=True)
class Judgement:
    reason: Reason
    jobs_needed: int | None = None  # about how many would settle an unsure verdict


@dataclass(frozen=True)
class Findings:
    """All that `advise` found. In JSON, the fields of its parts stand side by side."""

    judgement: Judgement
    today: Today
    diagnosis: Diagnosis
    order: OrderTrial
    capacity: Capacity

    @property
    def reason(self) -> Reason:
        return self.judgement.reason

    @property
    def verdict(self) -> Verdict:
        return self.reason.verdict

    @property
    def policy(self) -> str | None:
        return self.order.candidate if self.verdict is Verdict.HELPS else None

    @property
    def is_measured(self) -> bool:
        """Whether the replay's waits say anything of the queue."""
        return self.reason not in (Reason.STARTS_ONLY, Reason.FEW_JOBS)

    @property
    def has_candidate(self) -> bool:
        """Whether there is an order that is worth a reader's time."""
        return self.reason in (Reason.GAIN, Reason.CHANCE)

    @property
    def scale(self) -> float:
        """The order's scale for `Priorities`. One far above every wait gives shortest first."""
        family, _, scale = self.order.candidate.removeprefix("easy:").partition(":")
        longest = max(self.today.before.max_wait, self.order.after.max_wait)
        return float(scale if family == "boost" else f"{1e4 * longest:.0e}")

    def as_json(self) -> dict[str, Any]:
        fields = {name: own for part in vars(self).values() for name, own in vars(part).items()}
        return {"verdict": self.verdict, "policy": self.policy, **fields}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Self:
        try:
            return cls(*(from_json(part, fields) for part in get_type_hints(cls).values()))
        except (TypeError, ValueError) as error:
            raise DataError(
                f"The advice in these results is damaged ({error}). "
                "Repeat the command that wrote it."
            ) from error
