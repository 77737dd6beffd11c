import json
import statistics

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import tracekit as tk
from tracekit.errors import DataError, UsageError
from tracekit.prediction import predicted
from tracekit.prediction.keys import key_codes
from tracekit.table import checked_jobs

seeds = st.integers(0, 2**32)


def table(*rows):
    return pd.DataFrame(rows, columns=["submit", "size", "user"])


def estimates(jobs, key="user"):
    return tk.predict(jobs, key)["estimate"].to_numpy()


def quality(jobs, key="user"):
    return predicted(checked_jobs(jobs), key_codes(jobs, [key]))[1]


def drawn(seed):
    random = np.random.default_rng(seed)
    count = random.integers(2, 60)
    gaps = random.exponential(2, count) * (random.random(count) > 0.2)
    size = random.lognormal(0, 1.5, count) * (random.random(count) > 0.1)
    user = random.choice(["a", "b", "c", None], count)
    return pd.DataFrame({"submit": gaps.cumsum(), "size": size, "user": user})


def test_the_last_job_with_the_key_then_the_geometric_mean_then_zero():
    jobs = table((0, 2, "a"), (10, 8, "b"), (20, 4, "a"), (30, 1, "c"), (40, 1, "a"))
    assert_allclose(estimates(jobs), [0, 2, 2, 4, 4])


def test_last_means_last_to_finish():
    assert estimates(table((0, 9, "a"), (1, 1, "a"), (5, 1, "a"), (50, 1, "a")))[2:].tolist() == [
        1,
        9,
    ]


def test_of_jobs_that_finish_together_the_later_row_is_last():
    assert estimates(table((0, 3, "a"), (2, 1, "a"), (4, 1, "a")))[2] == 1


def test_a_completion_comes_before_an_arrival_at_the_same_instant():
    assert estimates(table((0, 2, "a"), (2, 1, "a")))[1] == 2


def test_a_tiny_job_is_not_known_at_its_own_arrival():
    jobs = table((1e9, 1e-30, "a"), (1e9, 1e-30, "a"), (1e9 + 1, 1, "a"))
    assert_array_equal(estimates(jobs), [0, 0, 1e-30])


def test_jobs_of_size_zero_teach_nothing():
    jobs = table((0, 0, "a"), (1, 4, "a"), (10, 0, "a"), (11, 1, "a"), (11, 1, "b"))
    assert_array_equal(estimates(jobs), [0, 0, 4, 4, 4])


def test_missing_keys_do_not_match_each_other():
    jobs = table((0, 2, "a"), (10, 8, None), (20, 1, None))
    assert estimates(jobs)[2] == pytest.approx(4)
    assert quality(jobs)["known_share"] == 0


@pytest.mark.parametrize("key", ["user,queue", " User, queue", ["queue", "user"]])
def test_a_key_of_two_columns_needs_both_to_match(key):
    jobs = table((0, 2, "a"), (10, 8, "a"), (20, 4, "b"), (30, 4, "a"), (40, 4, "a"), (50, 1, "a"))
    assert_allclose(estimates(jobs.assign(queue=[1, 2, 1, 1, None, 3]), key)[3:], [2, 4, 4])


def test_a_column_may_have_a_comma_in_its_name():
    jobs = drawn(0)
    assert_array_equal(estimates(jobs.rename(columns={"user": "a,b"}), "a,b"), estimates(jobs))


def test_codes_number_the_keys_in_row_order():
    jobs = table((0, 1, "z"), (0, 1, None), (0, 1, "a"), (0, 1, "z")).astype({"user": "category"})
    first, missing, second, again = key_codes(jobs, ["user"])[0]
    assert missing == -1
    assert 0 <= first == again != second >= 0


@given(seeds)
def test_it_matches_the_definition(seed):
    jobs = drawn(seed)
    done = tk.replay(jobs, "ps").eval("end = submit + sojourn").query("size > 0").sort_values("end")
    for job, estimate in zip(jobs.itertuples(), estimates(jobs), strict=True):
        known = done[done["end"] <= job.submit]
        alike = known["size"][known["user"] == job.user].tolist()
        fallback = statistics.geometric_mean(known["size"]) if len(known) else 0
        assert estimate == pytest.approx(alike[-1] if alike else fallback, rel=1e-12)


