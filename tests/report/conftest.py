import pytest

import tracekit as tk


@pytest.fixture(scope="package")
def swept():
    """Heavy tails and weights over a range of sigma, so that every figure has something to show."""
    return tk.sweep("weibull", sigma="0.5..4", beta=1, jobs=2000, runs=12)
