"""The change that is to be deployed, and the steps in which a platform's module describes it."""

from typing import NamedTuple

from tracekit.engine.setup.parts import Setup


class Change(NamedTuple):
    kind: str  # of remedy
    today: Setup
    setup: Setup
    task_key: str | None  # the log's column that names a job's kind of task
    scale: float  # of boost, where the order is by a score
    exported: str | None  # the file for `Priorities.load`
    prefetches: bool


class Step(NamedTuple):
    """A sentence or two, then any lines to paste. The log's names go into those only as data."""

    text: str
    code: str = ""
