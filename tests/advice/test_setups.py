"""Finding today's set-up, and checking its replay."""

import json
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tracekit as tk
from tests.advice import systems
from tests.advice.logs import as_exported, as_run, jobs
from tracekit.advice.log import log_of
from tracekit.advice.question import Question
from tracekit.advice.today.check import check
from tracekit.advice.today.source import todays_setup
from tracekit.advice.today.system import System
from tracekit.errors import UsageError

REAL = Path(__file__).parents[1] / "data" / "systems"
EXPECTED = json.loads((REAL / "expected.json").read_text())


def today(table):
    """Without the search for remedies, which takes far longer."""
    log = log_of(table, Question())
    with ThreadPoolExecutor(1) as threads:
        setup, origin = todays_setup(log, Question(), None, threads)
    return check(System(log, setup), origin, None)


def one_pool(workers):
    return {"gap": 0, "delay": 0, "pools": [{"workers": workers, "queues": [["a"]]}]}


@pytest.mark.parametrize("name", EXPECTED)
def test_each_real_system_is_found(name):
    advice, expected = tk.advise(REAL / name), EXPECTED[name]
    pools = [
        {"workers": int(np.reshape(pool["workers"], -1)[-1]), "queues": pool["queues"]}
        for pool in advice.setup["pools"]
    ]
    counts = [pool["workers"] for pool in pools]
    assert sorted(map(str, pools)) == sorted(map(str, expected.get("pools", pools)))
    assert counts == expected.get("workers", counts)
    assert expected.get("has_pool_of", counts[0]) in counts
    assert "order" not in advice.setup
    assert advice.replayed.mean_wait == pytest.approx(
        advice.logged.mean_wait, rel=expected["within"]
    )
    assert advice.prefetches is (name == "celery-two-nodes.json.gz")
    assert ("prefetch jobs" in " ".join(str(advice).split())) is advice.prefetches
    assert "w0" not in str(advice)


def test_random_setups_are_found_and_a_plain_pool_gets_no_parts():
    found = 0
    for seed in range(100):
        setup, busy, slots = systems.random_setup(seed)
        own = today(systems.run(systems.arrivals(seed, setup, busy, 2000), setup, slots)).setup
        found += systems.is_found(own, setup)
        if systems.SHAPES[seed % len(systems.SHAPES)] in ("plain", "shared", "nodes"):
            assert systems.is_found(own, setup)
    assert found >= 90


@pytest.mark.parametrize("seed", [1, 2, 3, 7, 15, 23])
def test_pools_are_found_without_workers_names(seed):
    setup, busy, _ = systems.random_setup(seed)
    log = systems.run(systems.arrivals(seed, setup, busy), setup)
    assert systems.is_found(today(log.drop(columns="worker")).setup, setup)


@pytest.mark.parametrize("hidden", [[], ["worker"]])
@pytest.mark.parametrize("system", ["last first", "one for each user", "random waits"])
def test_a_system_outside_the_model_does_not_match(system, hidden):
    for seed, workers in enumerate([4, 8, 12] * 2):
        setup, draws = one_pool(workers), np.random.default_rng(seed)
        table = systems.arrivals(
            seed, setup, {"a": min(0.85 * workers, 4 if "user" in system else 99)}, 1500
        )
        users = table["user"].tolist()
        if system == "last first":
            log = systems.run(table, setup, pick=max)
        elif system == "random waits":
            log = systems.run(table, setup).assign(wait=draws.uniform(0, 10, len(table)))
        else:
            log = systems.run(
                table,
                setup,
                may_start=lambda job, running, users=users: all(
                    users[job] != users[n] for n in running
                ),
            )
        assert today(log.drop(columns=hidden)).matches_log is False


def test_a_priority_column_makes_tiers():
    setup = one_pool(4) | {"pools": [{"workers": 4, "queues": [["9"], ["5"], ["0"]]}]}
    log = systems.run(systems.arrivals(0, setup, {"0": 1.2, "5": 1.2, "9": 1.2}), setup)
    found = today(log.assign(priority=log.pop("queue").astype(int)))
    assert [route["where"] for route in found.setup["routes"]] == [
        {"priority": ["9"]},
        {"priority": ["5"]},
    ]
    assert found.replayed.mean_wait == pytest.approx(found.logged.mean_wait)


