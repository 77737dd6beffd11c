"""A cell's finished runs, and how they are written as Parquet.

A file has a row for each run. A row's digest, where there is one, pools that run and all before.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tracekit.errors import DataError
from tracekit.experiment.digest import Digest, Histogram
from tracekit.table import Floats

_HISTOGRAM = pa.struct(
    [
        ("zeros", pa.int64()),
        ("first_bin", pa.int64()),
        ("counts", pa.list_(pa.int64())),
        ("largest", pa.float64()),
    ]
)
_DIGEST = pa.struct(
    [("sojourn", _HISTOGRAM), ("slowdown", _HISTOGRAM), ("by_size", pa.list_(pa.float64()))]
)


@dataclass
class Tally:
    """Runs `start`, `start + 1`, ... of one cell."""

    means: Floats  # a row for each run: MST, mean slowdown, then MST by weight class
    digests: dict[int, Digest] = field(default_factory=dict)  # by count of runs pooled, from run 0
    start: int = 0

    @property
    def end(self) -> int:
        return self.start + len(self.means)


class Labelled(NamedTuple):
    key: str
    tally: Tally
    labels: Mapping[str, Any]  # columns for people, such as the policy; they are not read back


def as_table(cells: Iterable[Labelled], *, with_digests: bool = True) -> pa.Table:
    keys, tallies, labels = zip(*cells, strict=True)
    counts = np.array([len(tally.means) for tally in tallies])
    owner = np.repeat(np.arange(len(counts)), counts)
    widths = np.array([tally.means.shape[1] - 2 for tally in tallies])
    columns = {name: pa.array([own.get(name) for own in labels]) for name in labels[0]}
    columns = {
        name: (values.cast(pa.float64()) if values.type == pa.null() else values).take(owner)
        for name, values in columns.items()
    }
    columns |= {
        "run": np.concatenate([np.arange(tally.start, tally.end) for tally in tallies]),
        "mst": np.concatenate([tally.means[:, 0] for tally in tallies]),
        "mean_slowdown": np.concatenate([tally.means[:, 1] for tally in tallies]),
        "mst_by_weight": pa.ListArray.from_arrays(
            np.append(0, widths[owner].cumsum()).astype(np.int32),
            np.concatenate([tally.means[:, 2:].ravel() for tally in tallies]),
        ),
        "cell": pa.array(keys).take(owner),
    }
    if with_digests:
        columns["digest"] = _digest_column(tallies, len(owner))
    return pa.table(columns)


def write_tallies(path: Path, cells: Iterable[Labelled]) -> None:
    with path.open("wb") as file:
        pq.write_table(as_table(cells), file, compression="zstd", write_page_checksum=True)


def read_tallies(path: Path, keys: Iterable[str] | None = None) -> Iterator[tuple[str, Tally]]:
    try:
        with path.open("rb") as file:
            stored = pq.ParquetFile(file, page_checksum_verification=True)
            table = stored.read(["run", "mst", "mean_slowdown", "mst_by_weight", "cell", "digest"])
        if keys is not None:
            table = table.filter(pc.is_in(table["cell"], pa.array(list(keys), pa.string())))
        yield from _tallies(table.combine_chunks())
    except (OSError, pa.ArrowException, KeyError, ValueError, TypeError) as error:
        raise DataError(f"{path} is missing or damaged: {error}") from error


def _digest_column(tallies: Iterable[Tally], rows: int) -> pa.Array:
    digests: list[dict[str, Any]] = []
    place, first_row = np.full(rows, -1), 0
    for tally in tallies:
        for count, digest in tally.digests.items():
            if tally.start < count <= tally.end:
                place[first_row + count - 1 - tally.start] = len(digests)
                histograms = {"sojourn": vars(digest.sojourn), "slowdown": vars(digest.slowdown)}
                digests.append({**histograms, "by_size": digest.by_size.ravel()})
        first_row += len(tally.means)
    return pa.array(digests, _DIGEST).take(pa.array(place, mask=place < 0))


def _tallies(table: pa.Table) -> Iterator[tuple[str, Tally]]:
    if not len(table):
        return
    cells = pc.run_end_encode(table["cell"].chunk(0))
    ends = cells.run_ends.to_pylist()
    for key, first, end in zip(cells.values.to_pylist(), [0, *ends], ends, strict=False):
        rows = table.slice(first, end - first)
        by_weight = pc.list_flatten(rows["mst_by_weight"]).to_numpy().reshape(len(rows), -1)
        means = np.column_stack([rows["mst"], rows["mean_slowdown"], by_weight])
        start, digests = rows["run"][0].as_py(), rows["digest"].chunk(0)
        pooled = pc.indices_nonzero(digests.is_valid()).to_pylist()
        yield key, Tally(means, {start + row + 1: _digest(digests[row]) for row in pooled}, start)


def _digest(stored: pa.StructScalar) -> Digest:
    sojourn, slowdown = (
        Histogram(
            part["zeros"].as_py(),
            part["first_bin"].as_py(),
            np.array(part["counts"].values),
            part["largest"].as_py(),
        )
        for part in (stored["sojourn"], stored["slowdown"])
    )
    return Digest(sojourn, slowdown, np.array(stored["by_size"].values).reshape(3, -1))
