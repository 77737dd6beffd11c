"""A sweep's results: their tables, and saving and opening them."""

import json
import os
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tracekit.errors import DataError
from tracekit.experiment.findings import tables
from tracekit.experiment.findings.finding import finding
from tracekit.results.comparison import Comparison
from tracekit.results.folder import MANIFEST, RUNS, SUMMARY, holding, read_manifest
from tracekit.results.runs import Labels, Runs, as_table, read_runs, write_runs
from tracekit.results.stored import StoredResults
from tracekit.results.summary import SummaryRow
from tracekit.results.variants import variant_of
from tracekit.support.files import replacing_together
from tracekit.support.spreadsheets import as_csv


class Results(StoredResults):
    """What `sweep` and `open_results` return.

    `summary` has a row for each policy and swept point, and `runs` one for each replay.
    `manifest` holds every parameter, what was read, and the command that repeats the sweep.
    """

    def __repr__(self) -> str:
        name, points = self.manifest["trace"]["name"], len(self.manifest["points"])
        return f"<Results of {name}: {len(self.manifest['policies'])} policies, {points} points>"

    @cached_property
    def summary(self) -> pd.DataFrame:
        """MST, its ratios to SRPT's, PS's and FIFO's with 95% intervals, slowdown and waits."""
        asked = [row for row in self._rows if row.policy in self.manifest["policies"]]
        summary = pd.DataFrame([self._labels(row) | row.statistics() for row in asked])
        summary["synthetic"] = bool(self.manifest["trace"]["synthetic"])
        parameters = self.manifest["parameters"]
        if precision := parameters["precision"]:
            summary["precise"] = [row.is_within(precision) for row in asked]
        # Columns are only ever added at the end, for those who read them by position.
        summary["servers"] = summary.pop("servers") if "servers" in summary else 1
        summary = summary.join(pd.DataFrame([row.queue_statistics() for row in asked]))
        if any(variants := [variant_of(row.policy) for row in asked]):
            summary["parameter"] = [each.value if each else np.nan for each in variants]
        if parameters["runs"] == 1 and not precision:
            summary[summary.filter(regex="_(low|high)$").columns] = np.nan
        return summary

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Each replay's MST, mean slowdown and wait. One that ignores estimates has no sigma."""
        shown = {"srpt", "ps", *self.manifest["policies"]}
        table = as_table(*self._labelled(shown), with_digests=False)
        return pd.DataFrame(table.drop_columns(["cell", "mst_by_weight"]).to_pandas())

    def slowdown_distribution(self) -> pd.DataFrame:
        """For each policy and point, the `share` of jobs with at most each `slowdown`."""

        def columns(row: SummaryRow) -> dict[str, Any]:
            slowdown, jobs = row.digest.slowdown.occupied()
            return {"slowdown": slowdown, "jobs": jobs, "share": jobs.cumsum() / jobs.sum()}

        return self._tidy(columns)

    def by_size(self) -> pd.DataFrame:
        """Mean `size` (in the trace's unit) and `mean_slowdown` in 100 classes of equal count."""

        def columns(row: SummaryRow) -> dict[str, Any]:
            classes, size, slowdown = row.digest.size_classes()
            return {
                "size_class": classes + 1,
                "size": size * self.manifest["points"][row.point]["speed"],
                "mean_slowdown": slowdown,
            }

        return self._tidy(columns)

    def by_weight(self) -> pd.DataFrame:
        """MST by weight class, heaviest first. It has no rows where jobs have no classes."""

        def columns(row: SummaryRow) -> dict[str, Any]:
            means = row.mst_by_weight()
            return {
                "weight_class": np.arange(1, len(means) + 1),
                "weight": self.manifest["points"][row.point]["weights"],
                "mst": [mean.value for mean in means],
                "mst_low": [mean.low for mean in means],
                "mst_high": [mean.high for mean in means],
            }

        return self._tidy(columns)

    def to_markdown(self, *, at: Mapping[str, float] | None = None) -> str:
        """A compact table with 95% intervals, and its caption.

        It has a row for each policy, and a column for each of up to eight values of the first swept
        parameter. Where `at` fixes the point, as in `at={"sigma": 2}`, it has MST and its ratios.
        """
        return tables.compact(Comparison(self), at).markdown()

    def to_latex(self, *, at: Mapping[str, float] | None = None) -> str:
        """The table of `to_markdown` as a LaTeX `table`, which needs no package."""
        return tables.compact(Comparison(self), at).latex()

    def _repr_html_(self) -> str:
        comparison = Comparison(self)
        # Advice replays no references, so its results have no finding of this kind.
        sentences = [] if "advice" in self.manifest else finding(comparison)
        return tables.compact(comparison, None).for_notebook(sentences)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write a results folder. Other results that are there move to `earlier/` within it."""
        path = Path(folder).expanduser()
        with holding(path) as held:
            held.make_way(self.manifest["id"])
            files = (path / name for name in (RUNS, SUMMARY, MANIFEST))
            with replacing_together(*files) as (runs, summary, manifest):
                write_runs(runs, *self._labelled())
                summary.write_bytes(as_csv(self.summary).encode())
                manifest.write_bytes(_as_json(self.manifest).encode())
            held.drop_checkpoints(self._cells)
        return path

    def _labels(self, row: SummaryRow) -> dict[str, Any]:
        values = {"sigma": None, "load": None} | self.manifest["points"][row.point]["values"]
        numbers = {name: np.nan if value is None else value for name, value in values.items()}
        return {"trace": self.manifest["trace"]["name"], "policy": row.policy, **numbers}

    def _labelled(self, only: Container[str] | None = None) -> tuple[dict[str, Runs], Labels]:
        labels: dict[str, dict[str, Any]] = {}
        for row in (row for row in self._rows if only is None or row.policy in only):
            key = self.manifest["points"][row.point]["cells"][row.policy]["key"]
            own = labels.setdefault(key, self._labels(row))
            if self.manifest["policies"].get(row.policy, {}).get("needs") != "estimates":
                own |= {"sigma": np.nan, "bias": np.nan}
        return {key: self._cells[key] for key in labels}, labels

    def _tidy(self, columns: Callable[[SummaryRow], dict[str, Any]]) -> pd.DataFrame:
        asked = (row for row in self._rows if row.policy in self.manifest["policies"])
        parts = [pd.DataFrame(self._labels(row) | columns(row)) for row in asked]
        return pd.concat(parts, ignore_index=True)


def is_saved(results: Results, path: Path) -> bool:
    is_whole = all((path / name).is_file() for name in (MANIFEST, RUNS, SUMMARY))
    return is_whole and read_manifest(path).get("id") == results.manifest.get("id")


@contextmanager
def saved_in(results: Results, path: Path) -> Iterator[None]:
    """Hold the folder, and save the results there unless they already are."""
    with holding(path):
        if not is_saved(results, path):
            results.save(path)
        yield


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Open a results folder. It needs no trace, replays nothing, and never runs code from it."""
    path = Path(folder).expanduser()
    manifest = read_manifest(path)
    cells = dict(read_runs(path / RUNS))
    try:
        return Results(manifest, cells)
    except (KeyError, TypeError, IndexError) as error:
        raise DataError(
            f"{path} is damaged: {MANIFEST} and {RUNS} do not match. "
            "Repeat the command that wrote it."
        ) from error


def _as_json(manifest: Mapping[str, Any]) -> str:
    """Indented for people, but with each bulky part on one line."""
    lines = []
    for name, part in manifest.items():
        indent = None if name in ("points", "profile") else 2
        lines.append(f"{json.dumps(name)}: {json.dumps(part, indent=indent, default=str)}")
    return "{\n" + ",\n".join(lines) + "\n}\n"
