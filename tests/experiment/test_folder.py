import errno
import json
import logging
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tracekit as tk
from tracekit.experiment.plan import cells
from tracekit.results.folder import FORMAT_VERSION, Folder

LONG = ["replay", "weibull", "--sigma", "0.5,2", "--policies", "psbs,las", "--no-report"]
REFERENCES = 3  # SRPT, PS and FIFO, which every sweep replays beside what is asked for


def sweep(out, trace="weibull", **options):
    sizes = {"jobs": 200, "beta": 1} if isinstance(trace, str) else {}
    return tk.sweep(trace, **{"policies": "psbs", "runs": 5, "out": out, **sizes, **options})


def reused(text):
    return sum(map(int, re.findall(r"reused (\d+) runs", text)[-1:]))


@pytest.fixture
def reuse(caplog):
    """How many runs the sweep since the last call reused."""
    caplog.set_level(logging.INFO, "tracekit")

    def count():
        found = reused(caplog.text)
        caplog.clear()
        return found

    return count


def assert_same(results, other):
    assert_frame_equal(results.summary, other.summary, check_exact=True)
    assert_frame_equal(results.runs, other.runs, check_exact=True)
    for table in ("by_size", "by_weight", "slowdown_distribution"):
        assert_frame_equal(getattr(results, table)(), getattr(other, table)(), check_exact=True)


def test_saved_results_open_whole(tmp_path):
    results = sweep(None, sigma=[0, 1], precision=0.3)
    opened = tk.open_results(results.save(tmp_path))
    assert_same(opened, results)
    assert opened.manifest == results.manifest
    assert_frame_equal(pd.read_csv(tmp_path / "summary.csv"), results.summary, check_dtype=False)
    stored = pd.read_parquet(tmp_path / "runs.parquet")
    assert sum(stored.policy != "fifo") == len(results.runs)  # FIFO's are there only for vs_fifo


def test_more_runs_reuse_and_fewer_do_not_mix(tmp_path, reuse):
    sweep(tmp_path)
    assert reuse() == 0
    assert_same(sweep(tmp_path, runs=8), sweep(None, runs=8))
    assert reuse() == 5 * (1 + REFERENCES)
    assert_same(sweep(tmp_path, runs=3), sweep(None, runs=3))
    assert_same(sweep(tmp_path, precision=0.1), sweep(None, precision=0.1))
    reuse()
    sweep(tmp_path, runs=8)
    assert reuse() == 8 * (1 + REFERENCES)


def test_other_parameters_keep_the_earlier_results(tmp_path, reuse):
    first = sweep(tmp_path, sigma=1)
    assert list(sweep(tmp_path, sigma=2).summary["sigma"]) == [2]
    assert list(tk.open_results(tmp_path).summary["sigma"]) == [2]
    (earlier,) = (tmp_path / "earlier").iterdir()
    assert_same(tk.open_results(earlier), first)
    reuse()
    sweep(tmp_path, sigma=[1, 2])
    assert reuse() == 5 * (2 + REFERENCES)  # only PSBS depends on sigma


def test_runs_are_reused_only_when_everything_matches(tmp_path, reuse, monkeypatch):
    trace = tk.generate(jobs=100)
    sweep(tmp_path, trace)
    sweep(tmp_path, trace.copy())
    assert reuse() == 5 + REFERENCES  # on a fixed trace, each is replayed once
    sweep(tmp_path, trace, seed=1)
    assert reuse() == REFERENCES  # which draw nothing
    sweep(tmp_path, trace, load=0.5)
    assert reuse() == 0
    sweep(tmp_path, trace.assign(size=trace["size"].where(trace.index != 7, 1)))
    assert reuse() == 0
    monkeypatch.setattr(cells, "RESULTS_VERSION", cells.RESULTS_VERSION + 1)
    sweep(tmp_path, trace)
    assert reuse() == 0


