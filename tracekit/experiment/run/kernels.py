"""Which kernels a sweep has its spare cores compile."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from tracekit.engine.policy import Policy, Workload
from tracekit.engine.registry import built_in
from tracekit.engine.warm_up import System, warming_up
from tracekit.experiment.plan.cells import Cell
from tracekit.experiment.plan.design import Design
from tracekit.experiment.plan.job_sources import TraceSource
from tracekit.results.digest import Accumulator, JobClasses
from tracekit.results.summary import REFERENCES
from tracekit.table import Jobs


def compile_for(cells: Iterable[Cell], cores: int) -> None:
    with _compiling([(cell.policy, _system_of(cell)) for cell in cells], cores):
        pass


@contextmanager
def compiling_while_loading(design: Design, cores: int) -> Iterator[None]:
    """Several servers must wait for the log, since wide jobs would need other kernels."""
    is_known = "servers" not in design.axes and "beta" not in design.axes
    policies = [*map(built_in, REFERENCES), *design.chosen_policies()] if is_known else []
    with _compiling([(policy, System()) for policy in policies], cores):
        yield


@contextmanager
def _compiling(uses: list[tuple[Policy, System]], cores: int) -> Iterator[None]:
    with warming_up(uses, cores - 1) as is_helped:
        yield
        if is_helped:  # while the other cores still have work
            ones = np.ones(1)
            workload = Workload(Jobs(ones, ones, ones, None))
            Accumulator().measure(workload, ones, JobClasses(ones, None, 0))


def _system_of(cell: Cell) -> System:
    source, settings = cell.source, dict(cell.settings)
    is_weighted = len(set(source.weight_classes(settings))) > 1
    is_wide = isinstance(source, TraceSource) and source.jobs.width is not None
    return System(settings.get("servers", 1) > 1, is_weighted, is_wide)
