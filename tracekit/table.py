"""The job table's contract and its checks.

A trace is a DataFrame with float64 columns `submit` and `size`, and optionally `estimate`,
`weight`, `width` and `wait`. Its `attrs` describe it (see `About`); no replay depends on them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from tracekit.errors import DataError

if TYPE_CHECKING:  # a process that only compiles kernels starts sooner without it
    import pandas as pd

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

COLUMNS = ("submit", "size", "estimate", "weight")

_INFINITY_AS_INTEGER = np.float64(np.inf).view(np.uint64)


class About(TypedDict, total=False):
    """What a trace's `attrs` may hold. All of it is JSON, and none of it is a job's own data."""

    name: str
    unit: str  # of size and estimate; empty where the log does not say
    left_out: dict[str, int]  # rows, by reason
    lost_work: dict[str, int]  # those of them that were real work; absent if there are none
    format: str
    columns: dict[str, str]  # for each of the table's columns, what it was read from
    notes: list[str]  # sentences on choices made in reading, such as a guessed time unit
    cautions: list[str]  # those of them that may make the table wrong
    keys: list[str]  # fields on offer as keys for prediction
    late_keys: list[str]  # those of them that are known only after a job has run
    arrival_keys: list[str]  # those of them that the format declares as known on arrival
    key_roles: dict[str, str]  # the keys that are the queue, worker, priority and (kind of) task
    rewrites: dict[str, list[list[str]]]  # for a derived key, the `re.sub` steps that give it
    platform: str  # celery, rq, sidekiq, sql or python
    unfinished: dict[str, int]  # rows left out as still "waiting", though due, or "running"
    lost_attempts: int  # earlier attempts that the log tells of, but has no row for
    repeats: int  # rows left out because another row is the same job
    holes: list[list[float]]  # the spells, from and to, that a recording missed
    clock_doubt: str  # a fault of the clocks that was not mended, and may make waits wrong
    earlier: int  # with `with_earlier`, the first rows, which arrive before `since`
    timed: bool  # sizes are run times in seconds (times widths), as the jobs really ran
    arrival: Literal["queued", "received", "started"]  # the moment in a timed log's `submit`
    queued_remedy: str  # how to make the log's program record when jobs were queued
    servers: int  # as the log's header states
    synthetic: bool
    credit: str
    terms: str


class Jobs(NamedTuple):
    """A checked table's columns as contiguous arrays, with defaults filled in."""

    submit: Floats
    size: Floats
    estimate: Floats
    weight: Floats | None  # None: all equal
    width: Floats | None = None  # servers held at once. None: one each
    tenant: Ints | None = None  # a number from 0 for each; only where a policy needs it

    @property
    def run_time(self) -> Floats:
        return self.size if self.width is None else self.size / self.width


def checked_jobs(frame: pd.DataFrame, servers: int | None = None) -> Jobs:
    """The frame's columns in row order, or an error naming the first bad row and the cause.

    Widths count only where the servers do.
    """
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"Expected a DataFrame of jobs, not {type(frame).__name__}.")
    for name in ("submit", "size"):
        if name not in frame.columns:
            found = ", ".join(map(str, frame.columns)) or "none"
            raise DataError(f"The jobs have no {name} column. Columns found: {found}.")
    if len(frame) == 0:
        raise DataError("The table is empty: it has no rows, so there are no jobs to replay.")
    size = _checked_column(frame, "size")
    width = _checked_width(frame, servers) if servers and "width" in frame.columns else None
    return Jobs(
        submit=_checked_column(frame, "submit"),
        size=size,
        estimate=_checked_column(frame, "estimate", width) if has_estimates(frame) else size,
        weight=_checked_column(frame, "weight") if "weight" in frame.columns else None,
        width=width,
    )