def test_a_restart_of_the_workers_under_new_names_changes_no_count():
    log = systems.run(systems.arrivals(0, one_pool(4), {"a": 3.5}), one_pool(4))
    log["worker"] += "-" + ((log["submit"] + log["wait"]) // 200).astype(str)
    assert today(log).setup["pools"] == one_pool(4)["pools"]


def test_only_the_pool_that_matches_is_advised_on():
    good = as_run(jobs()).assign(queue="good")
    bad = as_run(jobs(1).assign(estimate=lambda table: -table["submit"] + 1e4), policy="spjf")
    log = pd.concat([good, bad.drop(columns="estimate").assign(queue="bad")], ignore_index=True)
    advice = tk.advise(log)
    assert (advice.matches_log, advice.verdict) == (False, "helps")
    assert {queue.name: queue.is_advised for queue in advice.queues} == {"good": True, "bad": False}
    assert advice.before.mean_wait == pytest.approx(good["wait"][1500:].mean())
    assert "only for good" in str(advice).replace("\n", " ")


def test_the_setup_file_is_passed_back_and_an_edit_is_kept(cli, tmp_path):
    log, file = REAL / "rq-two-pools.csv.gz", tmp_path / "out" / "setup.toml"
    found = json.loads(cli("advise", log, "--json", "--out", "out", "--no-report").stdout)
    assert tomllib.loads(file.read_text()) | {"routes": []} == found["setup"]
    assert {own.stem for own in file.parent.glob("*.toml")} == {
        "setup",
        *(r["kind"] for r in found["remedies"]),
    }
    assert tk.advise(log, setup=file).replayed == found["replayed"]
    file.write_text(edited := file.read_text().replace("workers = 2", "workers = 9"))
    again = json.loads(
        cli("advise", log, "--json", "--out", "out", "--no-report", "--setup", file).stdout
    )
    assert (again["servers"], again["matches_log"], file.read_text()) == (12, False, edited)


def test_report_restores_a_deleted_setup_and_an_edit_gets_one_warning(cli, tmp_path):
    log, file = REAL / "rq-two-pools.csv.gz", tmp_path / "out" / "setup.toml"
    cli("advise", log, "--out", "out", "--no-report")
    written = file.read_text()
    file.unlink()
    cli("report", "out")
    assert file.read_text() == written
    file.write_text(written.replace("workers = 2", "workers = 9"))
    assert cli("advise", log, "--out", "out").stderr.count("has been edited") == 1


def test_the_pools_that_workers_reported_are_used_where_the_log_is_too_quiet_to_tell(tmp_path):
    as_exported(as_run(jobs(load=0.2, servers=12), 12)).to_csv(tmp_path / "jobs.csv", index=False)
    assert tk.advise(tmp_path / "jobs.csv", growth=4.5).reason == "unknown-workers"
    (tmp_path / "jobs.pools.toml").write_text('[[pools]]\nworkers = 12\nqueues = ["default"]\n')
    advice = tk.advise(tmp_path / "jobs.csv", growth=4.5)
    assert (advice.servers, advice.verdict) == (12, "helps")
    (tmp_path / "jobs.pools.toml").write_text("damaged")
    assert tk.advise(tmp_path.glob("*.csv"), servers=12).servers == 12


def test_a_setup_may_not_order_by_sizes_that_nobody_knows():
    with pytest.raises(UsageError, match="needs estimates"):
        tk.advise(jobs(count=300), setup={"order": "spjf", "pools": [{"workers": 4}]})


def test_waiting_is_charged_to_idle_workers_and_then_to_the_running_jobs():
    # Two workers. The third job waits 4 s behind the first two, and 2 s more with a worker idle.
    log = pd.DataFrame(
        {"submit": 0.0, "size": [4.0, 10, 1], "wait": [0.0, 0, 6], "task": list("abc")}
    )
    advice = tk.advise(log, servers=2)
    assert advice.idle_share == pytest.approx(2 / 6)
    assert {kind.name: kind.blame for kind in advice.kinds} == pytest.approx(
        {"a": 2 / 6, "b": 2 / 6, "c": 0}
    )
    assert {kind.name: kind.work for kind in advice.kinds}["b"] == pytest.approx(10 / 15)


def test_a_reserved_worker_is_not_idle_for_jobs_that_it_may_not_run():
    setup = one_pool(0) | {
        "pools": [{"workers": 2, "queues": [["a"]]}, {"workers": 3, "queues": [["a"], ["b"]]}]
    }
    advice = tk.advise(systems.run(systems.arrivals(0, setup, {"a": 0.6, "b": 2.6}), setup))
    assert advice.setup["pools"] == setup["pools"]
    assert advice.idle_share < 1e-6
