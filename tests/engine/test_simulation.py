import numpy as np
import pandas as pd
import pytest

import tracekit as tk


def test_unsorted_rows_keep_their_order_index_and_other_columns():
    jobs = pd.DataFrame(
        {"submit": [2, 0, 0], "size": [1, 4, 0], "owner": list("xyz")}, index=["b", "a", "a"]
    )
    before = jobs.copy()
    done = tk.replay(jobs, "FIFO")
    pd.testing.assert_frame_equal(done[before.columns], before)
    assert list(done["sojourn"]) == [3, 4, 4]
    np.testing.assert_array_equal(done["slowdown"], [3, 1, np.nan])
    done.iloc[0, 0] = 99
    pd.testing.assert_frame_equal(jobs, before)


def test_a_missing_estimate_takes_the_largest():
    jobs = pd.DataFrame({"submit": 0, "size": [1, 1, 1, 1], "estimate": [5, None, 2, 5]})
    assert list(tk.replay(jobs, "srpte")["sojourn"]) == [2, 3, 1, 4]


def test_estimates_are_exact_when_there_are_none():
    jobs = pd.DataFrame({"submit": 0, "size": [3, 1]})
    assert list(tk.replay(jobs, "srpte")["sojourn"]) == [4, 1]
    assert list(tk.replay(jobs.assign(estimate=np.nan), "srpte")["sojourn"]) == [4, 1]


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("submit", np.nan, "NaN"),
        ("submit", -np.inf, "infinite"),
        ("size", np.nan, "NaN"),
        ("size", -1, "negative"),
        ("size", np.inf, "infinite"),
        ("size", "big", "not a number"),
        ("estimate", -2, "negative"),
        ("estimate", np.inf, "infinite"),
        ("weight", 0, "must be positive"),
        ("weight", np.nan, "NaN"),
    ],
)
def test_a_bad_job_is_named(column, value, cause):
    columns = {"submit": [0, 1], "size": [1, 1], "estimate": [1, 1], "weight": [1, 1]}
    jobs = pd.DataFrame(columns | {column: [1, value]}, index=[16, 17])
    with pytest.raises(tk.TracekitError, match=f"Row 17: {column} .*{cause}"):
        tk.replay(jobs, "psbs")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"submit": [], "size": []}, "no rows"),
        ({"submit": [0], "bytes": [1]}, "no size column.*bytes"),
        ({"submit": pd.to_datetime(["2024-01-01"]), "size": [1]}, "normalize"),
        ({"submit": [0, 1], "size": [1e308, 1e308]}, "overflow"),
        ({"submit": [0, 1], "size": [1, 1], "weight": [1e-30, 1]}, "Weights run from"),
    ],
)
def test_tables_that_cannot_be_replayed(columns, message):
    with pytest.raises(tk.TracekitError, match=message):
        tk.replay(pd.DataFrame(columns), "psbs")


def test_a_mistyped_policy_suggests_the_nearest():
    with pytest.raises(tk.TracekitError, match="Did you mean psbs"):
        tk.replay(pd.DataFrame({"submit": [0], "size": [1]}), "pbsb")
