"""What `advise` found. It is all JSON, and a results folder keeps it in its manifest."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TypedDict

import numpy as np

from tracekit.errors import DataError
from tracekit.table import Floats

Verdict = Literal["helps", "no-gain", "unsure"]
ServersFrom = Literal["option", "header", "waits", "peak"]

VERDICTS: dict[str, Verdict] = {
    "gain": "helps",
    "quiet": "no-gain",  # jobs hardly wait
    "no-keys": "no-gain",  # there is nothing to predict run times by
    "poor-estimates": "no-gain",  # exact ones would help
    "tail": "no-gain",  # every gain breaks the limit on the longest wait
    "little": "no-gain",  # not even exact estimates would help
    "already": "no-gain",  # the queue's own order, which the replay lacks, does as well
    "overstated": "unsure",  # the replay waits so much longer that its gain is none in the log
    "starts-only": "unsure",  # the log cannot show its queue
    "few-jobs": "unsure",
    "chance": "unsure",  # the gain's interval holds zero
    "one-sided": "unsure",  # only one half of the log has a queue
    "unexplained": "unsure",  # jobs waited in the log, but do not in the replay
}


class Waits(dict[str, float]):
    """`mean_wait`, `p99_wait` and `max_wait`, in seconds, as keys or as attributes."""

    @property
    def mean_wait(self) -> float:
        return self["mean_wait"]

    @property
    def p99_wait(self) -> float:
        return self["p99_wait"]

    @property
    def max_wait(self) -> float:
        return self["max_wait"]

    @classmethod
    def of(cls, waits: Floats) -> "Waits":
        mean, p99, longest = map(float, (waits.mean(), np.quantile(waits, 0.99), waits.max()))
        return cls(mean_wait=mean, p99_wait=p99, max_wait=longest)


class Gain(TypedDict):
    share: float  # by which the mean wait falls
    low: float | None  # its 95% interval
    high: float | None
    holds: int  # the stretches in which the mean wait falls
    stretches: int  # those in which any job waits


class Group(TypedDict):
    name: str
    jobs: int
    run_time: float  # the mean
    before: Waits
    after: Waits


class Cause(TypedDict):
    kind: Literal["delay", "changing", "count", "overfull", "site", "order", "idle", "unknown"]
    figures: list[float]


@dataclass(frozen=True, repr=False)
class Advice:
    """The fields of `tracekit advise --json`. Printed, it gives the advice in words."""

    reason: str  # one of the `VERDICTS`
    servers: int
    servers_from: ServersFrom
    # Over the whole log:
    jobs: int
    load: float | None
    mean_run_time: float
    zero_share: float  # of the run times
    rescaled: bool  # to a load or a speed that was asked for
    synthetic: bool
    has_estimates: bool  # of its own
    baseline: str
    logged: Waits | None
    replayed: Waits
    matches_log: bool | None
    cause: Cause | None  # of a mismatch
    passed_share: float | None  # of the queued jobs, by later ones; None if it is FIFO
    cautions: list[str]  # from reading the log
    over_time: dict[str, Any]
    hidden_queue: str | None  # a caution on a log that has only starts
    # Chosen on the first half:
    tail_limit: float
    candidate: str  # the best, whether it helps or not
    estimates: Literal["predicted", "logged"] | None
    keys: list[str]
    keys_tried: list[str]
    late_keys: list[str]  # known only after a job has run
    # Over the second half:
    before: Waits
    after: Waits
    before_as_logged: Waits | None
    gain: Gain
    jobs_needed: int | None
    perfect: Waits  # with exact estimates
    pausing: Waits | None  # under PSBS
    fewest_servers: int
    one_more_server: Waits  # under the baseline
    servers_added: int  # for that: as many as the narrowest job needs
    by_size: list[Group]
    by: str | None
    by_key: list[Group]
    exported: str | None = None

    @property
    def verdict(self) -> Verdict:
        return VERDICTS[self.reason]

    @property
    def policy(self) -> str | None:
        return self.candidate if self.verdict == "helps" else None

    @property
    def is_measured(self) -> bool:
        """Whether the replay's waits say anything of the queue."""
        return self.reason not in ("starts-only", "few-jobs")

    @property
    def has_candidate(self) -> bool:
        """Whether there is an order that is worth a reader's time."""
        return self.reason in ("gain", "chance")

    @property
    def scale(self) -> float:
        """For `Priorities`. One far above every wait gives shortest first."""
        family, _, scale = self.candidate.removeprefix("easy:").partition(":")
        longest = max(self.before.max_wait, self.after.max_wait)
        return float(scale if family == "boost" else f"{1e4 * longest:.0e}")

    def __repr__(self) -> str:
        from tracekit.advice.old_report.screen import screen

        return "\n".join(screen(self))


def as_json(advice: Advice) -> dict[str, Any]:
    return {"verdict": advice.verdict, "policy": advice.policy, **vars(advice)}


def stored_advice(manifest: Mapping[str, Any]) -> Advice:
    try:
        names = {each.name for each in fields(Advice)}
        return Advice(**{n: _revived(own) for n, own in manifest["advice"].items() if n in names})
    except (AttributeError, TypeError) as error:
        raise DataError(
            f"The advice in these results is damaged ({error}). Repeat the command that wrote it."
        ) from error


def _revived(value: Any) -> Any:
    if isinstance(value, dict):
        own = {name: _revived(each) for name, each in value.items()}
        return Waits(own) if "mean_wait" in own else own
    return list(map(_revived, value)) if isinstance(value, list) else value
