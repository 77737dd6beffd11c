"""The learned Gittins policy. Small workloads meet it in test_laws.py; these let it learn."""

import bisect
import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tracekit as tk
from tests.engine.workloads import untidy
from tracekit.engine.policies.gittins_distributions import learn
from tracekit.engine.policies.gittins_ranks import BEYOND, UNLEARNED, ZERO, ranks_from
from tracekit.engine.policies.one_server.gittins import LEEWAY

MARKS = [1, 1.1875, 1.4375, 1.6875]
seeds = st.integers(0, 2**32)


def step(amount):
    fraction, exponent = math.frexp(amount)
    return 4 * (exponent + 1022) + sum(2 * fraction >= m for m in MARKS[1:]) if amount else ZERO


def steps(amounts):
    return np.array([step(amount) for amount in amounts])


def sojourns(jobs, policy="gittins"):
    return tk.replay(jobs, policy)["sojourn"].to_numpy()


def vs_srpt(runs, policy="gittins"):
    return sum(sojourns(jobs, policy).mean() for jobs in runs) / sum(
        sojourns(jobs, "srpt").mean() for jobs in runs
    )


@given(seeds, st.integers(1, 25), st.integers(3000, 5000))
def test_ranks_match_a_search_over_every_stretch(seed, columns, first):
    chances = np.random.default_rng(seed).lognormal(0, 4, (3, columns))
    ranks = ranks_from(chances, 0, first)
    assert_array_equal(steps(ranks.ends), first + 1 + np.arange(columns))
    assert_array_equal(steps(np.nextafter(ranks.ends, 0)), first + np.arange(columns))
    edges = np.append(0, ranks.ends)
    sizes = np.append((edges[:-1] + edges[1:]) / 2, np.inf)
    for row, found in zip(chances, ranks.table, strict=True):
        odds = np.append(row, BEYOND * row[-1])
        expected = [
            min(
                (odds * (np.minimum(sizes, end) - age))[sizes > age].sum()
                / odds[(sizes > age) & (sizes < end)].sum()
                for end in edges[edges > age]
            )
            for age in edges[:-1]
        ]
        assert_allclose(found, expected, rtol=1e-12)


def rank_and_limit(ranks, estimate, age):
    column = bisect.bisect(ranks.ends, age)
    if column == len(ranks.ends):
        rank = max(estimate, age)
        return rank, 2 * rank or math.inf
    row = min(max(step(estimate) - ranks.first_estimate, 0), len(ranks.table) - 1)
    return ranks.table[row, column], ranks.ends[column]


def plain_replay(jobs):
    """The policy one step at a time, with no heap and no short cut, for up to 256 jobs."""
    submit, size, estimate = (jobs[name].tolist() for name in ("submit", "size", "estimate"))
    ranks, finished, ages, sojourn = UNLEARNED, [], {}, np.empty(len(size))

    def look_up(job):
        return rank_and_limit(ranks, estimate[job], ages[job])

    for newest, gap in enumerate(np.diff(submit, append=math.inf)):
        ages[newest], clock, job = 0.0, 0.0, None
        while ages and clock < gap:
            least, first = min((look_up(other)[0], other) for other in ages)
            if job not in ages or look_up(job)[0] > LEEWAY * least:
                job = first
            goal = min(look_up(job)[1], size[job])
            if clock + (goal - ages[job]) > gap:
                ages[job] += gap - clock
                break
            clock += goal - ages[job]
            ages[job] = goal
            if goal == size[job]:
                sojourn[job] = submit[newest] - submit[job] + clock
                finished.append(job)
                del ages[job]
                if len(finished).bit_count() == 1:
                    ranks = learn(steps(size)[finished], steps(estimate)[finished])
    return sojourn


@settings(max_examples=40)
@given(seeds)
def test_the_kernel_matches_a_plain_replay(seed):
    jobs = untidy(seed, most=50)
    assert_allclose(sojourns(jobs), plain_replay(jobs), rtol=1e-9)


def plain_replay_on(servers, jobs):
    """Likewise, in fractions. On several servers there is no leeway."""
    submit, size = ([*map(Fraction, jobs[name])] for name in ("submit", "size"))
    estimate = jobs["estimate"].tolist()
    ranks, finished, ages, sojourn = UNLEARNED, [], {}, np.empty(len(size))
    steps_of = {}  # a job's rank, and the age up to which it holds
    for newest, (now, following) in enumerate(itertools.pairwise([*submit, math.inf])):
        ages[newest] = Fraction(0)
        while ages and now < following:
            for job in ages.keys() - steps_of.keys():
                steps_of[job] = rank_and_limit(ranks, estimate[job], float(ages[job]))
            served = sorted(ages, key=lambda job: (steps_of[job][0], job))[:servers]
            goals = {job: Fraction(min(steps_of[job][1], size[job])) for job in sorted(served)}
            span = min(goals[job] - ages[job] for job in served)
            span = span if now + span < following else following - now
            now += span
            for job, goal in goals.items():
                ages[job] += span
                if ages[job] == goal:
                    steps_of.pop(job, None)
                if ages[job] == size[job]:
                    sojourn[job] = now - submit[job]
                    finished.append(job)
                    del ages[job]
                    if len(finished).bit_count() == 1:
                        ranks = learn(steps(jobs["size"])[finished], steps(estimate)[finished])
                        steps_of.clear()
    return sojourn


