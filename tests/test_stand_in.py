import hashlib

import numpy as np
import pytest

import tracekit as tk


@pytest.fixture(scope="module")
def trace():
    return tk.load("ircache-synthetic")


def test_count_mean_and_maximum_are_the_published_ones(trace):
    assert len(trace) == 206_914
    assert abs(trace["size"].sum() - 14.6 * 1024 * 206_914) <= 0.5  # sizes are whole bytes
    assert trace["size"].max() == 174 * 1024**2


def test_it_is_a_proper_table_that_says_it_is_synthetic(trace):
    assert trace.dtypes.to_dict() == {"submit": np.float64, "size": np.float64}
    assert trace["submit"].iloc[0] == 0 and trace["submit"].is_monotonic_increasing
    assert 86_000 < trace["submit"].iloc[-1] < 86_400
    assert trace["size"].min() > 0
    assert trace.attrs["name"] == "ircache-synthetic" and trace.attrs["synthetic"] is True
    assert "credit" not in trace.attrs


def test_the_tail_is_heavy_and_spread_over_the_day(trace):
    largest = trace.nlargest(len(trace) // 100, "size")
    assert largest["size"].sum() > 0.4 * trace["size"].sum()
    assert largest["submit"].median() == pytest.approx(trace["submit"].median(), rel=0.05)


def test_arrivals_rise_and_fall_once_a_day(trace):
    hourly = np.bincount((trace["submit"] // 3600).astype(int))
    assert hourly.max() > 3 * hourly.min()
    busy = hourly > hourly.mean()
    assert (busy != np.roll(busy, 1)).sum() == 2


def test_it_is_the_same_on_every_machine(trace):
    digest = hashlib.sha256(trace.to_numpy().astype("<f8").tobytes()).hexdigest()
    assert digest[:16] == "33f73a78595fb75b"
