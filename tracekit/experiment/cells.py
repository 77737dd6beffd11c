"""A cell is one policy at one point: the thing whose runs are counted, stored and reused."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from tracekit.engine import RESULTS_VERSION
from tracekit.engine.policy import Policy
from tracekit.experiment.origins import Origin

Settings = tuple[tuple[str, float], ...]


class Error(NamedTuple):
    """How estimates are made. With no sigma, the trace's own are taken, times the bias."""

    model: str | None
    sigma: float | None
    bias: float


@dataclass(frozen=True, eq=False)
class Cell:
    """It holds only what its runs depend on, so points that differ otherwise share a cell."""

    origin: Origin = field(repr=False)
    settings: Settings  # those that shape the workload
    seed: int
    error: Error | None  # None: the policy ignores estimates
    policy: Policy

    @property
    def is_exact(self) -> bool:
        """Nothing is drawn, so one replay gives the answer."""
        return self.origin.is_fixed and not (self.error and self.error.sigma)

    @cached_property
    def key(self) -> str:
        seed = None if self.is_exact else self.seed
        policy = self.policy.name, self.policy.fingerprint
        parts = RESULTS_VERSION, self.origin.identity, self.settings, seed, self.error, policy
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]
