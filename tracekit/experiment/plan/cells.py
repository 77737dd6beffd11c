"""A cell is one policy at one point: the thing whose runs are counted, stored and reused."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from tracekit.engine import RESULTS_VERSION
from tracekit.engine.policy import Policy
from tracekit.experiment.plan.job_sources import JobSource
from tracekit.noise import Noise
from tracekit.table import Jobs


class EstimateError(NamedTuple):
    """How estimates are made. With no sigma, the trace's own are taken, times the bias."""

    model: str | None
    sigma: float | None
    bias: float

    def applied(self, jobs: Jobs, noise: Noise) -> Jobs:
        if self.model and self.sigma:
            estimate = noise.estimates(jobs.size, self.model, self.sigma, self.bias)
        else:
            estimate = (jobs.estimate if self.sigma is None else jobs.size) * self.bias
        return jobs._replace(estimate=estimate)


@dataclass(frozen=True, eq=False)
class Cell:
    """A policy with all that its runs depend on. Points that agree on that share a cell."""

    source: JobSource = field(repr=False)
    settings: tuple[tuple[str, float], ...]  # those that shape the workload
    seed: int
    error: EstimateError | None  # None: the policy ignores estimates
    policy: Policy

    @property
    def is_exact(self) -> bool:
        """Whether nothing is drawn at random, so that one replay gives the answer."""
        return self.source.is_fixed and not (self.error and self.error.sigma)

    @cached_property
    def key(self) -> str:
        seed = None if self.is_exact else self.seed
        tenants = self.source.tenants_identity if self.policy.by_tenant else ""
        policy = self.policy.name, self.policy.fingerprint + tenants
        parts = RESULTS_VERSION, self.source.identity, self.settings, seed, self.error, policy
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]
