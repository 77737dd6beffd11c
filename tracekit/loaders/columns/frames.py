"""A user's own DataFrame."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from tracekit.loaders.arrays import Column, as_text
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.table import Table, Wanted
from tracekit.loaders.files.source import SAMPLE_LINES
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import Options


def frame_table(frame: pd.DataFrame, options: Options, ledger: Ledger, wanted: Wanted) -> Table:
    labels = frame.index
    ledger.noun, ledger.label = "row", lambda row: labels[row]
    names = [str(name).strip() for name in frame.columns]
    series = [frame.iloc[:, at] for at in range(len(names))]
    if names != ["0", "1"] and not wanted.is_header(names):  # the times may be in the index
        for level, name in enumerate(labels.names):
            if name is not None or isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex):
                names.append("time" if name is None else str(name))
                series.append(pd.Series(labels.get_level_values(level)))

    def head(at: int) -> Column:
        return _as_arrow(series[at].iloc[:SAMPLE_LINES])

    def read(positions: Sequence[int], _: Sequence[int]) -> Cells:
        columns = {at: _as_arrow(series[at]) for at in positions}
        return Cells(names, columns, np.arange(len(frame)), ledger, options)

    return Table(names, head, read, options, ledger, metadata=frame.attrs)


def _as_arrow(series: "pd.Series[float]") -> Column:
    # Arrow would give mixed objects one type, and with it one time zone or too few digits.
    if series.dtype != object and not isinstance(series.dtype, pd.PeriodDtype):
        try:
            return pa.array(series, from_pandas=True)
        except (pa.ArrowException, TypeError):
            pass
    values = zip(series, series.isna(), strict=True)
    return as_text(None if absent else str(value) for value, absent in values)
