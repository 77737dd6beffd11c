"""Carry out a study: a fixed count of runs, and more where a precision is asked for."""

import logging
import shlex
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from tracekit.errors import PolicyError, TracekitWarning, UsageError
from tracekit.experiment.cells import Cell
from tracekit.experiment.executors import executing
from tracekit.experiment.folder import holding
from tracekit.experiment.gathering import gather
from tracekit.experiment.ledger import Ledger, Progress
from tracekit.experiment.results import Results
from tracekit.experiment.study import REFERENCES, Study
from tracekit.experiment.units import Need, effort
from tracekit.parameters import PARAMETERS, checked, checked_count, flag
from tracekit.wording import counted, duration

_TYPICAL_EFFORT_PER_SECOND = 25e6  # on one core; good only for a first, rough figure

_log = logging.getLogger(__name__)


def conduct(
    study: Study,
    *,
    trace_words: Sequence[str],
    policy_words: Sequence[str],
    runs: int,
    precision: float | None,
    max_runs: int | None,
    out: Path | None,
    workers: int | None,
    cluster: object,
    progress: Progress | None,
) -> Results:
    """The words are those that name the trace and the policies on a command line."""
    runs = checked_count("runs", runs)
    if precision is not None:
        precision = checked("precision", precision)
        usual = max(runs, PARAMETERS["max_runs"].default)
        max_runs = checked_count("max_runs", usual if max_runs is None else max_runs)
        if max_runs < runs:
            raise UsageError(f"--max-runs {max_runs} is below --runs {runs}.")
    elif max_runs is not None:
        raise UsageError("--max-runs only limits --precision. For a fixed count, give --runs.")
    counting = {"runs": runs, "precision": precision, "max_runs": max_runs}
    command = _command(study, trace_words, policy_words, counting)
    points, policies = len(study.points), len(study.policies)
    _log.info("Grid: %s x %s.", counted(points, "point"), counted(policies, "policy", "policies"))

    with ExitStack() as stack:
        executor = stack.enter_context(executing(workers, cluster))
        folder = stack.enter_context(holding(out)) if out else None
        ledger = Ledger(executor, folder, progress)
        grid = list(study.cells())
        needs = ledger.missing(
            ((cell, runs) for cells in grid for cell in cells.values()), pooled=not precision
        )
        _announce(needs, ledger.reused, executor.width)
        reused = ledger.reused
        ledger.run(needs)
        counts = _refine(grid, ledger, runs, precision, max_runs or runs) if precision else {}
        results = gather(
            study,
            ledger,
            lambda cell: counts.get(cell.key, runs),
            runs=runs,
            precision=precision,
            max_runs=max_runs,
            command=command,
        )
        if ledger.reused > reused:
            _log.info("In all, reused %d runs.", ledger.reused)
        if not results.manifest["policies"]:
            raise PolicyError("\n".join(ledger.failures.values()))
        if out:
            ledger.checkpoint()  # so that a failure in saving loses no run
            results.save(out)
    for failure in ledger.failures.values():
        warnings.warn(f"{failure} It is left out of the results.", TracekitWarning, stacklevel=3)
    return results


def _announce(needs: list[Need], reused: int, width: int) -> None:
    if reused:
        _log.info("Resuming: reused %d runs.", reused)
    seconds = sum(effort(cell) * len(runs) for cell, runs in needs) / _TYPICAL_EFFORT_PER_SECOND
    if seconds / width > 10:
        replays = counted(sum(len(runs) for _, runs in needs), "run")
        _log.info("%s to do. Time left: roughly %s.", replays, duration(seconds / width))


def _refine(
    grid: list[dict[str, Cell]], ledger: Ledger, runs: int, precision: float, max_runs: int
) -> dict[str, int]:
    """Double the runs of each cell whose intervals are too wide; return the counts by cell.

    A cell is judged on its own runs at fixed counts, whatever else is asked for or stored.
    """
    counts: dict[str, int] = {}
    unsettled = {
        cell.key: (cell, {name: cells[name] for name in REFERENCES})
        for cells in grid
        for cell in cells.values()
    }
    while unsettled:
        for key, (cell, references) in list(unsettled.items()):
            counts[key] = runs
            if cell.policy.name in ledger.failures or runs == max_runs:
                del unsettled[key]
                continue
            if ledger.row(cell, references, runs).is_within(precision):
                del unsettled[key]
        runs = min(2 * runs, max_runs)
        involved = [(cell, *references.values()) for cell, references in unsettled.values()]
        ledger.run(ledger.missing((cell, runs) for cells in involved for cell in cells))
    return counts


def _command(
    study: Study,
    trace_words: Sequence[str],
    policy_words: Sequence[str],
    counting: dict[str, float | None],
) -> str:
    options: dict[str, object] = {
        name: ",".join(str(value).removesuffix(".0") for value in values)
        for name, values in study.axes.items()
        if name in ("sigma", "load", "beta") or values != [PARAMETERS[name].default]
    }
    options |= {
        "speed": study.speed,
        "error": None if study.error == "lognormal" else study.error,
        "predict": ",".join(study.predict) or None,
        "policies": ",".join(policy_words),
        **counting,
        "seed": study.seed,
    }
    words = ["tracekit", "replay", *trace_words]
    for name, value in options.items():
        words += [] if value is None else [flag(name), str(value)]
    return shlex.join(words)
