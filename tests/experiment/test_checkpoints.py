import itertools
import logging
import shutil
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import tracekit as tk
from tracekit.experiment.run import batches, runner
from tracekit.results import checkpoints, folder
from tracekit.results.folder import Folder
from tracekit.results.runs import Runs

OPTIONS = {"jobs": 50, "policies": "ps", "workers": 1}


@pytest.fixture(autouse=True)
def hasty(monkeypatch):
    """A checkpoint after every run, as in a sweep of long runs."""
    monkeypatch.setattr(runner, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(batches, "_MOST_EFFORT", 1)


def stored_runs(out):
    stretches = list(Folder(out).stored())
    return {(key, run) for key, runs in stretches for run in range(runs.start, runs.end)}


def test_a_long_sweep_keeps_few_checkpoints_and_few_digests(tmp_path):
    counts, digests = [], []

    def look(done, planned):
        counts.append(len(Folder(tmp_path).checkpoints()))
        if done == planned:
            digests[:] = [n for _, runs in Folder(tmp_path).stored() for n in runs.digests]

    tk.sweep("weibull", runs=60, out=tmp_path, progress=look, **OPTIONS)
    assert len(counts) > 60
    assert max(counts) == checkpoints.PILE
    assert 0 < len(digests) <= 2 * checkpoints.PILE


def test_a_kill_at_any_step_of_a_merge_loses_no_run(tmp_path, monkeypatch, caplog):
    """A kill leaves the folder as it is, so it is copied before each file is moved or deleted."""
    out, copies = tmp_path / "out", []

    def copying_first(change):
        def changed(path, *arguments, **options):
            if path.parent.name == "unfinished":
                copies.append(shutil.copytree(out, tmp_path / str(len(copies))))
            return change(path, *arguments, **options)

        return changed

    with monkeypatch.context() as watched:
        for change in ("replace", "unlink"):
            watched.setattr(Path, change, copying_first(getattr(Path, change)))
        whole = tk.sweep("weibull", runs=12, out=out, **OPTIONS)
    held = [stored_runs(copy) for copy in copies]
    assert all(before <= after for before, after in itertools.pairwise(held))

    caplog.set_level(logging.INFO, "tracekit")
    counts = [len(Folder(copy).checkpoints()) for copy in copies]
    fullest = counts.index(checkpoints.PILE + 2)  # the merged file, and all that it replaces
    for step in (fullest - 1, fullest, fullest + 4, fullest + checkpoints.PILE + 2):
        caplog.clear()
        resumed = tk.sweep("weibull", runs=12, out=copies[step], **OPTIONS)
        assert f"reused {len(held[step])} runs" in caplog.text
        assert_frame_equal(resumed.summary, whole.summary, check_exact=True)


def test_stretches_with_a_hole_between_them_stay_apart():
    def stretch(start, end):
        return Runs(np.arange(start, end, dtype=float)[:, None], start=start)

    found = [("a", stretch(7, 9)), ("a", stretch(0, 3)), ("b", stretch(4, 5)), ("a", stretch(2, 5))]
    files = checkpoints.merged(found, {})
    assert [{key: list(runs.means[:, 0]) for key, runs in cells.items()} for cells in files] == [
        {"a": [0, 1, 2, 3, 4], "b": [4]},
        {"a": [7, 8]},
    ]


def test_checkpoints_of_earlier_formats_count_and_those_of_newer_ones_do_not(tmp_path):
    (tmp_path / "unfinished").mkdir()
    files = [tmp_path / "unfinished" / f"a.runs-v{n + 1}" for n in range(folder.FORMAT_VERSION + 1)]
    for file in files:
        file.touch()
    assert Folder(tmp_path).checkpoints() == files[:-1]


def test_merging_keeps_runs_of_format_1_and_invents_no_waits(data, tmp_path):
    old = data / "format-1" / "results"
    (tmp_path / "unfinished").mkdir()
    for copy in range(checkpoints.PILE + 1):
        shutil.copyfile(old / "runs.parquet", tmp_path / "unfinished" / f"{copy}.runs-v1")
    Folder(tmp_path).merge_checkpoints({})
    (merged,) = Folder(tmp_path).checkpoints()
    merged.rename(tmp_path / "runs.parquet")
    shutil.copy(old / "manifest.json", tmp_path)
    before, after = tk.open_results(old), tk.open_results(tmp_path)
    assert_frame_equal(after.summary, before.summary, check_exact=True)
    assert_frame_equal(after.runs, before.runs, check_exact=True)
    assert after.summary.max_wait.isna().all()
