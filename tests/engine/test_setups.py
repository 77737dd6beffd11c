"""The replay of set-ups, against exact cases, exact fractions and plain servers."""

import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tracekit as tk
from tests.engine import exact_setups as exact
from tests.engine.workloads import untidy
from tracekit.errors import DataError, UsageError

CASES = sorted((Path(__file__).parents[1] / "data" / "cases-setups").glob("*.csv"))
QUEUES, TASKS = ["default", "a", "b", "c"], ["ping", "mail", "pdf"]
ONE_WORKER = {"pools": [{"workers": 1}]}


def newest_of_the_largest(estimate, submit):
    return -estimate - submit / 8


POLICIES = ["fifo", "spjf", "sjf", "boost:3", "fair:0.5", "fair:2+boost:3", newest_of_the_largest]


@pytest.mark.parametrize("policy", ["fifo", "spjf", "boost:5", "fair:2"])
@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_each_case_is_exact(case, policy):
    jobs = pd.read_csv(case, engine="pyarrow")
    done = tk.replay(jobs, policy, setup=case.with_name(f"{case.name.partition('.')[0]}.toml"))
    assert_allclose(done["sojourn"], jobs[policy], rtol=1e-9, atol=0)


def drawn(seed):
    """Jobs and a set-up. Half have whole times, for ties and zeros; the rest have tiny jobs."""
    draw = random.Random(seed)
    count, origin = draw.choice([3, 12, 30, 30, 110]), draw.choice([0, -9, 1.7e9])

    def seconds(most):
        if seed % 2:
            return float(draw.randint(0, most))
        return most * draw.random() * draw.choice([1, 1, 1, 1e-12, 0])

    def some(values):
        return draw.sample(values, draw.randint(1, len(values)))

    def sometimes(**options):
        return {name: value for name, value in options.items() if draw.random() < 0.5}

    def pool():
        tiers = [[], [], []]
        for queue in some(QUEUES):
            draw.choice(tiers).append(queue)
        times = sorted({origin + seconds(30) for _ in range(draw.randint(1, 5))})
        steps = [[time, draw.randint(0, 3)] for time in times]
        queues = {"queues": list(filter(None, tiers))} if draw.random() < 0.7 else {}
        return {"workers": draw.choice([1, 1, 2, steps]), **queues}

    def route():
        pages, lead = sometimes(above=1, at_most=3), {"above": seconds(3)}
        where = sometimes(task=some(TASKS), queue=some(QUEUES), pages=pages, lead=lead)
        return {"to": draw.choice(draw.choice(pools).get("queues", [QUEUES]))[0], "where": where}

    jobs = [
        {"submit": submit, "size": seconds(4), "estimate": seconds(4), "pages": draw.randint(0, 4)}
        | {"queue": draw.choice(QUEUES), "task": draw.choice(TASKS), "tenant": draw.randint(0, 2)}
        for submit in sorted(origin + seconds(20) for _ in range(count))
    ]
    pools = [pool() for _ in range(draw.randint(1, 4))]
    fixed = {"keys": ["task"], "seconds": {"ping": seconds(1), "pdf": 4}, "others": 2}
    setup = {"pools": pools, "routes": [route() for _ in range(draw.randint(0, 3))], "share": 0.5}
    return jobs, setup | sometimes(gap=seconds(1), delay=seconds(2), estimates=fixed, tenant="task")


@pytest.mark.parametrize("policy", POLICIES)
def test_random_setups_agree_with_exact_fractions(policy):
    stuck, first = 0, 100 * POLICIES.index(policy)
    for seed in range(first, first + 60):
        jobs, setup = drawn(seed)
        expected = exact.sojourns(jobs, setup, policy)
        if None in expected:
            stuck += 1
            with pytest.raises(DataError, match="never start"):
                tk.replay(pd.DataFrame(jobs), policy, setup=setup)
        else:
            found = tk.replay(pd.DataFrame(jobs), policy, setup=setup)["sojourn"]
            assert_allclose(found, expected, rtol=1e-9, atol=0, err_msg=f"seed {seed}")
    assert 0 < stuck < 20


@pytest.mark.parametrize("policy", POLICIES)
def test_one_plain_pool_equals_so_many_servers_in_any_order_of_rows(policy):
    if callable(policy):
        policy = tk.rank_policy(policy, preemptive=False)
    for seed in range(16):
        jobs, servers = untidy(seed).sample(frac=1, random_state=seed), 1 + seed % 4
        jobs = jobs.assign(tenant=jobs.index % 5, queue=jobs.index % 3)
        found = tk.replay(jobs, policy, setup={"pools": [{"workers": servers}]})
        expected = tk.replay(jobs, policy, servers=servers)
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=0)


def three_jobs(**columns):
    return pd.DataFrame({"submit": 0.0, "size": [1.0, 2.0, 4.0], **columns})


def test_a_missing_queue_is_the_default_one_and_numbers_are_names():
    setup = {"pools": [{"workers": 1, "queues": [9, "default", "1"]}]}
    for queue in ([1, None, 9], ["1", "", "9"], pd.Categorical([1, None, 9])):
        done = tk.replay(three_jobs(queue=queue), "fifo", setup=setup)
        assert list(done["sojourn"]) == [7, 6, 4]


def test_the_limit_on_queues_holds_for_those_that_jobs_join():
    jobs = pd.DataFrame({"submit": 0.0, "size": 1.0, "queue": np.arange(1001)})
    with pytest.raises(DataError, match=r"1,001 queues.*1,000"):
        tk.replay(jobs, "fifo", setup=ONE_WORKER)
    routed = ONE_WORKER | {"routes": [{"to": "few", "where": {"queue": [0, 1]}}]}
    assert list(tk.replay(jobs, "fifo", setup=routed)["sojourn"]) == list(range(1, 1002))


def routed_by(**where):
    return ONE_WORKER | {"routes": [{"to": "a", "where": where}]}


@pytest.mark.parametrize(
    ("columns", "policy", "setup", "words"),
    [
        ({"queue": "mail"}, "fifo", {"pools": [{"workers": 1, "queues": ["mial"]}]}, "mail.*mial"),
        ({}, "fifo", {"pools": [{"workers": [[0, 1], [2, 0]]}]}, "default.*no workers"),
        ({"task": "a"}, "fifo", routed_by(tsak="a"), "tsak.*task"),
        ({"task": "a"}, "fifo", routed_by(task={"above": 1}), "task.*no numbers"),
        ({}, "fifo", routed_by(lead={"above": 1}), "lead.*share"),
        ({"queue": [[1], [2], [3]]}, "fifo", ONE_WORKER, "queue.*lists"),
        ({"width": [1, 2, 1]}, "fifo", ONE_WORKER, "width.*servers"),
        ({}, "fair:1", ONE_WORKER, "no column 'tenant'"),
        ({}, "psbs", ONE_WORKER, "spjf.*not psbs"),
        ({}, "boost", ONE_WORKER, "boost:T.*not boost"),
    ],
)
def test_what_cannot_be_replayed_is_named(columns, policy, setup, words):
    with pytest.raises(tk.TracekitError, match=words):
        tk.replay(three_jobs(**columns), policy, setup=setup)


def test_servers_and_a_setup_exclude_each_other():
    with pytest.raises(UsageError, match="not both"):
        tk.replay(three_jobs(), "fifo", servers=2, setup=ONE_WORKER)
