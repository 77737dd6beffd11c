"""Remedies, fairness and the count of workers."""

import math

import numpy as np
import pandas as pd
import pytest

import tracekit as tk
from tests.advice.logs import as_run, jobs
from tracekit.errors import UsageError

SHORT = ["app.ping", "app.email", "app.thumb"]


def by_kind(advice):
    return {remedy.kind: remedy for remedy in advice.remedies}


def test_each_remedy_does_as_well_as_in_the_trial(data):
    advice = tk.advise(data / "pools" / "busy-8.csv.gz")
    trial = {"order": 0.22, "levels": 0.29, "reserve": 0.28, "split": 0.59}
    for kind, ratio in trial.items():
        assert by_kind(advice)[kind].after.mean_wait / advice.before.mean_wait < ratio + 0.01


def test_try_foretells_the_real_reruns(data):
    log = data / "systems" / "celery-one-queue.json.gz"
    table = tk.load(log, timed=True, keep=["task"])
    tasks = list(table.groupby("task", observed=True)["size"].mean().sort_values().index)

    def routed(**queues):
        return [{"to": queue, "where": {"task": own}} for queue, own in queues.items()]

    reruns = {
        4.13: {
            "pools": [{"workers": 1, "queues": ["fast"]}, {"workers": 3, "queues": ["default"]}],
            "routes": routed(fast=SHORT),
        },
        1.39: {
            "pools": [{"workers": 4, "queues": tasks}],
            "routes": routed(**{task: task for task in tasks}),
        },
        1.35: {"pools": [{"workers": 5}]},
        2.03: {
            "pools": [{"workers": 4, "queues": ["high", "middle", "default"]}],
            "routes": routed(high=["app.pdf", "app.ping"], middle=["app.email", "app.sync"]),
        },
    }
    for measured, setup in reruns.items():
        yours = by_kind(tk.advise(log, try_setup=setup))["yours"]
        assert yours.after.mean_wait == pytest.approx(measured, rel=0.05)


def test_every_remedy_is_a_setup_that_replays_to_its_figures():
    table = jobs().assign(queue=lambda own: np.where(own["user"] < "user-2", "a", "b"))
    setup = {
        "gap": 0.01,
        "pools": [{"workers": 2, "queues": ["a"]}, {"workers": 3, "queues": ["b"]}],
    }
    advice = tk.advise(table, setup=setup, tenant="user", platform="rq")
    assert set(by_kind(advice)) == {
        "order",
        "levels",
        "reserve",
        "split",
        "merge",
        "fair",
        "workers",
    }
    for remedy in advice.remedies[1:]:
        waits = tk.replay(table, "fifo", setup=remedy.setup)["sojourn"] - table["size"]
        assert waits[1500:].mean() == pytest.approx(remedy.after.mean_wait)
    tried = tk.advise(table, setup=setup, try_setup=by_kind(advice)["order"].setup)
    assert by_kind(tried)["yours"].after.mean_wait == pytest.approx(advice.after.mean_wait)


def test_the_best_is_the_simplest_that_the_platform_can_run():
    found = {name: tk.advise(jobs(), servers=4, platform=name) for name in ("any", "celery")}
    assert {name: advice.best.kind for name, advice in found.items()} == {
        "any": "order",
        "celery": "levels",
    }
    assert not by_kind(found["celery"])["order"].can_run
    assert str(found["celery"]).startswith("Send ping")


def test_a_reserved_worker_wins_where_a_few_jobs_are_very_long():
    draws = np.random.default_rng(0)
    is_long = draws.random(30_000) < 0.02
    size = np.where(is_long, 60, 0.2)
    submit = draws.exponential(size.mean() / 6.4, len(size)).cumsum()
    table = pd.DataFrame(
        {"submit": submit, "size": size, "task": np.where(is_long, "big", "small")}
    )
    advice = tk.advise(table, servers=8, tail_limit=3)
    assert advice.best.kind == "reserve"
    assert advice.best.after.mean_wait < 0.6 * advice.after.mean_wait


def test_todays_priorities_are_kept():
    table = jobs(count=6000).assign(
        queue=lambda own: np.where(own["task"] == "report", "high", "low")
    )
    advice = tk.advise(
        table, setup={"pools": [{"workers": 4, "queues": ["high", "low"]}]}, platform="rq"
    )
    assert advice.best.setup["pools"][0]["queues"][0] == ["high"]
    (queues,) = (own.groups for own in advice.best.breakdowns if own.by == "queue")
    (high,) = (group for group in queues if group.name == "high")
    assert high.after.mean_wait <= 1.1 * high.before.mean_wait


def test_the_second_half_chooses_no_remedy():
    first, setups = jobs(1).iloc[:1500], []
    for seed, load, telling in [(2, 0.9, True), (3, 1.3, True), (4, 0.9, False)]:
        second = jobs(seed, 1500, load=load, telling=telling)
        second["submit"] += first["submit"].max()
        advice = tk.advise(pd.concat([first, second]), servers=4, platform="celery", tenant="user")
        setups.append([advice.chosen, *(remedy.setup for remedy in advice.remedies)])
    assert setups[0] == setups[1] == setups[2]


