"""The runs behind the figures. All sweeps share one runner, so a common point is run once."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from tracekit import synthetic
from tracekit.experiment.plan.axes import Point
from tracekit.experiment.plan.cells import Cell
from tracekit.experiment.plan.design import Design
from tracekit.experiment.plan.grid import Grid
from tracekit.experiment.run.runner import Runner
from tracekit.paper.sweeps import Sweep
from tracekit.results.digest import Digest
from tracekit.results.intervals import Interval
from tracekit.results.summary import SummaryRow

# The paper pools the jobs of 121 runs. Taken as 11 batches of 11, they give intervals too.
BATCH_ENDS = range(11, 122, 11)


class Dot(NamedTuple):
    """One policy at one point of a figure."""

    sweep: Sweep
    at: Point
    cell: Cell
    references: dict[str, Cell]

    @property
    def policy(self) -> str:
        return self.cell.policy.name


class Evidence:
    """The runs of the sweeps. `traces` holds each named trace, or its stand-in."""

    def __init__(
        self, runner: Runner, sweeps: Iterable[Sweep], traces: Mapping[str, pd.DataFrame], seed: int
    ) -> None:
        self.runner, self.traces, self.seed = runner, traces, seed
        self.runs: dict[str, int] = {}  # shown, by cell key; the runner may hold more
        self.dots = {sweep: list(self._dots_of(sweep)) for sweep in sweeps}

    def is_real(self, workload: str) -> bool:
        return workload in self.traces and not self.traces[workload].attrs.get("synthetic")

    def name_of(self, workload: str) -> str:
        """The name of a workload, or of the stand-in that takes its place."""
        return self.traces[workload].attrs["name"] if workload in self.traces else workload

    def all_dots(self) -> list[Dot]:
        return [dot for dots in self.dots.values() for dot in dots]

    def of(self, sweep: Sweep, policy: str, **fixed: float) -> list[Dot]:
        dots = self.dots[sweep]
        return [dot for dot in dots if dot.policy == policy and fixed.items() <= dot.at.items()]

    def pool_jobs(self) -> None:
        cells = [dot.cell for dot in self.all_dots() if dot.sweep.shows == "jobs"]
        self.runner.recall(dot.cell for dot in self.all_dots())
        for end in BATCH_ENDS:
            self.runner.run(self.runner.missing(((cell, end) for cell in cells), pooled=True))

    def extend(self, wanted: Iterable[tuple[Dot, int]]) -> None:
        """Bring these dots, and their references, up to at least these counts of runs."""
        needed = []
        for dot, runs in wanted:
            self.runs[dot.cell.key] = max(runs, self.runs.get(dot.cell.key, 0))
            needed += [(cell, runs) for cell in (dot.cell, *dot.references.values())]
        self.runner.run(self.runner.missing(needed))
        for cell, _ in needed:
            self.runner.forget_digests(cell, keep=BATCH_ENDS)

    def row(self, dot: Dot) -> SummaryRow:
        return self.runner.row(dot.cell, dot.references, self.runs[dot.cell.key])

    def plotted(self, dot: Dot) -> list[Interval]:
        """The values plotted at a dot: a ratio, or the MST of each weight class."""
        row, shows = self.row(dot), dot.sweep.shows
        return row.mst_by_weight() if shows == "classes" else [row.versus(shows)]

    def width(self, dot: Dot) -> float:
        """The half-width of the widest interval at a dot, relative to its value."""
        return max(found.half_width / found.value for found in self.plotted(dot))

    def pooled(self, dot: Dot) -> list[Digest]:
        """Digests of a dot's jobs: for the first batch of runs, the first two, and so on."""
        return [self.runner.digest(dot.cell, end) for end in BATCH_ENDS]

    def _dots_of(self, sweep: Sweep) -> Iterator[Dot]:
        is_drawn = sweep.workload in synthetic.WORKLOADS
        if not is_drawn and sweep.workload not in self.traces:
            return
        trace = sweep.workload if is_drawn else self.traces[sweep.workload]
        design = Design.of({"policies": sweep.policies, "seed": self.seed, **sweep.axes})
        grid = Grid(design, trace)
        for point, cells in zip(grid.points, grid.cells, strict=True):
            at = {name: point[name] for name in sweep.axes}
            references = {name: cells[name] for name in ("srpt", "ps")}
            yield from (Dot(sweep, at, cells[policy], references) for policy in sweep.policies)
