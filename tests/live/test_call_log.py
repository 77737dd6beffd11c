import csv
import subprocess
import sys
import time
import warnings
from datetime import datetime
from pathlib import Path

import pytest

import tracekit as tk
from tracekit.live.priorities import from_entries


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def log_calls(path, keys, **options):
    with tk.Executor(1, log=path, **options) as pool:
        assert [pool.submit_as(key, abs, -1).result() for key in keys] == [1] * len(keys)


def test_a_row_holds_the_times_of_a_call_that_ran(held, tmp_path):
    with tk.Executor(1, log=tmp_path / "logs" / "calls.csv") as pool, held(pool):
        pool.submit(time.sleep, 0.02)
        pool.submit(int).cancel()
        time.sleep(0.03)
    header, _, (*stamps, key) = rows(tmp_path / "logs" / "calls.csv")
    assert (header, key) == (["queued_at", "started_at", "finished_at", "key"], "sleep")
    queued, started, finished = (datetime.fromisoformat(stamp).timestamp() for stamp in stamps)
    assert time.time() - 60 < queued < started - 0.029 < finished - 0.048 < time.time()


def test_a_log_is_continued_and_widened_under_the_names_of_the_advice(tmp_path):
    path = tmp_path / "calls.csv"
    log_calls(path, ["a;\nb", None], priorities=from_entries(1, ["task", "user"], {}))
    log_calls(path, [("c", 1), ("d", 2, 3), "e"])
    assert [row[3:] for row in rows(path)] == [
        ["task", "user", "key3"],
        ["a;\nb", "", ""],
        ["", "", ""],
        ["c", "1", ""],
        ["d", "2", "3"],
        ["e", "", ""],
    ]


def test_a_rotated_log_starts_again_with_its_header(tmp_path):
    path = tmp_path / "calls.csv"
    with tk.Executor(1, log=path) as pool:
        pool.submit(int).result()
        path.rename(tmp_path / "old.csv")
        pool.submit(str).result()
    assert [row[3] for row in rows(path)] == ["key", "str"]


@pytest.mark.parametrize("is_made_anew", [False, True])
@pytest.mark.parametrize("key", ["b", ("b", "wider")])
def test_a_log_rotated_just_before_it_is_opened_has_a_header(
    monkeypatch, tmp_path, key, is_made_anew
):
    path = tmp_path / "calls.csv"

    def rotate_and_open(*arguments, **options):
        monkeypatch.undo()
        path.rename(tmp_path / "old.csv")
        if is_made_anew:
            path.touch()
        return Path.open(*arguments, **options)

    with tk.Executor(1, log=path) as pool:
        pool.submit_as("a", int).result()
        monkeypatch.setattr(Path, "open", rotate_and_open)
        pool.submit_as(key, int).result()
    assert [row[3] for row in rows(tmp_path / "old.csv")] == ["key", "a"]
    assert [row[3] for row in rows(path)] == ["key", "b"]


def test_a_log_gains_the_tenant_where_one_is_given(tmp_path):
    path = tmp_path / "calls.csv"
    log_calls(path, ["a"])
    with tk.Executor(1, log=path) as pool:
        pool.submit_for("=acme", "b", int).result()
        pool.submit_for(7.0, ("c", "d"), int).result()
    log_calls(path, [("e", "f")])
    assert [row[3:] for row in rows(path)] == [
        ["key", "tenant", "key2"],
        ["a", "", ""],
        ["b", "'=acme", ""],
        ["c", "7", "d"],
        ["e", "", "f"],
    ]


def test_a_tenant_that_is_also_a_key_has_one_column(tmp_path):
    path, advice = tmp_path / "calls.csv", from_entries(1, ["tenant", "task"], {})
    with tk.Executor(1, priorities=advice, log=path) as pool:
        pool.submit_for("acme", ("acme", "mail"), int)
    assert [row[3:] for row in rows(path)] == [["tenant", "task"], ["acme", "mail"]]


@pytest.mark.parametrize("name", [".", "theirs.csv", "theirs.csv/calls.csv"])
def test_a_log_that_cannot_be_written_warns_once_and_harms_nothing(name, tmp_path):
    (tmp_path / "theirs.csv").write_text("a,b\n")
    with pytest.warns(tk.TracekitWarning, match="Cannot write .* not logged") as caught:
        log_calls(tmp_path / name, "abc")
    assert len(caught) == 1
    assert (tmp_path / "theirs.csv").read_text() == "a,b\n"


def test_a_warning_made_an_error_fails_no_call(tmp_path):
    path = tmp_path / "calls.csv"
    with warnings.catch_warnings(action="error"), tk.Executor(1, log=path) as pool:
        path.unlink()
        path.mkdir()
        assert pool.submit(abs, -1).result() == 1


def test_a_full_disk_leaves_whole_rows_and_logging_resumes(tmp_path):
    pytest.importorskip("resource")
    program = """
import resource, tracekit as tk
usual = resource.getrlimit(resource.RLIMIT_FSIZE)
with tk.Executor(1, log="calls.csv") as pool:
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, usual[1]))
    assert list(pool.map(abs, [-1, -2, -3])) == [1, 2, 3]
    resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    pool.submit(int)
"""
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stderr.count("not logged") == 1
    assert [row[3:] for row in rows(tmp_path / "calls.csv")] == [["key"], ["abs"], ["int"]]


def test_a_log_loads_with_its_times_and_keys_and_holds_no_formula(held, tmp_path):
    path, learned = tmp_path / "calls.csv", tk.Priorities(1)
    texts = ["=1+1", "-3", "@a", "+b", "'=c", "\t=d", 'say "e", f', "g;=h", "i\n=j", "é", "007"]
    keys = [*((text, 7) for text in texts), ("short", None)]
    with tk.Executor(1, priorities=learned, log=path) as pool, held(pool):
        for key in keys:
            pool.submit_as(key, time.sleep, 0.002)
    assert not [cell for row in rows(path) for cell in row if cell.lstrip()[:1] in set("=+-@")]
    assert '"g;=h"' in path.read_text(encoding="utf-8")

    jobs = tk.load(path, timed=True, keep=["key", "key2"])[1:]
    assert list(jobs["key"]) == [key[0].strip() for key in keys]
    assert list(jobs["key2"].dropna()) == ["7"] * len(texts)
    assert list(jobs["size"]) == pytest.approx(list(map(learned.estimate, keys)), abs=3e-6)
    assert jobs["wait"].max() > 0.002 * len(texts)