@given(seeds)
def test_later_arrivals_change_no_earlier_estimate(seed):
    jobs, others = drawn(seed), drawn(seed + 1)
    past = jobs[: len(jobs) // 2]
    changed = pd.concat([past, others.assign(submit=others["submit"] + past["submit"].max())])
    assert_array_equal(estimates(changed)[: len(past)], estimates(jobs)[: len(past)])


@given(seeds, st.integers(-300, 300))
def test_the_unit_does_not_matter(seed, exponent):
    jobs, unit = drawn(seed), 2.0**exponent
    scaled = jobs.assign(submit=jobs["submit"] * unit, size=jobs["size"] * unit)
    assert_array_equal(estimates(scaled), estimates(jobs) * unit)


def test_rows_keep_their_order_and_the_argument_is_untouched():
    jobs = drawn(1).drop_duplicates("submit").assign(estimate=7.0)
    shuffled = jobs.sample(frac=1, random_state=0)
    before = shuffled.copy()
    assert_frame_equal(tk.predict(shuffled, "user"), tk.predict(jobs, "user").loc[shuffled.index])
    assert_frame_equal(shuffled, before)


def test_quality_is_the_mean_and_spread_of_the_log_error():
    size = np.ones(200)
    size[[50, 100]] = np.exp([2, 4])
    found = quality(pd.DataFrame({"submit": np.arange(200) * 100.0, "size": size, "user": "a"}))
    assert found == pytest.approx(
        {
            "known_share": 199 / 200,
            "bias": 0,
            "sigma": (40 / 198) ** 0.5,
            "largest_bias": -3,
            "largest_sigma": 2**0.5,
        }
    )


@pytest.mark.parametrize("size", [0, 1])
def test_undefined_figures_are_null(size):
    found = json.loads(json.dumps(quality(table((0, size, "a")))))
    assert found.pop("known_share") == 0
    assert list(found.values()) == [None] * 4


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("usr", "mean user.*user, queue"),
        ("queue", "'queue'.*offer.*keep"),
        ("", "needs a key"),
        ([], "needs a key"),
        (None, "no key column None"),
    ],
)
def test_a_bad_key_is_told_the_keys_on_offer(key, words):
    jobs = table((0, 1, "a"))
    jobs.attrs["keys"] = ["user", "queue"]
    with pytest.raises(UsageError, match=words):
        tk.predict(jobs, key)


def test_columns_that_cannot_be_keys_are_refused():
    with pytest.raises(DataError, match="cannot be keys"):
        tk.predict(table((0, 1, ["a"])), "user")
    with pytest.raises(DataError, match="more than one column"):
        tk.predict(table((0, 1, "a"))[["submit", "size", "user", "user"]], "user")


@pytest.mark.parametrize(
    ("trace", "key", "bias", "sigma", "srpte", "psbs"),
    [
        ("ricc", "user", -0.05, 2.89, 5.729, 3.479),
        ("nasa-ipsc", "user", -0.26, 3.17, 5.700, 4.742),
        ("azure-llm-conv", "ContextTokens", 0.05, 0.59, 1.420, 1.661),
    ],
)
def test_real_traces_give_the_figures_of_an_independent_trial(
    mirror, trace, key, bias, sigma, srpte, psbs
):
    jobs = tk.predict(tk.calibrate(tk.load(trace, keep=[key])), key)
    found = quality(jobs, key)
    assert (round(found["bias"], 2), round(found["sigma"], 2)) == (bias, sigma)
    mst = [tk.replay(jobs, policy)["sojourn"].mean() for policy in ("srpt", "srpte", "psbs")]
    assert [round(other / mst[0], 3) for other in mst[1:]] == [srpte, psbs]


def test_the_mean_is_that_of_the_longest_known_run_of_keys():
    rows = [(8, "a", "x"), (4, "a", "y"), (0, "a", "y"), (2, "b", "x"), (1, "a", "y")]
    rows += [(1, "a", None), (1, None, "x")]
    jobs = pd.DataFrame(rows, columns=["size", "user", "task"]).assign(submit=range(0, 70, 10))
    found = tk.predict(jobs, "user,task", method="mean").estimate
    assert_allclose(found, [0, 8, 4, 6, 4, 13 / 3, 3.75 + (1 - 3.75) / 4])


@pytest.mark.parametrize("method", ["last", "mean"])
def test_with_servers_jobs_finish_as_under_fifo(method):
    jobs = table((0, 10, "a"), (0, 1, "a"), (5, 1, "a"))
    third = [tk.predict(jobs, "user", method=method, servers=k).estimate[2] for k in (None, 1, 2)]
    assert third == [1, 0, 1]


def test_for_wide_jobs_it_learns_run_times():
    jobs = table((0, 40, "a"), (20, 6, "a")).assign(width=[4, 2])
    assert list(tk.predict(jobs, "user", servers=4).estimate) == [0, 20]
    with pytest.raises(UsageError, match="last or mean"):
        tk.predict(jobs, "user", method="median")
