"""One policy at one point, with its runs: a row of the summary."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tracekit.results import wide_jobs
from tracekit.results.digest import MEANS, Digest, Histogram
from tracekit.results.intervals import Interval, mean_of, ratio_of
from tracekit.table import Floats

REFERENCES = ("srpt", "ps", "fifo")  # every row has its ratio to those that can be replayed
TRUE_TIMES = ", true times"  # ends the name of a row whose policy was given exact estimates

_NOTHING = Interval(math.nan, math.nan)


@dataclass(frozen=True)
class SummaryRow:
    policy: str
    point: int  # its place in the manifest's `points`
    means: Floats  # a row for each run: the `MEANS`, then MST by weight class
    is_exact: bool  # nothing was drawn, so its one replay has no sampling error
    references: dict[str, Floats]  # the MST of each reference policy in the same runs
    digest: Digest

    @property
    def runs(self) -> int:
        return len(self.means)

    def mst(self) -> Interval:
        return self._settled(mean_of(self.means[:, 0]))

    def versus(self, reference: str) -> Interval:
        if reference not in self.references:
            return _NOTHING
        return self._settled(ratio_of(self.means[:, 0], self.references[reference]))

    def wait(self) -> Interval:
        waits = self.means[:, MEANS.index("mean_wait")]
        if np.isnan(waits).any():  # runs of format 1 hold none, but do hold their jobs' sizes
            jobs = self.digest.sojourn.occupied()[1].sum()
            mean = max(self.mst().value - self.digest.by_size[1].sum() / jobs, 0.0)
            return self._settled(Interval(mean, math.nan))
        return self._settled(mean_of(waits))

    def wait_quantiles(self, *shares: float) -> list[float]:
        return (self.digest.wait or Histogram()).quantiles(*shares)

    def over(self, other: "SummaryRow", mean: str = "mst") -> Interval:
        """The ratio of its mean to that of another row at the point, over their common runs."""
        runs = min((row.runs for row in (self, other) if not row.is_exact), default=1)
        column = MEANS.index(mean)
        ratio = ratio_of(self.means[:runs, column], other.means[:runs, column])
        return self._settled(ratio) if other.is_exact else ratio

    def mst_by_weight(self) -> list[Interval]:
        """The MST of each weight class, over the runs in which that class has a job."""
        present = [column[~np.isnan(column)] for column in self.means[:, len(MEANS) :].T]
        return [self._settled(mean_of(runs)) if len(runs) else _NOTHING for runs in present]

    def intervals(self) -> dict[str, Interval]:
        return {"mst": self.mst(), "vs_srpt": self.versus("srpt"), "vs_ps": self.versus("ps")}

    def is_within(self, precision: float) -> bool:
        known = [found for found in self.intervals().values() if found is not _NOTHING]
        return self.is_exact or all(found.is_within(precision) for found in known)

    def statistics(self) -> dict[str, Any]:
        figures: dict[str, Any] = {"runs": self.runs}
        for name, found in self.intervals().items():
            figures |= {name: found.value, f"{name}_low": found.low, f"{name}_high": found.high}
        figures["mean_slowdown"] = float(self.means[:, 1].mean())
        shares = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "p999": 0.999, "max": 1.0}
        for what in ("sojourn", "slowdown"):
            values = getattr(self.digest, what).quantiles(*shares.values())
            figures |= {f"{name}_{what}": value for name, value in zip(shares, values, strict=True)}
        return figures | {"exact": self.is_exact}

    def queue_statistics(self) -> dict[str, float]:
        ratio, (p99, longest) = self.versus("fifo"), self.wait_quantiles(0.99, 1)
        figures = {"vs_fifo": ratio.value, "vs_fifo_low": ratio.low, "vs_fifo_high": ratio.high}
        figures |= {"mean_wait": self.wait().value, "p99_wait": p99, "max_wait": longest}
        if self.digest.wide is not None:
            bounded, utilisation, *_ = wide_jobs.means_of(self.digest.wide)
            figures |= {"mean_bounded_slowdown": bounded, "utilisation": utilisation}
        return figures

    def _settled(self, interval: Interval) -> Interval:
        return interval._replace(half_width=0.0) if self.is_exact else interval
