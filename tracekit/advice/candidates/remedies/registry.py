"""The kinds of remedy. Of two that are as simple and as good, the earlier is the best."""

from collections.abc import Callable
from typing import NamedTuple

from tracekit.advice.candidates.remedies import fair, levels, merge, reserve, split, workers, yours
from tracekit.advice.candidates.remedies.inputs import Inputs
from tracekit.engine.setup.parts import Setup


class Kind(NamedTuple):
    propose: Callable[[Inputs], Setup | None]
    title: str  # with any of the fields of `words.setups.title`
    needs: str
    may_be_best: bool = True
    on_clusters: bool = False  # whether it is tried where jobs are wide


def _in_best_order(inputs: Inputs) -> Setup:
    return inputs.order


KINDS = {
    "order": Kind(_in_best_order, "Short jobs first ({order})", "a sorted queue", on_clusters=True),
    "levels": Kind(levels.propose, "{tiers} priority levels", "priorities"),
    "reserve": Kind(reserve.propose, "{kept} kept for short jobs", "priorities, 2 pools"),
    "split": Kind(split.propose, "Fast and slow workers apart", "2 pools"),
    "fair": Kind(fair.propose, "{fairness}", "tenants' clocks"),
    "merge": Kind(merge.propose, "One pool for all queues", "workers for all", may_be_best=False),
    "workers": Kind(workers.propose, "{added} more", "money", may_be_best=False, on_clusters=True),
    "yours": Kind(yours.propose, "Your set-up (--try)", "", may_be_best=False, on_clusters=True),
}
