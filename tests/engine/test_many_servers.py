"""Every policy on several servers, against exact cases, exact fractions and laws."""

from functools import partial
from pathlib import Path

import ciw
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tracekit as tk
from tests.engine import exact_servers as exact
from tests.engine.workloads import COLUMNS, TICK, any_workload, read_case, sojourns, tied, untidy
from tracekit.engine.lookup import choose
from tracekit.engine.policies.many_servers import priority
from tracekit.engine.policies.orders import InOrder
from tracekit.engine.policy import Plays, Workload
from tracekit.table import checked_jobs

CASES = sorted((Path(__file__).parents[1] / "data" / "cases-servers").glob("*.csv"))
EXACT = exact.WHOLE_JOB + exact.PREEMPTIVE
EVERY = [*EXACT, "boost", "boost:2", "gittins"]

few_servers = st.integers(2, 4)
seeds = st.integers(0, 2**32)


def assert_exact(found, expected, message=""):
    assert_allclose(found, expected, rtol=1e-9, atol=0, err_msg=message)


def servers_of(path):
    return int(path.stem.rpartition("-")[2])


def workload(rows, servers):
    return Workload(checked_jobs(pd.DataFrame(rows, columns=COLUMNS)), servers)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_every_job_of_the_exact_cases(path):
    case = read_case(path)
    for policy in case.columns.drop(COLUMNS):
        done = tk.replay(case[COLUMNS], policy, servers=servers_of(path))
        assert_exact(done["sojourn"], case[policy], policy)
    done = tk.replay(case[COLUMNS[:3]], "psbs", servers=servers_of(path))
    assert_exact(done["sojourn"], case["fspe+ps"])


@pytest.mark.parametrize("name", ["completion-meets-arrival-2", "equal-jobs-3", "late-jobs-fill-2"])
def test_the_slow_simulator_agrees_with_the_exact_cases(data, name):
    case = read_case(path := data / "cases-servers" / f"{name}.csv")
    for policy in case.columns.drop(COLUMNS):
        jobs = exact.played(case[COLUMNS].to_numpy().tolist(), policy, servers_of(path))
        assert exact.sojourns(jobs) == list(case[policy])


@pytest.mark.parametrize("policy", EXACT)
@given(rows=any_workload | tied(most=10), servers=few_servers)
def test_kernels_agree_with_exact_fractions(policy, rows, servers):
    expected = exact.sojourns(exact.played(rows, policy, servers))
    assert_exact(sojourns(rows, policy, servers), expected)


@given(tied(most=10), st.integers(1, 3), st.sampled_from([1e-3, 0.7, 30]))
def test_boost_agrees_with_its_definition(rows, servers, ticks):
    policy = f"boost:{ticks * TICK}"
    expected = exact.sojourns(exact.played(rows, policy, servers))
    assert_exact(sojourns(rows, policy, servers), expected)


@given(any_workload, st.integers(1, 3))
def test_plain_boost_takes_its_scale_from_fifo(rows, servers):
    fifo = exact.played(rows, "fifo", servers)
    scale = float(sum(job.start - job.submit for job in fifo) / len(rows))
    if scale == 0 or scale > 1e-9 * max(row[1] for row in rows):  # or rounding hides the waits
        same = f"boost:{scale}" if scale else "fifo"
        assert_exact(sojourns(rows, "boost", servers), sojourns(rows, same, servers))


def per_weight(estimate, weight):
    return estimate / weight


def up_and_down(attained, estimate):
    return (estimate + attained) % (3 * TICK)


@given(tied(most=10), few_servers)
def test_rank_functions_in_each_form(rows, servers):
    steps = [TICK, 2 * TICK, 4 * TICK]

    def stepped(job):
        return up_and_down(max(s for s in [0, *steps] if s <= job.attained), job.estimate)

    def plain(job):
        return per_weight(job.estimate, job.weight)

    for policy, jobs in [
        (per_weight, exact.played(rows, plain, servers)),
        (WHOLE, exact.played(rows, plain, servers, whole=True)),
        (
            tk.rank_policy(up_and_down, steps=steps),
            exact.played(rows, stepped, servers, steps=steps),
        ),
    ]:
        assert_exact(sojourns(rows, policy, servers), exact.sojourns(jobs))


