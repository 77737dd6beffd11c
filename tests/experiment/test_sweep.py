import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import tracekit as tk
from tracekit.experiment.plan.axes import values_of
from tracekit.experiment.run import batches
from tracekit.results.intervals import mean_of, ratio_of

SMALL = {"jobs": 300, "runs": 6}


@pytest.fixture(scope="module")
def trace():
    jobs = tk.generate("weibull", shape=0.4, jobs=2000, beta=1)
    jobs.loc[::50, "size"] = 0
    return jobs


def only(table, policy):
    return table[table["policy"] == policy].reset_index(drop=True)


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("sigma", "0.5..4", [0.5, 1, 2, 4]),
        ("sigma", "0.5..3", [0.5, 1, 2, 3]),
        ("sigma", "0..1", [0, 0.125, 0.25, 0.5, 1]),
        ("sigma", "0..2:4", [0, 0.125, 0.5, 2]),
        ("sigma", "2, 0.5,2", [0.5, 2]),
        ("sigma", "1..1", [1]),
        ("shape", "0.25..4:3", [0.25, 1, 4]),
        ("load", "0.5..0.9", [0.5, 0.6, 0.7, 0.8, 0.9]),
        ("jobs", "100..1e4:3", [100, 1000, 10000]),
        ("beta", np.arange(2), [0, 1]),
    ],
)
def test_swept_values(name, text, values):
    assert values_of(name, text) == values


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": "4..0.5"}, "--sigma .* backward"),
        ({"sigma": -1}, "--sigma .*negative"),
        ({"sigma": "nan"}, "--sigma"),
        ({"sigma": "1..2:1"}, "--sigma"),
        ({"sigma": []}, "--sigma"),
        ({"sigma": "1..2:1000000000"}, "--sigma.*too large"),
        ({"sigma": "1..2:1000", "load": "1..2:1000", "bias": "1..2:1000"}, "--load.*too large"),
        ({"load": 0}, "--load"),
        ({"load": "high"}, "--load"),
        ({"jobs": 10.5}, "--jobs"),
        ({"alpha": 2}, "--alpha"),
        ({"runs": 0}, "--runs"),
        ({"seed": -1}, "--seed"),
        ({"workers": 0}, "--workers"),
        ({"precision": 5}, "--precision"),
        ({"precision": 0.1, "max_runs": 3}, "--max-runs"),
        ({"error": "uniform"}, "--error"),
        ({"policies": ""}, "--policies"),
        ({"speed": 2}, "--speed"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(tk.TracekitError, match=message):
        tk.sweep("weibull", **options)


def test_one_run_agrees_with_a_replay_of_every_job(trace):
    options = {"sigma": 1, "seed": 3, "error": "normal", "bias": 0.5}
    results = tk.sweep(trace, load=0.8, policies="psbs", runs=1, **options)
    jobs = tk.add_error(tk.calibrate(trace, load=0.8), **options)
    done = tk.replay(jobs, "psbs")
    (row,) = results.summary.itertuples()
    assert row.mst == pytest.approx(done["sojourn"].mean(), rel=1e-12)
    assert row.vs_ps == pytest.approx(row.mst / tk.replay(jobs, "ps")["sojourn"].mean())
    assert row.vs_srpt == pytest.approx(row.mst / tk.replay(jobs, "srpt")["sojourn"].mean())
    assert row.mean_slowdown == pytest.approx(done["slowdown"].mean(), rel=1e-12)
    assert results.summary.filter(regex="_low|_high").isna().all(axis=None)

    for what in ("sojourn", "slowdown"):
        true = np.quantile(done[what].dropna(), [0.5, 0.9, 0.99, 1], method="inverted_cdf")
        found = [getattr(row, f"{name}_{what}") for name in ("p50", "p90", "p99", "max")]
        assert_allclose(found, true, rtol=1 / 128)
    assert results.slowdown_distribution()["jobs"].sum() == 1960

    by_weight = done.groupby("weight")["sojourn"].mean()[::-1]
    assert_allclose(results.by_weight()[["weight", "mst"]], by_weight.reset_index())
    ranked = done[done["size"] > 0].sort_values("size")
    classes = np.searchsorted(np.arange(1, 101) * 1960 // 100, np.arange(1960), side="right")
    assert_allclose(results.by_size()["mean_slowdown"], ranked.groupby(classes)["slowdown"].mean())
    assert_allclose(results.by_size()["size"], trace["size"][ranked.index].groupby(classes).mean())


def test_a_fixed_trace_is_replayed_once_where_nothing_is_drawn(trace):
    results = tk.sweep(trace, sigma=[0, 1], runs=4, policies=["las", "psbs"])
    assert list(results.summary["runs"]) == [1, 1, 1, 4]
    assert len(only(results.runs, "las")) == 1


def test_logged_estimates_are_used_unless_sigma_is_given(trace):
    logged = tk.add_error(trace, 2)
    logged.loc[5, "estimate"] = np.nan
    results = tk.sweep(logged, policies="srpte")
    (row,) = results.summary.itertuples()
    assert np.isnan(row.sigma)
    assert row.mst == pytest.approx(tk.replay(tk.calibrate(logged), "srpte")["sojourn"].mean())
    assert results.manifest["description"]["estimates"]["missing"] == 1
    assert list(tk.sweep(logged, sigma=0, policies="srpte").summary["vs_srpt"]) == [1]


def test_speed_reports_the_load_that_it_gives(trace):
    assert tk.sweep(trace, speed=2, policies="ps").summary["load"][0] == pytest.approx(
        trace["size"].sum() / trace["submit"].max() / 2
    )


def test_all_has_the_weighted_policies_only_where_weights_differ():
    plain, weighted = (
        set(tk.sweep("weibull", jobs=20, runs=1, beta=beta).summary["policy"]) for beta in (0, 1)
    )
    assert weighted - plain == {"dps", "fspe+ps"}
    assert "gittins" not in weighted


@pytest.mark.parametrize("counting", [{}, {"precision": 0.15, "max_runs": 100}])
def test_results_depend_on_no_worker_count_policy_list_grid_or_batching(counting, monkeypatch):
    one = tk.sweep("pareto", sigma=1, policies="psbs", workers=1, **SMALL, **counting)
    monkeypatch.setattr(batches, "_MOST_EFFORT", 1)
    many = tk.sweep("pareto", sigma=[0.5, 1], alpha=[1, 2], workers=3, **SMALL, **counting)
    same = "sigma == 1 and alpha == 2"
    assert_frame_equal(only(many.summary.query(same), "psbs"), one.summary, check_exact=True)
    assert_frame_equal(only(many.by_size().query(same), "psbs"), one.by_size(), check_exact=True)


@pytest.mark.parametrize(
    ("trace", "options"),
    [
        ("weibull", {"jobs": 200, "load": [0.5, 3], "shape": 0.125}),
        ("pareto", {"jobs": 2, "error": "normal"}),
        (tk.generate(jobs=200), {"bias": 0.3}),
        (tk.generate(jobs=50).assign(submit=7.0), {"speed": 1}),
    ],
    ids=["overloaded", "two jobs", "a trace", "one instant"],
)
def test_runs_laid_end_to_end_give_what_they_give_alone(trace, options, monkeypatch):
    options = {"sigma": [0, 2], "runs": 7, "policies": "all,pri:las,pri:fifo", **options}
    together = tk.sweep(trace, **options)
    monkeypatch.setattr(batches, "_JOBS_AT_ONCE", 1)
    alone = tk.sweep(trace, **options)
    assert_frame_equal(together.summary, alone.summary, check_exact=True)
    assert_frame_equal(together.runs, alone.runs, check_exact=True)
    assert_frame_equal(together.by_size(), alone.by_size(), check_exact=True)


def test_precision_adds_runs_and_marks_what_falls_short():
    options = {"shape": [0.2, 2], "load": 0.5, "jobs": 500, "policies": "srpte", "runs": 5}
    heavy, light = tk.sweep("weibull", precision=0.02, max_runs=70, **options).summary.itertuples()
    assert (heavy.runs, heavy.precise) == (70, False)
    assert light.precise
    assert light.runs in (10, 20, 40)
    assert light.mst_high - light.mst <= 0.02 * light.mst


def test_intervals_cover_the_mm1_mean_95_percent_of_the_time():
    results = tk.sweep("weibull", shape=1, load=0.5, jobs=2000, runs=4000, policies="ps")
    found = [mean_of(runs) for runs in only(results.runs, "ps")["mst"].to_numpy().reshape(400, 10)]
    covered = np.mean([interval.low <= 1 / (1 - 0.5) <= interval.high for interval in found])
    assert 0.92 <= covered <= 0.98


def test_ratio_intervals_use_the_pairing():
    random = np.random.default_rng(0)
    reference = random.gamma(4, size=(2000, 30))
    samples = 3 * reference * random.normal(1, 0.05, reference.shape)
    found = [ratio_of(*pair) for pair in zip(samples, reference, strict=True)]
    assert 0.93 <= np.mean([interval.low <= 3 <= interval.high for interval in found]) <= 0.97
    assert max(interval.half_width for interval in found) < 0.15


SHAPES = [0.125, 0.177, 0.25, 0.5, 1, 4]
PSBS_BY_SHAPE = [1.11, 1.145, 1.17, 1.22, 1.27, 1.27]


@pytest.mark.parametrize(
    ("sigma", "shapes", "policy", "expected"),
    [
        (0.5, SHAPES, "psbs", PSBS_BY_SHAPE),
        (2, [0.125, 0.177, 0.25], "psbs", [1.77, 2.15, 2.33]),
        (2, [0.125, 0.177, 0.25], "ps", [1.64, 2.21, 2.75]),
        (1, [0.125], "psbs", [1.23]),
        (0.5, [0.125, 0.177, 0.25], "srpte", [22, 6, 1.8]),
    ],
)
def test_an_independent_replay_of_the_weibull_workloads(sigma, shapes, policy, expected):
    summary = tk.sweep("weibull", sigma=sigma, shape=shapes, policies=policy).summary
    printed_rounding = 0.005
    assert (summary["vs_srpt_low"] - printed_rounding <= expected).all()
    assert (summary["vs_srpt_high"] + printed_rounding >= expected).all()


def test_many_runs_come_close_to_the_independent_replay():
    # Its figures have a sampling error too, which intervals over this many runs leave out.
    summary = tk.sweep("weibull", shape=SHAPES, policies="psbs", runs=600).summary
    assert list(summary["vs_srpt"]) == pytest.approx(PSBS_BY_SHAPE, rel=0.02)


def test_psbs_on_fb2010(mirror):
    summary = tk.sweep("fb2010", policies="psbs").summary
    assert summary["vs_srpt"][0] == pytest.approx(1.15, abs=3 * 0.05 / 30**0.5)


def test_jobs_of_size_zero_alone():
    jobs = pd.DataFrame({"submit": [0, 1], "size": 0})
    (row,) = tk.sweep(jobs, speed=1, policies="psbs", runs=2).summary.itertuples()
    assert (row.mst, row.p99_sojourn) == (0, 0)
    assert np.isnan([row.vs_ps, row.mean_slowdown, row.p99_slowdown]).all()


def test_the_maxima_are_exact(tmp_path):
    jobs = pd.DataFrame({"submit": [0, 1], "size": [1003, 7]})
    tk.sweep(jobs, speed=1, policies="fifo", out=tmp_path)
    (row,) = tk.open_results(tmp_path).summary.itertuples()
    assert (row.max_sojourn, row.max_slowdown) == (1009, 1009 / 7)
