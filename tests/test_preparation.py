"""Calibration, estimation error and synthetic workloads."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tracekit as tk

TRACE = pd.DataFrame({"submit": [10, 0, 20], "size": [30, 60, 0], "estimate": [15, None, 5]})
ONES = pd.DataFrame({"submit": np.arange(20_000), "size": 1.0})


def test_calibration_divides_sizes_and_estimates_by_the_speed():
    jobs = tk.calibrate(TRACE)
    assert list(jobs["size"]) == [6, 12, 0]
    np.testing.assert_array_equal(jobs["estimate"], [3, np.nan, 1])
    assert tk.calibrate(TRACE, load=2).attrs["speed"] == 2.25
    assert tk.calibrate(TRACE, speed=9).attrs["load"] == 0.5
    assert list(TRACE["size"]) == [30, 60, 0]


@pytest.mark.parametrize("flat", [{"submit": 3}, {"size": 0}])
def test_zero_span_or_work_points_to_speed(flat):
    with pytest.raises(tk.TracekitError, match="--speed"):
        tk.calibrate(TRACE.assign(**flat))
    assert len(tk.calibrate(TRACE.assign(**flat), speed=1)) == 3


@pytest.mark.parametrize("options", [{"load": 0}, {"speed": -1}, {"load": 1, "speed": 1}])
def test_bad_calibration_options(options):
    with pytest.raises(tk.TracekitError, match=f"--{next(iter(options))}"):
        tk.calibrate(TRACE, **options)


def test_error_models_have_their_distributions():
    lognormal = tk.add_error(ONES, sigma=2, bias=3)["estimate"]
    assert stats.kstest(lognormal, stats.lognorm(2, scale=3).cdf).pvalue > 0.001
    normal = tk.add_error(ONES, sigma=2, error="normal")["estimate"]
    assert stats.kstest(normal, stats.truncnorm(-0.5, np.inf, 1, 2).cdf).pvalue > 0.001
    assert "estimate" not in ONES


def test_every_sigma_sees_the_same_draws():
    one, two = (tk.add_error(ONES, sigma, seed=4)["estimate"] for sigma in (1, 2))
    np.testing.assert_allclose(one**2, two)
    assert not one.equals(tk.add_error(ONES, 1, seed=5)["estimate"])
    assert (tk.add_error(ONES, 0)["estimate"] == 1).all()


@pytest.mark.parametrize(
    ("workload", "options", "law"),
    [
        ("weibull", {}, stats.weibull_min(0.25, scale=1 / 24)),
        ("weibull", {"shape": 1}, stats.expon()),
        ("pareto", {"alpha": 1.5}, stats.lomax(1.5)),
    ],
)
def test_synthetic_sizes_and_load(workload, options, law):
    jobs = tk.generate(workload, load=0.7, **options)
    assert stats.kstest(jobs["size"], law.cdf).pvalue > 0.001
    assert len(jobs) == 10_000
    assert jobs["submit"].iloc[0] == 0
    assert jobs["size"].sum() / jobs["submit"].iloc[-1] == pytest.approx(0.7, rel=1e-12)
    assert jobs.attrs["synthetic"]


def test_synthetic_gaps_and_weights():
    jobs = tk.generate("weibull", timeshape=2, beta=2)
    shape, _, _ = stats.weibull_min.fit(np.diff(jobs["submit"]), floc=0)
    assert shape == pytest.approx(2, rel=0.03)
    shares = jobs["weight"].value_counts(normalize=True).sort_index()
    np.testing.assert_allclose(shares.index, [1 / 25, 1 / 16, 1 / 9, 1 / 4, 1])
    np.testing.assert_allclose(shares, 0.2, atol=0.02)


def test_an_option_of_another_workload_is_refused():
    with pytest.raises(tk.TracekitError, match=r"--alpha.*only.*pareto"):
        tk.generate("weibull", alpha=1)
