"""Sweeps under fair:R, by the column that --tenant names."""

import json
import logging

import numpy as np
import pandas as pd
import pytest

import tracekit as tk
from tracekit.errors import UsageError

FAIR = {"servers": 2, "speed": 1, "sigma": 0, "preemption": False, "policies": "fifo,fair:0.5"}


@pytest.fixture
def jobs():
    """Synthetic, with its rows out of order."""
    random = np.random.default_rng(0)
    submit, size = random.uniform(0, 160, 300), random.exponential(1, 300)
    user = random.choice(["acme-corp", "globex", "initech"], 300, p=[0.8, 0.1, 0.1])
    return pd.DataFrame({"submit": submit, "size": size, "user": user, "team": np.arange(300) % 2})


def mst(jobs, tenant):
    return tk.replay(jobs, "fair:0.5", servers=2, tenant=tenant)["sojourn"].mean()


def keys_of(results):
    return {name: cell["key"] for name, cell in results.manifest["points"][0]["cells"].items()}


def test_a_newcomer_passes_a_flood_by_the_column_that_is_named():
    jobs = pd.DataFrame({"submit": [0, 0, 0, 1], "size": 2, "user": list("aaab"), "tenant": "one"})
    for system in ({}, {"servers": 1}, {"setup": {"pools": [{"workers": 1}]}}):
        assert list(tk.replay(jobs, "fair:1", **system)["sojourn"]) == [2, 4, 6, 7]
        assert list(tk.replay(jobs, "fair:1", tenant="user", **system)["sojourn"]) == [2, 6, 8, 3]


def test_stored_runs_are_reused_unless_they_depend_on_other_tenants(jobs, tmp_path, caplog):
    caplog.set_level(logging.INFO, "tracekit")
    keys = []
    for column in ("user", "team"):
        results = tk.sweep(jobs.assign(tenant=jobs[column]), out=tmp_path, **FAIR)
        found = results.summary.set_index("policy").loc["fair:0.5", "mst"]
        assert found == pytest.approx(mst(jobs, column))
        keys.append(keys_of(results))
    assert mst(jobs, "user") != pytest.approx(mst(jobs, "team"))
    assert [name for name in keys[0] if keys[0][name] != keys[1][name]] == ["fair:0.5"]
    assert "reused" in caplog.text


def test_a_sweep_without_fair_has_the_id_that_it_had_before_there_were_tenants():
    jobs = pd.DataFrame({"submit": [0, 1, 2], "size": [4, 2, 1], "tenant": [[1], [2], [3]]})
    assert (
        tk.sweep(jobs, servers=2, sigma=0, policies="fifo,boost:2").manifest["id"] == "d119989d1763"
    )


def test_the_commands_take_the_flag_and_store_no_name(jobs, cli, tmp_path):
    for name in ("a.csv", "b.csv"):
        jobs.to_csv(tmp_path / name, index=False)
    flags = ["--servers", 2, "--speed", 1, "--sigma", 0, "--policies", "fair:0.5..1", "--json"]
    done = cli("replay", "a.csv", *flags, "--tenant", "user", "--out", "one")
    rows = {row["policy"]: row["mst"] for row in json.loads(done.stdout)}
    assert rows["fair:0.5"] == pytest.approx(mst(jobs, "user"))
    assert "--tenant user" in tk.open_results(tmp_path / "one").manifest["command"]
    done = cli("compare", "a.csv", "b.csv", *flags, "--tenant", "user", "--no-report")
    assert [row["mst"] for row in json.loads(done.stdout)] == [*rows.values()] * 2
    stored = [file for file in tmp_path.glob("*/**/*") if file.is_file()]
    assert len(stored) > 10
    assert not [file for file in stored if b"acme-corp" in file.read_bytes()]
    assert "fair:R" in cli("list").stdout


def test_what_is_missing_is_named(jobs):
    for trace, options, words in [
        (jobs, FAIR, "'tenant'.*user"),
        ("weibull", {"policies": "fair:1"}, "fair:R.*synthetic"),
        (jobs, {"tenant": "user"}, "--tenant.*fair:2"),
        (jobs, {"policies": "fair:0"}, "above 0"),
        (jobs, {"policies": "fair"}, "fair:R"),
    ]:
        with pytest.raises(UsageError, match=words):
            tk.sweep(trace, **options)