def test_keys_that_say_nothing_seldom_get_a_remedy_or_help():
    def advice(seed, telling):
        table = jobs(seed, 1000, load=0.8 + seed % 4 / 20, telling=telling)
        return tk.advise(table, servers=4, workers=1, platform=("any", "celery")[seed // 4 % 2])

    found = [advice(seed, telling=False) for seed in range(200)]
    assert sum(each.best is not None for each in found) <= 10
    assert sum(each.verdict == "helps" for each in found) <= 10
    assert sum(advice(seed, telling=True).verdict == "helps" for seed in range(20)) >= 14


def test_peoples_names_reach_no_route_unless_they_are_asked_for():
    table = jobs().drop(columns="user").rename(columns={"task": "customer"})
    hidden, shown = (
        tk.advise(table, servers=4, platform="celery", by=by) for by in (None, "customer")
    )
    assert "ping" not in f"{hidden}{hidden.remedies}{hidden.kinds}"
    assert "--by customer" in " ".join(str(hidden).split())
    assert shown.best.kind == "levels"


def test_the_old_setup_is_tried_on_the_new_traffic():
    before = tk.advise(as_run(jobs()), platform="rq")
    table = jobs(1)
    done = tk.replay(table, "fifo", setup=before.best.setup)
    queue = pd.Series("default", table.index)
    for route in before.best.setup["routes"]:
        queue[table["task"].isin(route["where"]["task"])] = route["to"]
    with pytest.warns(tk.TracekitWarning, match="put in 'default'"):
        after = tk.advise(
            table.assign(wait=(done["sojourn"] - table["size"]).clip(lower=0), queue=queue),
            try_setup=before.setup,
        )
    assert after.setup["pools"] == before.best.setup["pools"]
    assert by_kind(after)["yours"].after.mean_wait == pytest.approx(
        as_run(table)["wait"][1500:].mean()
    )


def test_the_old_setup_is_tried_although_every_queue_has_a_new_name(data):
    before = tk.advise(data / "systems" / "celery-one-queue.json.gz")
    with pytest.warns(tk.TracekitWarning, match="put in 'default'"):
        after = tk.advise(data / "systems" / "celery-split.json.gz", try_setup=before.setup)
    assert by_kind(after)["yours"].after.mean_wait == pytest.approx(3.03, rel=0.05)


@pytest.mark.parametrize("platform", ["any", "celery"])
def test_a_flood_is_noticed_and_fairness_spares_the_other_tenants(data, platform):
    log = data / "systems" / "celery-flood.csv.gz"
    unasked = tk.advise(log, platform=platform)
    assert "--tenant tenant" in " ".join(str(unasked).split())
    tenants = tk.load(log, keep=["tenant"])["tenant"].unique()
    assert not [name for name in tenants if f"'{name}'" in f"{vars(unasked)}"]
    advice = tk.advise(log, tenant="tenant", platform=platform)
    assert advice.best.kind == "fair"
    assert advice.best.after.typical_tenant_wait <= 0.25 * advice.before.typical_tenant_wait
    assert ("order" in advice.best.setup) is (platform == "any")


@pytest.mark.parametrize("seed", range(6))
def test_tenants_that_behave_alike_are_told_that_fairness_would_not_help(seed):
    assert tk.advise(jobs(seed), servers=4).flood_key is None
    advice = tk.advise(jobs(seed), servers=4, tenant="user")
    assert advice.best is None or advice.best.kind != "fair"
    assert "would not help" in " ".join(str(advice).split())


def poisson(seed, count, rate, day=None):
    draws = np.random.default_rng(seed)
    submit = draws.exponential(1 / rate, count).cumsum()
    if day:
        clock = np.linspace(0, submit[-1] + day, count)
        submit = np.interp(
            submit, clock + 0.6 * day / (2 * np.pi) * np.sin(2 * np.pi * clock / day), clock
        )
    return pd.DataFrame({"submit": submit, "size": draws.exponential(1, count)})


@pytest.mark.parametrize("growth", [1, 2.5])
def test_the_count_for_a_target_is_erlangs(growth):
    def mean_wait(workers, busy):
        blocked = 1.0
        for count in range(1, workers + 1):
            blocked = busy * blocked / (count + busy * blocked)
        return blocked / (1 - busy / workers * (1 - blocked)) / (workers - busy)

    busy = 40 * growth
    erlang = next(n for n in range(math.floor(busy) + 1, 999) if mean_wait(n, busy) <= 0.05)
    advice = tk.advise(poisson(0, 60_000, 40), servers=44, target="mean=50ms", growth=growth)
    assert advice.workers_needed.today == pytest.approx(erlang, rel=0.05)


def test_growth_keeps_the_daily_peaks():
    def needed(table, **options):
        return tk.advise(table, servers=20, target="p95=1s", **options).workers_needed.today

    true = needed(poisson(1, 60_000, 30, day=500))
    assert needed(poisson(0, 20_000, 10, day=500), growth=3) == pytest.approx(true, rel=0.1)
    assert true > 1.3 * 30


def test_a_target_is_met_by_the_count_given_and_not_by_fewer():
    table = jobs(count=6000)
    advice = tk.advise(table, servers=4, target="p50=0.2s")
    count = advice.workers_needed["today"]
    assert as_run(table, count)["wait"].median() <= 0.2 < as_run(table, count - 1)["wait"].median()
    assert advice.workers_needed.best <= count


def test_no_count_meets_a_target_below_the_delay():
    advice = tk.advise(
        jobs(count=500), setup={"delay": 2, "pools": [{"workers": 4}]}, target="p95=1s"
    )
    assert advice.workers_needed == {"today": None, "best": None}
    assert "No count" in str(advice)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": "p90=1s"}, "p95=30s"),
        ({"growth": 0}, "--growth"),
        ({"platform": "celry"}, "Did you mean celery"),
        ({"tenant": "usr"}, "user"),
        ({"try_setup": {"pools": [{"worker": 1}]}}, "pool 1.*workers"),
        ({"setup": {"pools": [{"workers": 1}]}}, "not both"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(UsageError, match=words):
        tk.advise(jobs(count=300), servers=4, **options)
