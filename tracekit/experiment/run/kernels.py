"""Which kernels a sweep has its spare cores compile."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from tracekit.engine.policy import Policy, Workload
from tracekit.engine.registry import built_in
from tracekit.engine.warm_up import KernelNeeds, warming_up
from tracekit.experiment.plan.cells import Cell
from tracekit.experiment.plan.design import Design
from tracekit.results.digest import JobClasses, Tally
from tracekit.results.summary import REFERENCES
from tracekit.table import Jobs


def compile_for(cells: Iterable[Cell], cores: int) -> None:
    with _compiling([(cell.policy, _system_of(cell)) for cell in cells], cores):
        pass


@contextmanager
def compiling_while_loading(design: Design, cores: int) -> Iterator[None]:
    """Compile while the log is read, unless the kernels depend on what it holds."""
    is_known = "servers" not in design.axes and "beta" not in design.axes
    policies = [*map(built_in, REFERENCES), *design.chosen_policies()] if is_known else []
    with _compiling([(policy, KernelNeeds()) for policy in policies], cores):
        yield


@contextmanager
def _compiling(uses: list[tuple[Policy, KernelNeeds]], cores: int) -> Iterator[None]:
    with warming_up(uses, cores - 1) as is_helped:
        yield
        if is_helped:  # while the other cores still have work
            compile_tally()


def compile_tally() -> None:
    ones = np.ones(1)
    Tally().measure(Workload(Jobs(ones, ones, ones, None)), ones, JobClasses(ones, None, 0))


def _system_of(cell: Cell) -> KernelNeeds:
    source, settings = cell.source, dict(cell.settings)
    is_weighted = len(set(source.weight_classes(settings))) > 1
    return KernelNeeds(settings.get("servers", 1) > 1, is_weighted, source.is_wide)
