"""Which rows are the same job, and which jobs and attempts have no finished row.

Identities are a DataFrame with the columns `submit` (seconds on the log's clock), and where the
log has them `id`, `attempt`, `start` and `size`. Those of rows that were left out have the
`reason`, and a `state`: "waiting", "running" or "".
"""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tracekit.errors import DataError
from tracekit.loaders.arrays import Column, chained
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.file_jobs import Identities
from tracekit.loaders.roles.job_times import JobTimes
from tracekit.loaders.roles.role_map import RoleMap, shows_start
from tracekit.loaders.values.numbers import floats
from tracekit.table import Floats, Mask

_SAMPLE_ROWS = 200


def identities_of(cells: Cells, roles: RoleMap, times: JobTimes, size: Floats) -> Identities:
    """The identities of all the rows, less `submit`; None if nothing tells one job from another."""
    fields, columns = roles.fields, _labels(cells, roles)
    if "attempt" in columns and (columns["attempt"][cells.good] == 0).any():
        columns["attempt"] = columns["attempt"] + 1
    if "id" in columns:
        if "started" in fields and not times.has_read("started"):
            columns["start"] = _as_series(cells.text(fields["started"].at))
        elif "started" in fields or (roles.has_wait and shows_start(fields)):
            columns["start"] = times.started.seconds()
        # With a start and no end, a duration may be only the time so far.
        if "ended" in fields or "start" not in columns:
            columns["size"] = size
    return pd.DataFrame(columns, copy=False) if columns else None


def left_out_rows(
    cells: Cells, roles: RoleMap, times: JobTimes
) -> tuple[Identities, list[list[float]]]:
    """The identities of the rows left out, if any is an unfinished job; and the log's holes."""
    if not any(state for _, state, _ in cells.left_out):
        return None, []
    reasons, states = (np.full(len(cells.good), "", object) for _ in range(2))
    for reason, state, rows in cells.left_out:
        reasons[rows], states[rows] = reason, state
    is_left_out = (states != "") | ((reasons != "") & ("id" in roles.labels))
    # Some jobs come along, to show how dates are written. Failing that, all do.
    for stride in (len(is_left_out) // _SAMPLE_ROWS + 1, 1):
        chosen = is_left_out.copy()
        chosen[np.flatnonzero(cells.good)[::stride]] = True
        others = times.of(trial := cells.silent_copy(chosen))
        try:
            submit = others.arrived.seconds()
            break
        except DataError:
            submit = np.full(chosen.sum(), np.nan)
    state, holes = states[chosen], []
    if (is_hole := state == "hole").any() and {"started", "ended"} <= roles.fields.keys():
        spells = np.column_stack([others.moment(role).seconds() for role in ("started", "ended")])
        holes = spells[is_hole & ~np.isnan(spells).any(axis=1)].tolist()
    is_not_due = (state == "waiting") & (submit > max(times.latest(), others.latest()))
    columns = {"reason": reasons[chosen], "state": np.where(is_hole | is_not_due, "", state)}
    identities = pd.DataFrame(columns | _labels(trial, roles) | {"submit": submit})
    return identities[is_left_out[chosen]], holes


def repeated_jobs(jobs: pd.DataFrame) -> Mask:
    """Which jobs come again in a later row, with the same id, attempt and times."""
    repeated = np.zeros(len(jobs), bool)
    if "id" not in jobs:
        return repeated
    # Few rows tie on their times, and only those need their ids compared.
    sums = jobs["submit"].to_numpy() + (jobs["size"].fillna(0).to_numpy() if "size" in jobs else 0)
    ordered = np.sort(sums)
    ties = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(ties):
        return repeated
    rows = np.flatnonzero(np.isin(sums, ties))
    tied = jobs.iloc[rows]
    repeated[rows] = (tied.duplicated(keep="last") & tied["id"].notna()).to_numpy()
    # An id that most rows share with others names a group of jobs, such as an array.
    if repeated.any() and _count_of_attempts(jobs[~repeated]) < (~repeated).sum() / 2:
        repeated[:] = False
    return repeated


def outdated(left_out: pd.DataFrame, jobs: pd.DataFrame) -> Mask:
    """Which rows of unfinished jobs are outdated by another row, in which the job is further on."""
    if "id" not in left_out or "id" not in jobs:
        return np.zeros(len(left_out), bool)
    rows = pd.concat([left_out, jobs[jobs["id"].isin(left_out["id"].dropna())]], ignore_index=True)
    progress = rows["state"].map({"waiting": 0, "running": 1}).fillna(2)
    rows = rows.iloc[progress.argsort(kind="stable")].reindex(columns=["id", "submit", "attempt"])
    attempt = rows["attempt"]
    rows["submit"] = rows["submit"].where(attempt.isna())  # an attempt may be put off
    is_old = rows.duplicated(keep="last") | (attempt < attempt.groupby(rows["id"]).transform("max"))
    is_old &= rows["id"].notna() & (progress < 2).reindex(rows.index)
    return is_old.sort_index().to_numpy(bool)[: len(left_out)]


def lost_attempts(rows: pd.DataFrame, counted: Mask) -> int:
    """The attempts that have no row, and come before those that are `counted`."""
    if "attempt" not in rows or not (rows["attempt"] > 1).any():
        return 0
    rows = rows.reindex(columns=["id", "attempt"]).assign(counted=counted)
    rows = rows.sort_values("attempt", kind="stable")
    previous = rows.groupby("id")["attempt"].shift().fillna(0)
    return int((rows["attempt"] - previous - 1).clip(lower=0)[rows["counted"]].sum())


def _count_of_attempts(jobs: pd.DataFrame) -> int:
    labels = jobs.reindex(columns=["id", "attempt"])
    return int((~labels.duplicated() | labels["id"].isna()).sum())


def _labels(cells: Cells, roles: RoleMap) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    if ids := roles.labels.get("id"):
        has_id = np.any([~cells.missing(at) for at in ids], axis=0)
        text = cells.compound_key(ids)
        columns["id"] = _as_series(text if has_id.all() else pc.if_else(has_id, text, None))
    for role, first in (("retries", 0), ("attempt", 1)):
        for at in roles.labels.get(role, ())[:1]:
            columns["attempt"] = floats(cells.text(at)) + (1 - first)
    return columns


def _as_series(text: Column) -> "pd.Series[str]":
    return pd.Series(pd.arrays.ArrowExtensionArray(chained([text])))