def about(trace: pd.DataFrame | str) -> About:
    if isinstance(trace, str):
        return {"name": trace, "unit": "s", "synthetic": True}
    told: Any = {name: own for name, own in trace.attrs.items() if name in About.__annotations__}
    defaults: About = {"name": "trace", "unit": "", "synthetic": False}
    timed: About = {"timed": True} if is_timed(trace) else {}
    return defaults | told | timed  # type: ignore[no-any-return]


def is_timed(trace: pd.DataFrame | str) -> bool:
    """Whether its sizes are the times that its jobs really ran."""
    if isinstance(trace, str):
        return False
    return bool(trace.attrs.get("timed", "wait" in trace.columns and "speed" not in trace.attrs))


def has_estimates(frame: pd.DataFrame) -> bool:
    if "estimate" not in frame.columns:
        return False
    column = frame["estimate"]
    return any(part.notna().to_numpy().any() for part in (column.head(1), column))


def arrival_order(submit: Floats) -> Ints | None:
    """The stable order of arrival, or None if the rows are already in it."""
    return None if (submit[1:] >= submit[:-1]).all() else np.argsort(submit, kind="stable")


def reordered(jobs: Jobs, order: Ints | None) -> Jobs:
    if order is None:
        return jobs
    return Jobs._make(None if column is None else column[order] for column in jobs)


def _checked_width(frame: pd.DataFrame, servers: int) -> Floats | None:
    width = _checked_column(frame, "width")
    if (is_bad := (width < 1) | (width % 1 > 0)).any():
        row = int(is_bad.argmax())
        raise DataError(
            f"Row {frame.index[row]}: width must be a whole number from 1, not {width[row]:g}."
        )
    if too_wide := np.count_nonzero(width > servers):
        raise DataError(
            f"The widest job needs {width.max():,.0f} servers, and {too_wide:,} in all need more "
            f"than --servers {servers}. Give more servers, or --skip-bad to leave those jobs out."
        )
    return width if width.max() > 1 else None


def _checked_column(frame: pd.DataFrame, name: str, width: Floats | None = None) -> Floats:
    values = _numbers(frame, name)
    # The usual case, in one pass: as integers, finite floats from 0 up are below infinity.
    if name != "weight" and values.view(np.uint64).max() < _INFINITY_AS_INTEGER:
        return values
    least = values.min()
    if name == "estimate" and np.isnan(least):
        # Over-estimation hurts only the job itself, so a missing estimate takes the largest.
        servers = 1.0 if width is None else width
        largest = (values / servers)[np.isfinite(values)].max(initial=0.0)
        values = np.where(np.isnan(values), largest * servers, values)
        least = values.min()
    floor = {"submit": -np.finfo(float).max, "weight": np.nextafter(0, 1)}.get(name, 0.0)
    if least >= floor and values.max() < np.inf:
        return values
    row = int(np.argmin((values >= floor) & (values < np.inf)))
    raise DataError(f"Row {frame.index[row]}: {name} {_fault(values[row])}.")


def _numbers(frame: pd.DataFrame, name: str) -> Floats:
    import pandas as pd

    column = frame[name]
    if isinstance(column, pd.DataFrame):
        raise DataError(f"The jobs have more than one column named {name}.")
    if column.dtype.kind in "mMc":
        raise DataError(
            f"Column {name} holds {column.dtype}, not plain numbers. "
            "tracekit.loaders.normalize converts dates and durations."
        )
    if column.dtype == np.float64:
        return np.ascontiguousarray(column.to_numpy())
    numbers = pd.to_numeric(column, errors="coerce")
    unreadable = (numbers.isna() & column.notna()).to_numpy()
    if unreadable.any():
        row = int(unreadable.argmax())
        raise DataError(f"Row {frame.index[row]}: {name} is not a number ({column.iloc[row]!r}).")
    return np.ascontiguousarray(numbers.to_numpy(dtype=np.float64, na_value=np.nan))


def _fault(value: float) -> str:
    if np.isnan(value):
        return "is missing (NaN)"
    if np.isinf(value):
        return "is infinite"
    return f"is negative ({value:g})" if value < 0 else "is 0 (zero), and must be positive"