@settings(max_examples=25)
@given(seeds, st.integers(2, 4))
def test_the_kernel_for_several_servers_matches_a_plain_replay(seed, servers):
    jobs = untidy(seed, most=40)
    jobs["submit"] /= servers
    found = tk.replay(jobs, "gittins", servers=servers)["sojourn"]
    assert_allclose(found, plain_replay_on(servers, jobs), rtol=1e-9)


def rank_of_a_new_job(ranks, estimate):
    return ranks.table[step(estimate) - ranks.first_estimate, 0]


def test_a_bias_is_learned_away():
    size = np.random.default_rng(0).lognormal(0, 2, 2000)
    ranks = learn(steps(size), steps(1000 * size))
    for true_size in (0.1, 1, 10):
        assert rank_of_a_new_job(ranks, 1000 * true_size) == pytest.approx(true_size, rel=0.4)


def test_estimates_that_mislead_are_learned_too():
    ranks = learn(steps([100, 1] * 200), steps([1, 100] * 200))
    assert rank_of_a_new_job(ranks, 100) < rank_of_a_new_job(ranks, 1) / 20


def test_outliers_do_not_stretch_the_grid():
    amounts = steps([1e-300, *[1.0] * 100, 1e300])
    assert max(learn(amounts, amounts).table.shape) < 200


def test_estimates_are_trusted_until_a_job_has_finished():
    jobs = pd.DataFrame({"submit": 0.0, "size": [100.0, 1.0]})
    assert_array_equal(sojourns(jobs), [101, 1])


@given(seeds)
def test_later_arrivals_change_nothing_before_them(seed):
    jobs, others = untidy(seed), untidy(seed + 1)
    past = jobs[: len(jobs) // 2]
    moment = jobs["submit"][len(past)]
    changed = pd.concat([past, others.assign(submit=others["submit"] + moment)])
    before, after = sojourns(jobs)[: len(past)], sojourns(changed)[: len(past)]
    is_over = np.minimum(before, after) < moment - past["submit"]
    assert_array_equal(after[is_over], before[is_over])


@given(seeds)
def test_a_size_is_unknown_until_the_job_finishes(seed):
    jobs = untidy(seed)
    before = sojourns(jobs)
    end = jobs["submit"] + before
    is_over = end < end.median() * (1 - 1e-9)
    grown = jobs["size"].mask(end > end.median(), jobs["size"] * 1000)
    assert_array_equal(sojourns(jobs.assign(size=grown))[is_over], before[is_over])


@given(seeds, st.integers(-300, 300))
def test_the_unit_does_not_matter(seed, exponent):
    jobs = untidy(seed)
    assert_array_equal(sojourns(jobs * 2.0**exponent), sojourns(jobs) * 2.0**exponent)


@given(seeds)
def test_work_is_conserved_and_srpt_is_not_beaten(seed):
    jobs = untidy(seed)
    assert vs_srpt([jobs]) >= 1 - 1e-9
    submit = jobs["submit"].to_numpy()
    end, fifo_end = submit + sojourns(jobs), submit + sojourns(jobs, "fifo")
    ends_a_period = fifo_end < np.append(submit[1:], np.inf)
    assert_allclose(np.maximum.accumulate(end)[ends_a_period], fifo_end[ends_a_period], rtol=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sizes", [[0], [1], [5e-324, 1e-310], [1e305], [0, 1e-300, 1, 1e300]])
@pytest.mark.parametrize("estimates", [[0], [5e-324], [1e305], [0, 1e-300, 1, 1e300]])
@pytest.mark.parametrize("count", [1, 100])
def test_a_batch_of_any_magnitudes_is_worked_off(sizes, estimates, count):
    random = np.random.default_rng(0)
    size, estimate = random.choice(sizes, count), random.choice(estimates, count)
    jobs = pd.DataFrame({"submit": 0.0, "size": size, "estimate": estimate})
    assert_allclose(sojourns(jobs).max(), size.sum(), rtol=1e-9)


@pytest.mark.parametrize("shape", [0.125, 0.25, 0.5, 1])
@pytest.mark.parametrize("sigma", [0.125, 1, 4])
def test_it_beats_ps_and_stays_near_the_better_of_las_and_psbs(shape, sigma):
    runs = [
        tk.add_error(tk.generate(shape=shape, seed=seed), sigma, seed=seed)
        for seed in range(100, 110)
    ]
    learned = vs_srpt(runs)
    assert learned <= vs_srpt(runs, "ps")
    assert learned <= 1.1 * min(vs_srpt(runs, "las"), vs_srpt(runs, "psbs"))


@pytest.mark.parametrize(("sigma", "target"), [(0.5, 1.25), (4, 2.25)])
def test_fb2010_with_noise(mirror, sigma, target):
    jobs = tk.calibrate(tk.load("fb2010"))
    assert vs_srpt([tk.add_error(jobs, sigma, seed=seed) for seed in range(10)]) <= target


def test_ricc_with_logged_estimates(mirror):
    assert vs_srpt([tk.calibrate(tk.load("ricc"))]) <= 1.55


def test_nasa_ipsc_predicted_by_user(mirror):
    jobs = tk.calibrate(tk.load("nasa-ipsc", keep=["user"]))
    assert vs_srpt([tk.predict(jobs, "user")]) <= 1.85
