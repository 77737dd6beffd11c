"""The verdicts, the reasons for them, and the causes of a replay that does not match."""

from enum import StrEnum
from typing import Self


class Verdict(StrEnum):
    HELPS = "helps"
    NO_GAIN = "no-gain"
    UNSURE = "unsure"


class Reason(StrEnum):
    verdict: Verdict

    def __new__(cls, name: str, verdict: Verdict = Verdict.UNSURE) -> Self:
        reason = str.__new__(cls, name)
        reason._value_, reason.verdict = name, verdict
        return reason

    GAIN = "gain", Verdict.HELPS

    QUIET = "quiet", Verdict.NO_GAIN  # jobs hardly wait for a worker
    NO_KEYS = "no-keys", Verdict.NO_GAIN  # there is nothing to predict run times by
    POOR_ESTIMATES = "poor-estimates", Verdict.NO_GAIN  # exact ones would help
    TAIL = "tail", Verdict.NO_GAIN  # every gain breaks the limit on the longest wait
    LITTLE = "little", Verdict.NO_GAIN  # not even exact estimates would help
    ALREADY = "already", Verdict.NO_GAIN  # the queue's own order does as well
    PRIORITIES = "priorities", Verdict.NO_GAIN  # a queue that goes first today would pay
    PLATFORM = "platform", Verdict.NO_GAIN  # only an order gains, and the platform has none

    HIDDEN_QUEUE = "starts-only"  # the log cannot show its queue
    FEW_JOBS = "few-jobs"
    INCOMPLETE = "incomplete"  # the log leaves out much work
    COARSE = "coarse"  # rounded times could explain the result
    UNKNOWN_WORKERS = "unknown-workers"
    MISMATCH = "mismatch"  # the replay is not the real queue
    CHANGED = "changed"  # the replay matches the whole log, but not its second half
    FEEDBACK = "feedback"  # arrivals, or the count of workers, follow the queue
    DRIFT = "drift"  # the second half shows a gain that the first did not
    CHANCE = "chance"  # the gain's interval holds zero
    ONE_SIDED = "one-sided"  # jobs queue in only one half
    UNNAMED = "unnamed"  # routes need the values of a key that may not be shown
    NO_HISTORY = "no-history"  # most jobs came before any had finished

    @property
    def has_gain(self) -> bool:
        """Whether there is a gain that is worth a reader's time, proven or not."""
        return self in (Reason.GAIN, Reason.CHANCE)

    @property
    def doubts_the_replay(self) -> bool:
        of_the_log = (Reason.HIDDEN_QUEUE, Reason.FEW_JOBS, Reason.INCOMPLETE, Reason.COARSE)
        return self in (*of_the_log, Reason.MISMATCH, Reason.CHANGED, Reason.FEEDBACK)

    @property
    def is_measured(self) -> bool:
        return self not in (Reason.HIDDEN_QUEUE, Reason.FEW_JOBS, Reason.UNKNOWN_WORKERS)


class Cause(StrEnum):
    LOST_WORK = "lost-work"  # the log lacks jobs that held its workers
    DELAY = "delay"  # every job waits a fixed time, which the set-up lacks
    CHANGING = "changing"  # the count of workers changes
    COUNT = "count"  # the log points to another count
    OVERFULL = "overfull"  # more ran at once than there are workers
    SITE = "site"  # a cluster's own rules
    ORDER = "order"  # jobs start in another order
    STOP = "stop"  # all the workers stopped for a time
    IDLE = "idle"  # workers are idle while jobs wait
    UNKNOWN = "unknown"
