"""A policy, built in or a user's own, as the rest of tracekit sees it."""

from dataclasses import dataclass
from typing import Literal

from tracekit.engine.workload import Play


@dataclass(frozen=True, eq=False)
class Policy:
    name: str
    play: Play
    needs: Literal["nothing", "estimates", "sizes"]  # true sizes make it a mere reference
    description: str
    fingerprint: str = ""  # of a user's code, so that an edit invalidates stored runs
    cost: int = 1  # roughly, its time per job over that of a compiled policy
    preempts: bool = True
