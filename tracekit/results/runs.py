"""A cell's finished runs, and how they are written as Parquet.

A file has a row for each run. A row's digest, where there is one, pools that run and all before.
"""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tracekit.errors import DataError
from tracekit.results.digest import MEANS, Digest, Histogram
from tracekit.table import Floats

_COUNT = pa.int64()
_HISTOGRAM = pa.struct(
    {"zeros": _COUNT, "first_bin": _COUNT, "counts": pa.list_(_COUNT), "largest": pa.float64()}
)
_HISTOGRAMS = ("sojourn", "slowdown", "wait")
_TABLES = {"by_size": (3, -1), "wide": (2, -1), "by_stretch": (-1,)}  # with their shapes
_DIGEST = pa.struct(
    dict.fromkeys(_HISTOGRAMS, _HISTOGRAM) | dict.fromkeys(_TABLES, pa.list_(pa.float64()))
)


class Runs:
    """Runs `start`, `start + 1`, ... of one cell."""

    def __init__(
        self, means: Floats | None = None, digests: Mapping[int, Digest] = {}, start: int = 0
    ) -> None:
        self._parts = [] if means is None else [means]
        self.digests = dict(digests)  # by count of runs pooled, from run 0
        self.start, self.end = start, start + sum(map(len, self._parts))

    @property
    def means(self) -> Floats:
        """A row for each run: the `MEANS`, then MST by weight class."""
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0]

    def extend(self, later: "Runs") -> None:
        """Add the runs and digests of a stretch that starts no later than this one ends."""
        if later.start <= self.end < later.end:
            self._parts.append(later.means[self.end - later.start :])
            self.end = later.end
        self.digests |= later.digests


Labels = Mapping[str, Mapping[str, Any]]  # by cell: columns for people, which are not read back


def as_table(cells: Mapping[str, Runs], labels: Labels, *, with_digests: bool = True) -> pa.Table:
    keys, all_runs = list(cells), list(cells.values())
    counts = np.array([len(runs.means) for runs in all_runs])
    owner = np.repeat(np.arange(len(counts)), counts)
    means = np.vstack([runs.means[:, : len(MEANS)] for runs in all_runs])
    widths = np.array([runs.means.shape[1] - len(MEANS) for runs in all_runs])
    columns = {}
    for name in labels.get(keys[0], ()):
        values = pa.array([labels[key].get(name) for key in keys])
        values = values.cast(pa.float64()) if values.type == pa.null() else values
        columns[name] = values.take(owner)
    columns |= {
        "run": np.concatenate([np.arange(runs.start, runs.end) for runs in all_runs]),
        **dict(zip(MEANS, means.T, strict=True)),
        "mst_by_weight": pa.ListArray.from_arrays(
            np.append(0, widths[owner].cumsum()).astype(np.int32),
            np.concatenate([runs.means[:, len(MEANS) :].ravel() for runs in all_runs]),
        ),
        "cell": pa.array(keys).take(owner),
    }
    if with_digests:
        columns["digest"] = _digest_column(all_runs, len(owner))
    return pa.table(columns)


def write_runs(path: Path, cells: Mapping[str, Runs], labels: Labels) -> None:
    with path.open("wb") as file:
        pq.write_table(as_table(cells, labels), file, compression="zstd", write_page_checksum=True)


def read_runs(path: Path, keys: Iterable[str] | None = None) -> Iterator[tuple[str, Runs]]:
    try:
        with path.open("rb") as file:
            stored = pq.ParquetFile(file, page_checksum_verification=True)
            columns = ["run", *MEANS, "mst_by_weight", "cell", "digest"]
            table = stored.read(columns, use_threads=False)
        if "mean_wait" not in table.column_names:  # format 1
            table = table.append_column("mean_wait", pa.array(np.full(len(table), np.nan)))
        if keys is not None:
            table = table.filter(pc.is_in(table["cell"], pa.array(list(keys), pa.string())))
        yield from _by_cell(table.combine_chunks())
    except (OSError, pa.ArrowException, KeyError, ValueError, TypeError) as error:
        raise DataError(f"{path} is missing or damaged: {error}") from error


def _digest_column(all_runs: Iterable[Runs], rows: int) -> pa.Array:
    digests: list[dict[str, Any]] = []
    place, first_row = np.full(rows, -1), 0
    for runs in all_runs:
        for count, digest in runs.digests.items():
            if runs.start < count <= runs.end:
                place[first_row + count - 1 - runs.start] = len(digests)
                digests.append(_as_stored(digest))
        first_row += len(runs.means)
    return pa.array(digests, _DIGEST).take(pa.array(place, mask=place < 0))


def _as_stored(digest: Digest) -> dict[str, Any]:
    parts = {name: part for name, part in vars(digest).items() if part is not None}
    return {name: part.ravel() if name in _TABLES else vars(part) for name, part in parts.items()}


def _by_cell(table: pa.Table) -> Iterator[tuple[str, Runs]]:
    if not len(table):
        return
    cells = pc.run_end_encode(table["cell"].chunk(0))
    ends = cells.run_ends.to_pylist()
    for key, first, end in zip(cells.values.to_pylist(), [0, *ends], ends, strict=False):
        rows = table.slice(first, end - first)
        by_weight = pc.list_flatten(rows["mst_by_weight"]).to_numpy().reshape(len(rows), -1)
        means = np.column_stack([*(rows[name] for name in MEANS), by_weight])
        start, digests = rows["run"][0].as_py(), rows["digest"].chunk(0)
        pooled = pc.indices_nonzero(digests.is_valid()).to_pylist()
        yield key, Runs(means, {start + row + 1: _digest(digests[row]) for row in pooled}, start)


def _digest(stored: pa.StructScalar) -> Digest:
    parts: dict[str, Any] = {"wait": None}
    for name, part in stored.items():
        if part.is_valid and name in _TABLES:
            parts[name] = np.array(part.values).reshape(_TABLES[name])
        elif part.is_valid:
            zeros, first, largest = (part[at].as_py() for at in ("zeros", "first_bin", "largest"))
            parts[name] = Histogram(zeros, first, np.array(part["counts"].values), largest)
    return Digest(**parts)
