"""Real `dask scheduler` and `dask worker` processes, on loopback."""

import socket
import subprocess
import sys
import time

import pytest
from pandas.testing import assert_frame_equal

import tracekit as tk
from benchmarks.loopback import Cluster
from tracekit.experiment.run import worker

TRACE = tk.generate(jobs=20_000, beta=1)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.add_workers(2)
        yield cluster


@pytest.fixture
def own(tmp_path):
    with Cluster(tmp_path) as cluster:
        yield cluster


def assert_same(results, other):
    assert_frame_equal(results.summary, other.summary, check_exact=True)
    assert_frame_equal(results.by_size(), other.by_size(), check_exact=True)


def plugins(client):
    held = client.run(lambda dask_worker: list(dask_worker.plugins))
    return [[name for name in names if name.startswith("tracekit")] for names in held.values()]


def test_a_client_gives_the_local_results_and_each_worker_one_copy_of_the_trace(shared):
    seen = []
    options = {"sigma": [0.5, 2], "load": [0.5, 0.9], "runs": 20}
    results = tk.sweep(
        TRACE,
        cluster=shared.client,
        progress=lambda done, _: done and seen.append(plugins(shared.client)),
        **options,
    )
    assert_same(results, tk.sweep(TRACE, **options))
    assert len(seen) > 4
    assert all(held == seen[0] for held in seen)
    assert [len(names) for names in seen[0]] == [1, 1]
    assert plugins(shared.client) == [[], []]


def test_a_sweep_of_servers_gives_what_threads_give(shared):
    narrow = {"servers": "1..3", "policies": "fifo,boost,srpte,psbs", "runs": 3}
    width = 1 + TRACE.index % 4
    wide = {"servers": [4, 6], "sigma": 1, "runs": 2}
    for trace, options in ((TRACE[["submit", "size"]], narrow), (TRACE.assign(width=width), wide)):
        assert_same(tk.sweep(trace, cluster=shared.client, **options), tk.sweep(trace, **options))


def test_the_command_sends_a_policy_file(shared, cli, tmp_path):
    (tmp_path / "mine.py").write_text("def heavy(estimate, weight):\n    return estimate / weight")
    replay = ["replay", "weibull", "--jobs", 500, "--beta", 1, "--policies", "psbs,mine.py:heavy"]
    remote = cli(*replay, "--json", "--no-report", "--out", "a", "--cluster", shared.address)
    assert remote.returncode == 0, remote.stderr
    assert remote.stdout == cli(*replay, "--json", "--no-report", "--out", "b").stdout


def test_a_failing_policy_is_reported_from_a_worker(shared):
    class Broken:
        def __init__(self):
            raise ValueError("no")

    with pytest.warns(tk.TracekitWarning, match="Broken.*ValueError"):
        results = tk.sweep("weibull", jobs=50, policies=["ps", Broken], cluster=shared.client)
    assert list(results.summary["policy"]) == ["ps"]


def test_a_worker_killed_mid_sweep_and_a_late_one_change_nothing(own):
    (victim,) = own.add_workers(1)

    def replace_the_worker(done, planned):
        if victim.poll() is None and planned / 5 < done < planned / 2:
            victim.kill()
            victim.wait()
            own.start("worker", own.address, "--nthreads", "1", "--no-nanny")

    options = {"sigma": [0.5, 2], "runs": 60}
    results = tk.sweep(TRACE, cluster=own.address, progress=replace_the_worker, **options)
    assert victim.returncode is not None
    assert_same(results, tk.sweep(TRACE, **options))


def test_a_lost_scheduler_is_an_error_and_the_finished_runs_stay(own, tmp_path):
    own.add_workers(1)
    with pytest.raises(tk.TracekitError, match="Lost the cluster's scheduler"):
        tk.sweep(
            TRACE,
            runs=500,
            cluster=own.address,
            out=tmp_path / "out",
            progress=lambda done, _: done and own.scheduler.kill(),
        )
    assert list((tmp_path / "out" / "unfinished").iterdir())


def test_a_worker_of_another_version_is_refused(own):
    own.add_workers(1, "--preload", "import tracekit.version as v; v.__version__ = '0.0.1'")
    with pytest.raises(tk.TracekitError, match=r"worker at tcp://127.* has tracekit 0\.0\.1"):
        tk.sweep(TRACE, cluster=own.address)


@pytest.mark.parametrize("part", ["scheduler", "worker"])
def test_another_python_is_refused_before_any_code_is_sent(shared, monkeypatch, part):
    versions = shared.client.get_versions()
    odd = versions["scheduler"] if part == "scheduler" else next(iter(versions["workers"].values()))
    odd["host"]["python"] = "3.1.7.final.0"
    monkeypatch.setattr(shared.client, "get_versions", lambda: versions)
    for sender in ("run", "run_on_scheduler", "register_plugin", "submit"):
        monkeypatch.setattr(shared.client, sender, None)
    with pytest.raises(tk.TracekitError, match=rf"{part} .*runs Python 3\.1, but"):
        tk.sweep(TRACE, cluster=shared.client)


def test_a_late_worker_on_another_python_unpickles_nothing(shared):
    other = worker.EDITION.replace(f"Python {worker.PYTHON}", "Python 3.1")
    with pytest.raises(tk.TracekitError, match=r"Python 3\.1\)"):
        shared.client.submit(worker.perform_on_worker, other, "", b"no pickle").result()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("stop", "status"), [("terminate", 143), ("kill", -9)])
def test_a_stopped_client_leaves_nothing_on_the_cluster(shared, tmp_path, stop, status):
    def left():
        names = shared.client.run_on_scheduler(
            lambda dask_scheduler: [*dask_scheduler.plugins, *dask_scheduler.worker_plugins]
        )
        return [name for name in names if name.startswith("tracekit")] or any(
            plugins(shared.client)
        )

    replay = ["replay", "weibull", "--policies=ps", "--runs=1000000", "--cluster", shared.address]
    with subprocess.Popen([sys.executable, "-m", "tracekit", *replay], cwd=tmp_path) as client:
        while not all(plugins(shared.client)):
            assert client.poll() is None
            time.sleep(0.1)
        getattr(client, stop)()
    assert client.returncode == status
    deadline = time.monotonic() + 30
    while left():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_wrong_address_is_an_error(cli):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = cli("replay", "weibull", "--cluster", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert done.returncode == 1
    assert "Cannot reach a Dask scheduler" in done.stderr


@pytest.mark.parametrize("cluster", ["", 8786, "nonsense://127.0.0.1:1"])
def test_a_malformed_address_is_an_error(cluster):
    with pytest.raises(tk.TracekitError, match="--cluster"):
        tk.sweep("weibull", cluster=cluster)


def test_the_paper_on_a_cluster_is_the_local_one(shared, cli, tmp_path):
    cli("paper", "load", "--quick", "--out", "here")
    cli("paper", "load", "--quick", "--out", "there", "--cluster", shared.address)
    here, there = ((tmp_path / out / "points.csv").read_text() for out in ("here", "there"))
    assert here == there
    assert "psbs" in here
