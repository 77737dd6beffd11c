"""`tracekit.compare`, and the folder that holds its results."""

import inspect
import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from tracekit.errors import DataError, UsageError
from tracekit.experiment.findings.standings import Standings, told_apart
from tracekit.experiment.one_trace import NamedTrace, named_trace, run_sweep, sweep
from tracekit.experiment.plan.design import Design
from tracekit.experiment.results import Results, is_saved, open_results
from tracekit.results.folder import MANIFEST, folder_name, holding, is_claimed
from tracekit.sources import NO_PATH, Source
from tracekit.support.files import is_own_drawing, write_whole
from tracekit.support.spreadsheets import as_csv
from tracekit.table import about

RECORD, SUMMARY = "comparison.json", "comparison.csv"


class ResultsList(list[Results]):
    """What `compare` returns: the `Results` of each trace. Figures and `write_report` take it."""

    @property
    def summary(self) -> pd.DataFrame:
        """Every trace's summary, one below another."""
        return pd.concat([each.summary for each in self], ignore_index=True)

    def to_markdown(self) -> str:
        """A table of each policy's MST over the least on each trace, with 95% intervals."""
        return Standings(self).table().markdown()

    def to_latex(self) -> str:
        """The same table as a LaTeX `table`, which needs no package."""
        return Standings(self).table().latex()

    def _repr_html_(self) -> str:
        standings = Standings(self)
        return standings.table().for_notebook(standings.finding())


def compare(
    traces: Iterable[pd.DataFrame | Source | Sequence[Source]], **options: Any
) -> ResultsList:
    """Run the same sweep on each trace, and return a list of their `Results`.

    Each trace, and the `options`, are as for `sweep`. With `out`, each trace gets a results folder
    within that one. `write_report` makes one page of the list, which says what policy is never far
    from the best.
    """
    asked = inspect.signature(sweep).bind(None, **options)
    asked.apply_defaults()
    design, given = Design.of(asked.arguments), asked.arguments
    is_one = isinstance(traces, str | os.PathLike | pd.DataFrame)
    check_count(len(listed := [] if is_one else list(traces)))
    out = None if given["out"] is None else Path(given["out"]).expanduser()
    return run_each(design, [named_trace(trace, design) for trace in listed], out, given)


def check_count(traces: int) -> None:
    if traces < 2:
        raise UsageError(
            "compare takes a list of two traces or more. For one, use replay or sweep."
        )


def run_each(
    design: Design, traces: Sequence[NamedTrace], out: Path | None, options: Mapping[str, Any]
) -> ResultsList:
    traces = list(_named_apart(traces))
    homes = folders_of([about(table)["name"] for table, _ in traces])
    if out:
        _refuse_if_taken(out)
    found = ResultsList(
        run_sweep(design, trace, out and out / home, options)
        for trace, home in zip(traces, homes, strict=True)
    )
    if out:
        with all_saved_in(found, out):
            pass
    return found


def folders_of(names: Sequence[str]) -> list[str]:
    return [f"traces/{name}" for name in told_apart(list(map(folder_name, names)))]


@contextmanager
def all_saved_in(results: Sequence[Results], out: Path) -> Iterator[list[str]]:
    """Hold the folder, save what is not yet saved, and yield each trace's subfolder."""
    _refuse_if_taken(out)
    homes = folders_of([each.manifest["trace"]["name"] for each in results])
    ids = {home: each.manifest.get("id") for home, each in zip(homes, results, strict=True)}
    record = json.dumps({"traces": ids}, indent=2).encode()
    with holding(out):
        for each, home in zip(results, homes, strict=True):
            if not is_saved(each, out / home):
                each.save(out / home)
        if not (out / RECORD).exists() or (out / RECORD).read_bytes() != record:
            for stale in list(filter(is_own_drawing, out.iterdir())):
                stale.unlink()
        write_whole(out / SUMMARY, as_csv(ResultsList(results).summary))
        write_whole(out / RECORD, record)
        yield homes


def open_any(folder: Path) -> Results | ResultsList:
    """The results of a folder of `replay` or of `compare`."""
    folder = folder.expanduser()
    if (folder / MANIFEST).exists() or not (folder / RECORD).is_file():
        return open_results(folder)
    try:
        homes = [folder / home for home in json.loads((folder / RECORD).read_bytes())["traces"]]
    except (ValueError, KeyError, TypeError) as error:
        raise DataError(
            f"{folder / RECORD} is damaged. Repeat the command that wrote it."
        ) from error
    return ResultsList(map(open_results, homes))


def _named_apart(traces: Sequence[NamedTrace]) -> Iterator[NamedTrace]:
    """Files of one name, in different folders, go by their paths."""
    counts = Counter(about(table)["name"] for table, _ in traces)
    for table, words in traces:
        if isinstance(table, str) or counts[about(table)["name"]] == 1 or words[0] == NO_PATH:
            yield table, words
        else:
            renamed = table.copy(deep=False)
            renamed.attrs = {**table.attrs, "name": words[0]}
            yield renamed, words


def _refuse_if_taken(out: Path) -> None:
    if (out / MANIFEST).exists():
        raise DataError(f"{out} holds the results of one trace. Choose another --out.")
    for file in (out / RECORD, out / SUMMARY):
        if file.exists() and not is_claimed(out):
            raise DataError(f"{file} was not written by tracekit. Choose another --out.")