WHOLE = tk.rank_policy(per_weight, preemptive=False)


@pytest.mark.parametrize("policy", EXACT)
def test_tiny_jobs_in_a_burst_long_into_a_busy_period(policy):
    step = 2.0**-43  # one last digit of the submit times
    rows = [(0, 5000, 700.1, 1), (0.3, 4000, 9000, 3)]
    for arrival, size in [
        (0, 3.1e-13),
        (1, 2e-41),
        (1, 1e-40),
        (1, 3e-40),
        (2, 1.7e-13),
        (3, 1e-35),
    ]:
        rows.append((999.9 + arrival * step, size, size / 3, 1))
    for servers in (2, 3):
        expected = exact.sojourns(exact.played(rows, policy, servers))
        assert_exact(sojourns(rows, policy, servers), expected)


@pytest.mark.parametrize("policy", [name for name in EXACT if name not in ("sjf", "wfq")])
def test_given_one_server_these_kernels_agree_with_those_for_one(policy):
    jobs = Workload(checked_jobs(tk.add_error(tk.generate(jobs=20_000), sigma=1)))
    play = choose(policy).play
    if isinstance(play, Plays):
        several = play.several_servers
    elif policy == "spjf":
        several = InOrder(play.ordering)
    else:
        several = partial(priority.by_rank, rank=play.ordering(jobs).rank, fall=play.fall)
    assert_exact(jobs.replay(several).sojourn, jobs.replay(play).sojourn)


@settings(max_examples=15)
@given(seeds)
def test_with_a_server_for_each_job_nothing_waits(seed):
    jobs = untidy(seed, most=300)
    for policy in EVERY:
        for servers in (len(jobs), 10**7):
            assert_exact(tk.replay(jobs, policy, servers=servers)["sojourn"], jobs["size"], policy)


@given(any_workload, st.integers(1, 4))
def test_under_fifo_one_more_server_delays_nobody(rows, servers):
    more, fewer = sojourns(rows, "fifo", servers + 1), sojourns(rows, "fifo", servers)
    assert (more <= fewer * (1 + 1e-9)).all()


@settings(max_examples=15)
@given(seeds, few_servers, st.integers(-300, 300))
def test_the_unit_does_not_matter(seed, servers, exponent):
    jobs, unit = untidy(seed, most=300), 2.0**exponent
    for policy in [*EXACT, "boost", "gittins"]:
        scaled, plain = (tk.replay(each, policy, servers=servers) for each in (jobs * unit, jobs))
        assert_array_equal(scaled["sojourn"], plain["sojourn"] * unit, policy)


@given(tied(most=10), few_servers)
def test_turns_follow_the_order_of_completion(rows, servers):
    for policy in ("fifo", "spjf", "ps"):
        turn = workload(rows, servers).replay(choose(policy).play, with_turns=True).turn
        ends = [job.end for job in exact.played(rows, policy, servers)]
        assert sorted(turn) == list(range(len(rows)))
        assert [ends[job] for job in np.argsort(turn)] == sorted(ends)


@pytest.mark.parametrize("servers", [3, 40])
def test_fifo_agrees_with_ciw(servers):
    jobs = tk.generate(jobs=1500, shape=0.5, load=servers)
    gaps = np.diff(jobs["submit"], prepend=-1.0)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps.tolist(), np.inf])],
        service_distributions=[ciw.dists.Sequential(jobs["size"].tolist())],
        number_of_servers=[servers],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(len(jobs))
    waits = [record.waiting_time for record in sorted(simulation.get_all_records())]
    found = tk.replay(jobs, "fifo", servers=servers)["sojourn"] - jobs["size"]
    assert np.mean(waits) > 0.1
    assert_allclose(found, waits, rtol=0, atol=1e-9)  # Ciw's clock is one float


def test_the_waits_of_a_real_pool_are_reproduced(data):
    jobs = tk.load(data / "pools" / "busy-8.csv.gz", timed=True)
    done = tk.replay(jobs, "fifo", servers=8)
    assert (done["sojourn"] - done["size"]).mean() == pytest.approx(jobs["wait"].mean(), rel=0.01)
    assert list(done.columns) == [*jobs.columns, "sojourn", "slowdown"]
    assert done["wait"].equals(jobs["wait"])
