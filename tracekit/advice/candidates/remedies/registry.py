"""The kinds of remedy. Of two that are as simple and as good, the earlier is the best."""

from collections.abc import Callable
from typing import NamedTuple

from tracekit.advice.candidates.remedies import fair, levels, merge, reserve, split, workers, yours
from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.engine.setup.parts import Setup


class RemedyKind(NamedTuple):
    propose: Callable[[Inputs], Setup | None]
    title: str  # with any of the fields of `words.setups.title`
    needs: str
    may_be_best: bool = True


KINDS = {
    "order": RemedyKind(
        lambda inputs: inputs.order, "Short jobs first ({order})", "a sorted queue"
    ),
    "levels": RemedyKind(levels.propose, "{tiers} priority levels", "priorities"),
    "reserve": RemedyKind(reserve.propose, "{kept} kept for short jobs", "priorities, 2 pools"),
    "split": RemedyKind(split.propose, "Fast and slow workers apart", "2 pools"),
    "fair": RemedyKind(fair.propose, "{fairness}", "tenants' clocks"),
    "merge": RemedyKind(merge.propose, "One pool for all queues", "workers for all", False),
    "workers": RemedyKind(workers.propose, "{added} more", "money", False),
    "yours": RemedyKind(yours.propose, "Your set-up (--try)", "", False),
}
FOR_WIDE_JOBS = ("order", "workers", "yours")
