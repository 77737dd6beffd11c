"""Run the chosen figures' sweeps, judge their claims, and write the page."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from tracekit.errors import DataError, UsageError, did_you_mean
from tracekit.experiment.run.backends import Backend
from tracekit.experiment.run.runner import Progress, Runner
from tracekit.paper.budget import PAPERS_PRECISION, QUICK, Budget, run_within_budget
from tracekit.paper.evidence import Evidence
from tracekit.paper.figures import FIGURES, PaperFigure
from tracekit.paper.verdicts import VERDICTS, judge
from tracekit.report.images import exported, house_style
from tracekit.report.page import PAGE, refuse_if_foreign, rendered, write_figure
from tracekit.results.folder import MANIFEST, PAPER_RUNS, holding, is_claimed
from tracekit.support.files import is_own_drawing, write_whole
from tracekit.support.spreadsheets import as_csv
from tracekit.support.wording import counted, number

CLAIMS, POINTS = "claims.csv", "points.csv"

_CLAIM_COLUMNS = [
    "claim", "figure", "section", "statement", "paper", "criterion",
    "measured", "low", "high", "where", "points", "points_holding", "verdict",
]  # fmt: skip
_POINT_COLUMNS = [
    "figure", "workload", "synthetic", "policy", "shape", "alpha", "sigma", "load", "timeshape",
    "jobs", "beta", "weight_class", "quantity", "value", "low", "high", "runs", "precise",
]  # fmt: skip

_log = logging.getLogger(__name__)


class Reproduction(NamedTuple):
    claims: list[dict[str, Any]]
    summary: list[str]  # sentences
    page: Path


def chosen_figures(names: Iterable[str]) -> dict[str, PaperFigure]:
    """The figures named, or all of them, in the paper's order."""
    wanted = [name.lower() for name in names]
    for name in wanted:
        if name not in FIGURES:
            remedy = did_you_mean(name, FIGURES) or f" There are: {', '.join(FIGURES)}."
            raise UsageError(f"The paper has no figure {name!r}.{remedy}")
    return {name: figure for name, figure in FIGURES.items() if name in wanted or not wanted}


def traces_for(figures: Mapping[str, PaperFigure]) -> list[str]:
    needed = (claim.trace for figure in figures.values() for claim in figure.claims)
    return list(dict.fromkeys(filter(None, needed)))


def reproduce(
    figures: Mapping[str, PaperFigure],
    traces: Mapping[str, pd.DataFrame],
    *,
    budget: Budget,
    seed: int,
    out: Path,
    command: str,
    backend: Backend,
    progress: Progress | None = None,
    formats: Sequence[str] = ("png",),
) -> Reproduction:
    _refuse_if_taken(out)
    with holding(out / PAPER_RUNS) as store:
        runner = Runner(backend, store, progress)
        sweeps = [sweep for figure in figures.values() for sweep in figure.sweeps]
        evidence = Evidence(runner, sweeps, traces, seed)
        run_within_budget(evidence, budget)
        runner.consolidate()
        if runner.reused:
            _log.info("In all, reused %d runs.", runner.reused)

        claims = [
            {"figure": name, **judge(claim, evidence)}
            for name, figure in figures.items()
            for claim in figure.claims
        ]
        points = list(_points(figures, evidence))
        summary = list(_summary(claims, points, budget))
        _archive_earlier(out, command)
        write_whole(out / CLAIMS, as_csv(pd.DataFrame(claims, columns=_CLAIM_COLUMNS)))
        write_whole(out / POINTS, as_csv(pd.DataFrame(points, columns=_POINT_COLUMNS)))
        pngs = {}
        with house_style():
            for name, figure in figures.items():
                files = exported(figure.plot(evidence, *figure.sweeps), formats, dpi=120)
                write_figure(out / name, files, formats)
                pngs[name] = files["png"]
        page = rendered(
            "paper.html", "tracekit.paper", figures=figures, pngs=pngs, claims=claims,
            summary=summary, traces=traces, command=command, measured=measured,
        )  # fmt: skip
        write_whole(out / PAGE, page)
    return Reproduction(claims, summary, out / PAGE)


def measured(claim: Mapping[str, Any]) -> str:
    """The value, with its interval if it has one."""
    if "measured" not in claim:
        return "-"
    value, low, high = (claim[part] for part in ("measured", "low", "high"))
    if low == high:
        return f"{value:,.0f}" if value == round(value) else number(value)
    return f"{number(value)} ({number(low)} to {number(high)})"


def _refuse_if_taken(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise UsageError(f"--out {out} is a file, not a folder.")
    refuse_if_foreign(out / PAGE)
    others = [MANIFEST] if is_claimed(out / PAPER_RUNS) else [MANIFEST, CLAIMS, POINTS]
    for file in (out / name for name in others):
        if file.exists():
            raise DataError(f"{file} is not from `tracekit paper`. Choose another --out.")


def _archive_earlier(out: Path, command: str) -> None:
    """Move what another command wrote to `earlier/`, so that the two are never mixed."""
    record = out / PAPER_RUNS / "command"
    if record.exists() and (previous := record.read_text()) != command:
        home = out / "earlier" / re.sub(r"[^\w.]+", "-", previous.removeprefix("tracekit "))
        home.mkdir(parents=True, exist_ok=True)
        for file in list(out.iterdir()):
            if file.name in (CLAIMS, POINTS) or is_own_drawing(file):
                file.replace(home / file.name)
        _log.info("The earlier page and verdicts are kept in %s.", home)
    write_whole(record, command)


def _points(figures: Mapping[str, PaperFigure], evidence: Evidence) -> Iterator[dict[str, Any]]:
    for name, figure in figures.items():
        for sweep in (sweep for sweep in figure.sweeps if sweep.shows != "jobs"):
            by_class = sweep.shows == "classes"
            for dot in evidence.dots[sweep]:
                for weight_class, found in enumerate(evidence.plotted(dot), 1):
                    yield {
                        "figure": name,
                        "workload": evidence.name_of(sweep.workload),
                        "synthetic": not evidence.is_real(sweep.workload),
                        "policy": dot.policy,
                        **dot.at,
                        "weight_class": weight_class if by_class else None,
                        "quantity": "mst" if by_class else f"vs_{sweep.shows}",
                        "value": found.value,
                        "low": found.low,
                        "high": found.high,
                        "runs": evidence.row(dot).runs,
                        "precise": found.is_within(PAPERS_PRECISION),
                    }


def _summary(
    claims: Sequence[Mapping[str, Any]], points: Sequence[Mapping[str, Any]], budget: Budget
) -> Iterator[str]:
    if claims:
        found = [claim["verdict"] for claim in claims]
        counts = ", ".join(f"{verdict}: {found.count(verdict)}" for verdict in VERDICTS)
        yield f"{counted(len(claims), 'claim')} checked ({counts})."
    if wide := sum(not point["precise"] for point in points):
        yield (
            f"{wide:,} of the {len(points):,} points miss the paper's precision of 5%, and are "
            "drawn hollow. --precision 0.05 runs on until none does."
        )
    elif points:
        yield f"All {len(points):,} points meet the paper's precision of 5%."
    if budget is QUICK and points:
        yield (
            f"This is a quick run, of {budget.runs} runs a point: its intervals are wide, and on "
            "heavy tails its verdicts are not to be relied on."
        )
