"""Parquet and Feather."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet

from tracekit.errors import TracekitError
from tracekit.loaders.arrays import Column
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.table import Table
from tracekit.loaders.files.source import SAMPLE_LINES, Source

_LEAST_BYTES_PER_ROW = 16


def arrow_table(source: Source) -> Table:
    source.ledger.noun = "row"
    with _refusing_damage(source):
        schema, batches, parquet = _opened(source)
        names = [name.strip() for name in schema.names]
        first = list(_limited(source, itertools.islice(batches, 1)))

    def head(at: int) -> Column:
        return first[0][at][:SAMPLE_LINES] if first else pa.array([], schema.types[at])

    @_refusing_damage(source)
    def read(positions: Sequence[int], _: Sequence[int]) -> Cells:
        wanted, rest = [schema.names[at] for at in positions], itertools.chain(first, batches)
        if parquet:
            source.content.check_size(parquet.metadata.num_rows * _LEAST_BYTES_PER_ROW)
            source.content.check_rows(parquet.metadata.num_rows)
            rest = parquet.iter_batches(columns=wanted)
        kept = list(_limited(source, (batch.select(wanted) for batch in rest)))
        columns = {
            at: pa.chunked_array([batch[index] for batch in kept], schema.types[at])
            for index, at in enumerate(positions)
        }
        places = np.arange(1, sum(map(len, kept)) + 1)
        return Cells(names, columns, places, source.ledger, source.options)

    return Table(names, head, read, source.options, source.ledger, metadata=schema.metadata or {})


def _opened(source: Source) -> tuple[Any, Iterator[Any], Any]:
    """The schema, the batches of rows, and the ParquetFile if it is one."""
    file = source.content.seekable()
    if source.container == "Parquet":
        parquet = pyarrow.parquet.ParquetFile(file)
        return parquet.schema_arrow, parquet.iter_batches(SAMPLE_LINES), parquet
    if source.content.stream.head.startswith(b"FEA1"):  # the first version, never compressed
        table = pyarrow.feather.read_table(file)
        return table.schema, iter(table.to_batches()), None
    reader = pa.ipc.open_file(file)
    return reader.schema, map(reader.get_batch, range(reader.num_record_batches)), None


@contextmanager
def _refusing_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except TracekitError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise source.ledger.error(
            f"the {source.container} file is truncated or corrupt. Copy or write it again."
        ) from error


def _limited(source: Source, batches: Iterable[Any]) -> Iterator[Any]:
    size = rows = 0
    for batch in batches:
        batch.validate(full=True)
        size, rows = size + batch.nbytes, rows + len(batch)
        source.content.check_size(size)
        source.content.check_rows(rows)
        yield batch
