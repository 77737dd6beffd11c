"""Which rows are the same job, and which jobs and attempts have no finished row.

A roster is a DataFrame with the columns `submit` (seconds on the log's clock), and where the log
has them `id`, `attempt`, `start` and `size`. One of rows that were left out has the `reason`, and
a `state`: "waiting", "running" or "".
"""

import numpy as np
import pandas as pd

from tracekit.loaders.arrays import Mask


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


def outdated(aside: pd.DataFrame, jobs: pd.DataFrame) -> Mask:
    """Which rows of unfinished jobs are outdated by another row, in which the job is further on."""
    if "id" not in aside or "id" not in jobs:
        return np.zeros(len(aside), bool)
    rows = pd.concat([aside, jobs[jobs["id"].isin(aside["id"].dropna())]], ignore_index=True)
    progress = rows["state"].map({"waiting": 0, "running": 1}).fillna(2)
    rows = rows.iloc[progress.argsort(kind="stable")].reindex(columns=["id", "submit", "attempt"])
    attempt = rows["attempt"]
    rows["submit"] = rows["submit"].where(attempt.isna())  # an attempt may be put off
    is_old = rows.duplicated(keep="last") | (attempt < attempt.groupby(rows["id"]).transform("max"))
    is_old &= rows["id"].notna() & (progress < 2).reindex(rows.index)
    return is_old.sort_index().to_numpy(bool)[: len(aside)]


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