def test_files_of_others_are_left_alone(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(tk.TracekitError, match="not written by tracekit"):
        sweep(tmp_path)
    (tmp_path / "summary.csv").rename(tmp_path / "plot.png")
    sweep(tmp_path)
    sweep(tmp_path, sigma=2)
    assert (tmp_path / "plot.png").read_text() == "mine"


def test_a_newer_format_is_refused(tmp_path):
    manifest = sweep(tmp_path).manifest | {"format_version": FORMAT_VERSION + 1}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    for use in (tk.open_results, sweep):
        with pytest.raises(tk.TracekitError, match=f"version {FORMAT_VERSION + 1}.*newer"):
            use(tmp_path)


@pytest.mark.parametrize("name", ["runs.parquet", "manifest.json"])
def test_a_damaged_folder_names_the_file(tmp_path, name):
    sweep(tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:500])
    with pytest.raises(tk.TracekitError, match=f"{name}.*damaged"):
        tk.open_results(tmp_path)


@pytest.mark.parametrize("writes_that_fit", range(7))
def test_a_full_disk_loses_no_results(tmp_path, monkeypatch, writes_that_fit):
    first = sweep(tmp_path)
    room = iter(range(writes_that_fit))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        with pytest.raises(tk.TracekitError, match="No space left"):
            sweep(tmp_path, sigma=2)
    assert_same(tk.open_results(tmp_path), first)
    assert not list(tmp_path.rglob("*partial"))
    assert_same(sweep(tmp_path, sigma=2), sweep(None, sigma=2))


@pytest.mark.parametrize("name", ["runs.parquet", "summary.csv", "manifest.json", "index.html"])
def test_a_file_that_is_open_elsewhere_is_named_and_nothing_is_lost(
    tmp_path, monkeypatch, reuse, name
):
    first = sweep(tmp_path)
    (tmp_path / "index.html").write_text('<meta name="generator" content="tracekit">')

    def as_on_windows(change):
        def refusing(path, *targets, **options):
            if tmp_path / name in (path, *targets):
                raise PermissionError(errno.EACCES, "Access is denied", path, None, *targets)
            return change(path, *targets, **options)

        return refusing

    with monkeypatch.context() as held:
        for change in ("replace", "unlink"):
            held.setattr(Path, change, as_on_windows(getattr(Path, change)))
        with pytest.raises(tk.TracekitError, match=f"{name}: .*another program has it open"):
            sweep(tmp_path, seed=1)
    assert_same(tk.open_results(tmp_path), first)
    assert not list(tmp_path.rglob("*partial"))
    reuse()
    sweep(tmp_path, seed=1)
    assert reuse() == 5 * (1 + REFERENCES)


def start(folder, *arguments):
    command = [sys.executable, "-m", "tracekit", *LONG, "--out", "out", *arguments]
    return subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_sweep_resumes_to_the_same_summary(tmp_path, cli, stop, status):
    sweep(None, policies="psbs,las")  # compiles, so that the first checkpoint holds runs
    folder, deadline = Folder(tmp_path / "out"), time.monotonic() + 60
    with start(tmp_path, "--runs", "1000000", "--workers", "1") as running:
        while not folder.checkpoints() and time.monotonic() < deadline:
            assert running.poll() is None, running.stderr.read()
            time.sleep(0.05)
        running.send_signal(getattr(signal, stop))
        notices = running.communicate()[1]
    assert running.returncode == status
    assert "Time left" in notices
    assert "Traceback" not in notices

    finished = 1 + max(pd.read_parquet(file)["run"].max() for file in folder.checkpoints())
    resumed = cli(*LONG, "--runs", finished + 7, "--out", "out")
    assert reused(resumed.stderr) == (3 + REFERENCES) * finished  # LAS, and PSBS at each sigma
    assert not (tmp_path / "out" / "unfinished").exists()
    cli(*LONG, "--runs", finished + 7, "--out", "fresh")
    summaries = [(tmp_path / name / "summary.csv").read_bytes() for name in ("out", "fresh")]
    assert summaries[0] == summaries[1]


def test_two_commands_on_one_folder_take_turns(tmp_path):
    for running in [start(tmp_path, "--seed", seed) for seed in "12"]:
        assert running.communicate()[1]
        assert running.returncode == 0
    folders = [tmp_path / "out", *tmp_path.glob("out/earlier/*")]
    seeds = [tk.open_results(folder).manifest["parameters"]["seed"] for folder in folders]
    assert sorted(seeds) == [1, 2]
