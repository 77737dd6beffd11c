"""Logs that tempt `advise` to a confident wrong answer."""

import heapq
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tracekit as tk
from tests.advice.logs import as_exported, as_run, jobs

LOGS = Path(__file__).parents[1] / "data" / "misleading"
EXPECTED = json.loads((LOGS / "expected.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore::tracekit.TracekitWarning")


def said(advice):
    return " ".join(str(advice).split())


@pytest.mark.parametrize("name", EXPECTED)
def test_each_misleading_log_gets_a_true_answer(name):
    expected = dict(EXPECTED[name])
    del expected["why"]
    advice = tk.advise(
        LOGS / name, **{"since": expected.pop("flags")[1]} if "flags" in expected else {}
    )
    if verdicts := expected.pop("verdict", None):
        assert advice.verdict in verdicts
        assert "helps" in verdicts or advice.best is None
    assert all(word in said(advice) for word in expected.pop("words", []))
    assert (advice.idle_share or 0) >= expected.pop("idle_share", 0)
    assert {field: getattr(advice, field) for field in expected} == expected


@pytest.mark.parametrize("name", ["pages", "file_size", "num_rows", "batch_size"])
def test_a_measure_is_offered_and_once_named_its_classes_reach_the_export(name, tmp_path):
    table = jobs(telling=False)
    table[name] = table["size"] * np.random.default_rng(0).lognormal(5, 0.3, len(table))
    unasked = tk.advise(table, servers=4)
    assert (unasked.best, list(unasked.offered)) == (None, [name])
    assert f"--predict {name}" in said(unasked)
    named = tk.advise(table, servers=4, predict=name, export=tmp_path / "advice.json")
    assert named.gain.share == named.gain["share"] == unasked.offered[name] > 0.4
    priorities = tk.Priorities.load(tmp_path / "advice.json")
    assert priorities.estimate(1234.5) > 20 * priorities.estimate(7) > 0


@pytest.mark.parametrize("name", ["customer_id", "process", "requested_rows"])
def test_a_number_that_names_something_or_is_asked_for_is_a_key(name):
    table = jobs()
    table[name] = table.pop("task").map({"ping": 7, "mail": 30, "report": 500})
    assert tk.advise(table, servers=4).keys[0] == name


@pytest.mark.parametrize("edges", [[1], [0.2, 1, 5]])
def test_a_class_that_was_cut_from_the_run_time_is_not_a_key(edges):
    table = jobs(telling=False)
    table["bucket"] = np.array(list("abcd"))[np.searchsorted(edges, table["size"])]
    advice = tk.advise(table, servers=4)
    assert ("bucket" in advice.late_keys, advice.best) == (True, None)


def test_the_export_finds_what_a_service_would_pass(tmp_path):
    table = jobs().drop(columns="user")
    table["kind"] = table.pop("task").map({"ping": 1, "mail": 2, "report": 3})
    table.loc[::50, "kind"] = None
    tk.advise(table, servers=4, export=tmp_path / "advice.json")
    priorities = tk.Priorities.load(tmp_path / "advice.json")
    assert priorities.estimate(1) < 0.3 < 3 < priorities.estimate(3)


def test_a_stalled_queue_is_not_called_quiet(tmp_path):
    log = as_exported(as_run(jobs(load=0.3)))
    log.loc[2900:, ["started_at", "finished_at"]] = None
    log.to_csv(tmp_path / "log.csv", index=False)
    advice = tk.advise(tmp_path / "log.csv", servers=4, out=tmp_path / "out")
    assert (advice.reason, advice.never_started) == ("incomplete", 100)
    assert "busy" not in said(advice)
    assert "100 jobs that never started" in (tmp_path / "out" / "index.html").read_text()


@pytest.mark.parametrize("seed", range(6))
def test_rounding_gains_nothing(seed):
    log = as_run(jobs(seed, telling=False))
    log[["submit", "size", "wait"]] *= 0.07
    advice = tk.advise(as_exported(log).round(0))
    assert (advice.reason, advice.best) == ("coarse", None)


@pytest.mark.parametrize("seed", range(6))
def test_passing_the_first_half_of_a_backlog_is_no_gain(seed):
    batch = jobs(seed, telling=False).assign(submit=lambda table: table["submit"] / 50)
    assert tk.advise(batch, servers=4, platform="celery", tail_limit=3).best is None


def test_a_small_wait_never_matches_a_large_one():
    log = as_run(jobs(load=0.2)).assign(wait=120.0)
    log[["submit", "size"]] *= 10_000
    advice = tk.advise(log, setup={"pools": [{"workers": 40}]})
    assert (advice.matches_log, advice.verdict) == (False, "no-gain")
    assert "matches" not in said(advice)


def test_a_replay_that_is_far_too_low_is_unsure():
    advice = tk.advise(as_run(jobs(telling=False)), servers=6)
    assert (advice.reason, advice.best) == ("mismatch", None)


def test_an_overloaded_queue_is_told_so_first():
    assert "overloaded" in said(tk.advise(as_run(jobs(load=1.3)))).partition(".")[0]
    assert "overloaded" not in said(tk.advise(as_run(jobs())))


def test_a_percentile_that_hardly_moves_takes_no_more_workers():
    found = [tk.advise(jobs(seed), servers=4) for seed in range(10)]
    near = [
        each for each in found if each.policy and each.after.p99_wait < 1.05 * each.before.p99_wait
    ]
    assert near
    assert all(each.fewest_servers <= 4 for each in near)


def test_skip_bad_does_in_python_what_it_does_in_the_command():
    table = as_run(jobs())
    assert tk.advise(table, skip_bad=True).before == tk.advise(table).before
    wide = pd.concat([jobs(count=300).assign(width=2), jobs(1, count=5).assign(width=64)])
    advice = tk.advise(wide, servers=8, skip_bad=True)
    assert (advice.jobs, advice.lost_jobs) == (300, 5)


def test_a_gain_that_only_the_second_half_shows_is_unsure_and_not_no_gain():
    calm, busy = jobs(load=0.5, count=2000), jobs(1, load=1.02, count=2000)
    busy["submit"] += calm["submit"].max()
    advice = tk.advise(pd.concat([calm, busy]), servers=4, platform="rq", tail_limit=3)
    assert advice.best or advice.remedy_reason.verdict == "unsure"
    calm["size"] = calm["size"].to_numpy()[::-1]  # now its keys say nothing
    advice = tk.advise(pd.concat([calm, busy]), servers=4, tail_limit=3)
    assert advice.verdict != "no-gain"


def test_clients_that_wait_for_their_last_job_are_noticed():
    table, ends = jobs(), []
    free, submit = [0.0] * 4, [0.0] * 16
    for job, size in enumerate(table["size"]):
        start = max(heapq.heappop(free), submit[job])
        heapq.heappush(free, start + size)
        heapq.heappush(ends, start + size)
        if job >= 3:  # the earliest end is then certain
            submit.append(heapq.heappop(ends) + 0.001)
    advice = tk.advise(as_run(table.assign(submit=submit[: len(table)])))
    assert (advice.reason, advice.ceiling) == ("feedback", 16)


def test_batches_of_one_size_are_no_sign_of_waiting_clients():
    assert tk.advise(as_run(jobs().assign(submit=np.arange(3000) // 30 * 30.0))).ceiling is None


def test_a_change_of_order_within_the_log_is_noticed():
    table = jobs(count=6000, load=0.93)
    later = tk.predict(table, "task", method="mean", servers=4)["estimate"].where(
        table.index > 4000, 0
    )
    advice = tk.advise(as_run(table.assign(estimate=later), policy="spjf").drop(columns="estimate"))
    assert (advice.verdict, advice.best) == ("unsure", None)


def test_run_times_that_depend_on_the_worker_or_the_load_are_told():
    log = as_run(jobs(load=0.7)).assign(worker=np.arange(3000) % 2)
    plain = tk.advise(log, servers=4)
    assert (plain.spread_of_speeds, plain.slowdown_when_full) == (None, None)
    slow = tk.advise(log.assign(size=log["size"] * np.where(log["worker"], 1, 3)), servers=4)
    assert slow.spread_of_speeds == pytest.approx(3, rel=0.15)
    crowded = tk.advise(log.assign(size=log["size"] * np.where(log["wait"] > 0, 1, 0.5)), servers=4)
    assert crowded.slowdown_when_full > 1.25
    assert "more workers will gain less" in said(crowded)


def test_a_stop_of_all_the_workers_is_named():
    setup = {"pools": [{"workers": [[0, 4], [500, 0], [700, 4]]}]}
    table = jobs(load=0.6)
    wait = (tk.replay(table, "fifo", setup=setup)["sojourn"] - table["size"]).clip(lower=0)
    cause = tk.advise(table.assign(wait=wait)).cause
    assert (cause.kind, cause.figures) == ("stop", [pytest.approx(200, rel=0.1)])


@pytest.mark.parametrize(
    ("column", "value"), [("assignee", "alice"), ("name", "alice@example.org")]
)
def test_people_are_not_named_whatever_their_column_is_called(column, value):
    table = jobs().drop(columns="user").replace({"ping": value}).rename(columns={"task": column})
    advice = tk.advise(table, servers=4, platform="rq")
    assert "alice" not in f"{advice}{advice.remedies}{advice.kinds}"
    assert advice.remedy_reason == "unnamed"


def test_the_export_finds_a_route_from_the_path_that_a_service_has(tmp_path):
    table, file = jobs(), tmp_path / "access.log"
    lines = (
        f'{1.7e9 + job.submit + job.size:.3f} "GET /{job.task}/{job.Index} HTTP/1.1" {job.size:.3f}'
        for job in table.itertuples()
    )
    file.write_text("\n".join(lines))
    layout, export = '$msec "$request" $request_time', tmp_path / "advice.json"
    advice = tk.advise(file, log_format=layout, servers=4, load=0.9, export=export)
    assert advice.keys == ["route"]
    priorities = tk.Priorities.load(export)
    assert priorities.estimate("/ping/77?x=1") < 0.3 < 3 < priorities.estimate("/report/5")
