"""A design applied to a trace: every point swept, and a cell for each policy at each."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from tracekit import synthetic
from tracekit.engine.lookup import choose
from tracekit.engine.policy import Policy
from tracekit.engine.setup.routes import Router
from tracekit.errors import UsageError
from tracekit.experiment.plan.axes import Point, points_of, values_of
from tracekit.experiment.plan.cells import Cell, EstimateError
from tracekit.experiment.plan.design import Design
from tracekit.experiment.plan.job_sources import JobSource, SyntheticSource, TraceSource
from tracekit.prediction.keys import key_codes, key_column
from tracekit.results.summary import REFERENCES, TRUE_TIMES
from tracekit.support.parameters import PARAMETERS, SWEPT
from tracekit.table import has_estimates, is_timed


class Grid:
    """`trace` is a table of jobs, or a synthetic workload's name."""

    def __init__(self, design: Design, trace: pd.DataFrame | str) -> None:
        self.trace, self.source = trace, _source_of(design, trace)
        self.design = design = _completed(design, trace)
        self.points = points_of(design.axes)
        weighted = len(set(self.source.weight_classes(self.points[-1]))) > 1
        self.policies = design.chosen_policies(weighted=weighted, wide=self.source.is_wide)
        self.source.speed(self.settings(self.points[0]))  # refuses what cannot be calibrated
        self.cells = [self._cells_at(point) for point in self.points]

    def settings(self, point: Point) -> dict[str, float]:
        """The values at a point that the jobs depend on: all but those of the estimates."""
        settings = {name: value for name, value in point.items() if name not in ("sigma", "bias")}
        return settings | ({"speed": self.design.speed} if self.design.speed else {})

    def error(self, point: Point) -> EstimateError:
        sigma = point.get("sigma")
        return EstimateError(self.design.error if sigma else None, sigma, point["bias"])

    def _cells_at(self, point: Point) -> dict[str, Cell]:
        """A cell for each policy asked for and each reference policy, by name."""
        whole_jobs = () if self.design.preemption else ("sjf",)
        beside = ("fifo", "easy") if self.source.is_wide else (*REFERENCES, *whole_jobs)
        policies = [*map(choose, beside), *self.policies]
        cells = {policy.name: self._cell(point, policy) for policy in policies}
        if self.source.is_wide:
            guessing = [(name, cell) for name, cell in cells.items() if cell.error]
            cells |= {name + TRUE_TIMES: replace(cell, error=None) for name, cell in guessing}
        return cells

    def _cell(self, point: Point, policy: Policy) -> Cell:
        settings = tuple(sorted(self.settings(point).items()))
        error = self.error(point) if policy.needs == "estimates" else None
        return Cell(self.source, settings, self.design.seed, error, policy)


def references_among(cells: Mapping[str, Cell]) -> dict[str, Cell]:
    return {name: cells[name] for name in REFERENCES if name in cells}


def _completed(design: Design, trace: pd.DataFrame | str) -> Design:
    """The design, with the defaults that depend on the trace filled in."""
    workload = trace if isinstance(trace, str) else None
    is_logged = "sigma" not in design.axes and not isinstance(trace, str) and has_estimates(trace)
    estimates = "predicted" if design.predict else "logged" if is_logged else "noise"
    is_as_run = "servers" in design.axes and "load" not in design.axes and is_timed(trace)
    speed = design.speed or (1.0 if is_as_run else None)
    wanted = {"load": not speed, "bias": True, "sigma": estimates == "noise"}
    defaults = {name: PARAMETERS[name].default for name in wanted if wanted[name]}
    given = defaults | synthetic.with_defaults(workload, design.axes)
    axes = {name: values_of(name, given[name]) for name in SWEPT if name in given}
    return replace(design, axes=axes, estimates=estimates, speed=speed)


def _source_of(design: Design, trace: pd.DataFrame | str) -> JobSource:
    if not isinstance(trace, str):
        codes = key_codes(trace, design.predict) if design.predict else None
        fewest = int(design.axes["servers"][0]) if "servers" in design.axes else None
        tenants = None
        if design.needs_tenants():
            tenants = Router(trace).codes(key_column(trace, design.tenant))
        return TraceSource(trace, codes, design.predictor, fewest, tenants)
    if design.speed:
        raise UsageError(f"--speed is for traces. {trace} is drawn at the --load given.")
    if design.predict or design.needs_tenants():
        asked = "--predict" if design.predict else "fair:R"
        raise UsageError(f"{asked} needs a log with keys, and {trace} is synthetic.")
    return SyntheticSource(trace)
