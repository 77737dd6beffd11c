import warnings

import numpy as np
import pandas as pd
import pytest

import tracekit as tk
from tests.advice.logs import as_exported, as_run, jobs
from tracekit.errors import UsageError


def first_line(advice):
    return str(advice).partition("\n\n")[0].replace("\n", " ")


def test_a_busy_pool_gains_what_the_reference_says(data):
    advice = tk.advise(data / "pools" / "busy-8.csv.gz")
    assert (advice.verdict, advice.servers, advice.keys) == ("helps", 8, ["task"])
    assert advice.matches_log
    assert advice.logged.mean_wait == pytest.approx(0.1822, abs=1e-4)
    assert advice.replayed["mean_wait"] == pytest.approx(0.1811, abs=1e-4)
    assert advice.after.mean_wait / advice.before.mean_wait == pytest.approx(0.20, abs=0.01)
    assert advice.after.max_wait / advice.before.max_wait == pytest.approx(1.29, abs=0.01)
    assert 0 < advice.gain["low"] < advice.gain["share"] < advice.gain["high"]
    assert len(str(advice).splitlines()) <= 23


@pytest.mark.parametrize("servers", [None, 2, 100])
def test_a_quiet_pool_is_left_as_it_is_whatever_the_count(data, servers):
    advice = tk.advise(data / "pools" / "quiet-16.csv.gz", servers=servers)
    assert (advice.verdict, advice.policy) == ("no-gain", None)
    assert advice.reason == "quiet"


def test_a_key_that_is_known_only_afterwards_is_not_used(data):
    log = data / "pools" / "useless-names-8.csv.gz"
    advice = tk.advise(log)
    assert (advice.verdict, advice.keys_tried) == ("no-gain", ["task"])
    assert advice.after.mean_wait / advice.before.mean_wait == pytest.approx(1, abs=0.01)
    assert advice.perfect.mean_wait < 0.7 * advice.before.mean_wait
    assert advice.reason == "poor-estimates"
    with pytest.warns(tk.TracekitWarning, match="known only after"):
        assert tk.advise(log, predict="Status").after.mean_wait < 0.9 * advice.before.mean_wait


def test_a_pool_in_another_order_is_told_so_first(data):
    advice = tk.advise(data / "pools" / "last-in-first-out-4.csv.gz")
    assert (advice.servers, advice.matches_log) == (4, False)
    assert "not match" in first_line(advice).partition(".")[0]
    assert advice.cause.kind == "order"


def test_an_order_that_the_log_does_not_explain_is_unsure():
    advice = tk.advise(as_run(jobs().drop(columns="task"), policy="sjf"))
    assert (advice.reason, advice.cause.kind, advice.policy) == ("mismatch", "order", None)


def test_a_pool_that_runs_the_advice_is_not_told_to_deploy_it_again():
    advice = tk.advise(jobs(), servers=4)
    predicted = tk.predict(jobs(), advice.keys, method="mean", servers=4)
    again = tk.advise(as_run(predicted, policy=advice.policy).drop(columns="estimate"))
    assert (advice.verdict, again.verdict) == ("helps", "no-gain")


def test_a_gain_on_too_few_servers_is_unsure_and_is_not_exported(tmp_path):
    with pytest.warns(tk.TracekitWarning, match="not written"):
        advice = tk.advise(as_run(jobs()), servers=3, export=tmp_path / "advice.json")
    assert advice.gain["low"] > 0.1
    assert (advice.verdict, advice.policy) == ("unsure", None)


def test_priorities_by_a_column_are_found_and_kept():
    table = jobs(count=6000).assign(urgent=np.arange(6000) % 8 == 0)
    log = as_run(table.assign(estimate=1.0 - table["urgent"]), policy="spjf")
    advice = tk.advise(log.drop(columns="estimate"), by="urgent")
    assert [route["where"] for route in advice.setup["routes"]] == [{"urgent": ["True"]}]
    (urgent,) = (group for group in advice.by_key if group["name"] == "True")
    assert urgent["before"].mean_wait == pytest.approx(log[3000:].query("urgent")["wait"].mean())
    assert urgent["after"].mean_wait < 1.1 * urgent["before"].mean_wait
    hidden = tk.advise(log.drop(columns=["estimate", "urgent"]))
    assert hidden.passed_share > 0.1
    assert "--by" in first_line(hidden)


@pytest.mark.parametrize(
    ("key", "is_used"),
    [("message_type", True), ("size_class", True), ("error_type", False), ("message", False)],
)
def test_a_kind_of_job_is_not_mistaken_for_an_outcome(key, is_used):
    advice = tk.advise(jobs().rename(columns={"task": key}), servers=4)
    assert (advice.keys == [key]) is is_used
    assert ("--predict" in " ".join(str(advice).split())) is not is_used


def test_a_cluster_whose_time_limits_say_nothing_is_ordered_by_its_keys():
    table = jobs().assign(width=16, estimate=1600.0)
    advice = tk.advise(table.assign(size=16 * table["size"]), servers=64)
    assert (advice.verdict, advice.keys, advice.servers_added) == ("helps", ["task"], 16)
    assert advice.one_more_server.mean_wait < 0.5 * advice.before.mean_wait


def test_doubts_in_reading_the_log_are_part_of_the_advice(tmp_path):
    log = jobs().rename(columns={"submit": "timestamp", "size": "duration_s"})
    log.loc[:99, "duration_s"] = None
    log.to_csv(tmp_path / "log.csv", index=False)
    with pytest.warns(tk.TracekitWarning):
        advice = tk.advise(tmp_path / "log.csv", servers=4, skip_bad=True)
    assert "timestamp" in advice.cautions[0]
    assert advice.lost_jobs == 100
    assert "100 jobs" in first_line(advice)


def test_the_second_half_never_changes_the_choice():
    first, choices, gains = jobs(1).iloc[:1500], set(), set()
    for seed, load, telling in [(2, 0.9, True), (3, 1.3, True), (4, 0.9, False), (5, 0.3, True)]:
        second = jobs(seed, 1500, load=load, telling=telling)
        second["submit"] += first["submit"].max()
        second["user"] = second["size"] > 1  # a key that tells, but only here
        advice = tk.advise(pd.concat([first, second]), servers=4)
        choices.add((advice.candidate, *advice.keys))
        gains.add(advice.gain["share"])
    assert len(choices) == 1
    assert len(gains) == 4


def test_the_figures_are_those_of_a_plain_replay():
    table = jobs()
    advice = tk.advise(table, servers=4)
    predicted = tk.predict(table, advice.keys, method="mean", servers=4)

    def waits(policy, servers=4):
        late = as_run(predicted, servers, policy)["wait"].iloc[1500:]
        return pytest.approx([late.mean(), *late.quantile([0.99, 1, 0.5, 0.95])])

    assert list(advice.before.values()) == waits("fifo")
    assert list(advice.after.values()) == waits(advice.policy)
    assert list(advice.pausing.values()) == waits("psbs")
    assert list(advice.one_more_server.values()) == waits("fifo", 5)


def test_the_fewest_servers_keep_the_waits_and_one_fewer_does_not():
    table = jobs(count=6000, servers=64, load=0.93)
    table["submit"] = table["submit"] // 5 * 5  # in bursts, so that the order matters
    advice = tk.advise(table, servers=64)
    predicted = tk.predict(table, advice.keys, method="mean", servers=64)

    def is_enough(servers):
        late = as_run(predicted, servers, advice.policy)["wait"].iloc[3000:]
        today = advice.before
        return late.mean() <= today.mean_wait and late.quantile(0.99) <= today.p99_wait

    assert is_enough(advice.fewest_servers)
    assert not is_enough(advice.fewest_servers - 1)


@pytest.mark.parametrize("servers", [1, 3, 24])
@pytest.mark.parametrize("decimals", [2, 6])
def test_servers_are_counted_from_the_waits(servers, decimals):
    log = as_exported(as_run(jobs(servers=servers, load=0.95), servers)).round(decimals)
    advice = tk.advise(log)
    assert (advice.servers, advice.servers_from, advice.matches_log) == (servers, "waits", True)


def test_a_log_that_does_not_tell_its_servers_is_diagnosed_and_asks_for_them():
    polled = jobs(load=0.3).assign(wait=np.random.default_rng(0).uniform(0, 30, 3000))
    for advice in (tk.advise(jobs()), tk.advise(polled)):
        assert (advice.verdict, advice.reason) == ("unsure", "unknown-workers")
        assert "--servers" in first_line(advice)
        assert max(advice.kinds, key=lambda kind: kind.work).name == "report"
    advice = tk.advise(polled, servers=16)
    assert (advice.verdict, advice.cause["kind"]) == ("unsure", "idle")


def test_the_likely_cause_of_a_mismatch_is_named():
    log = as_run(jobs())
    assert tk.advise(log.assign(wait=log["wait"] + 5)).setup["delay"] == pytest.approx(5)
    shifted = tk.advise(log.assign(wait=log["wait"] + 3600))
    assert "time zones" in first_line(shifted)
    assert (shifted.servers, shifted.matches_log) == (4, True)
    assert tk.advise(log, servers=6).cause == {"kind": "count", "figures": [4]}
    later = as_run(jobs(1, servers=8, load=0.95), 8)
    later["submit"] += log["submit"].max() + 100
    assert tk.advise(pd.concat([log, later])).cause == {"kind": "changing", "figures": [4, 8]}


def test_a_clock_too_coarse_for_the_jobs_is_told():
    log = as_exported(as_run(jobs()))
    assert "too coarse" in first_line(tk.advise(log.round(0)))
    assert "too coarse" not in first_line(tk.advise(log.round(3)))


def test_a_log_of_starts_is_never_no_gain():
    log = as_exported(as_run(jobs())).drop(columns="queued_at")
    for options in ({}, {"servers": 4}, {"servers": 4, "load": 0.1}):
        advice = tk.advise(log, **options)
        assert advice.verdict == "unsure"
        assert advice.reason == "starts-only"


@pytest.mark.parametrize("count", [1, 2, 3, 199])
def test_too_few_jobs_are_unsure_and_say_how_many_it_takes(count, tmp_path):
    advice = tk.advise(as_run(jobs(count=count)), out=tmp_path)
    assert (advice.verdict, advice.jobs_needed) == ("unsure", 200)


def test_a_gain_that_one_burst_decides_is_unsure():
    table = jobs(count=2000, load=0.2)
    for first in (500, 1500):
        table.loc[first : first + 60, "submit"] = table["submit"][first]
    advice = tk.advise(table, servers=4)
    assert advice.gain["share"] > 0.1
    assert (advice.verdict, advice.policy) == ("unsure", None)
    assert advice.jobs_needed > 2000


def test_a_queue_that_only_the_second_half_has_is_unsure():
    calm, busy = jobs(load=0.1), jobs(1)
    busy["submit"] += calm["submit"].max()
    calm["task"] = "ping"
    advice = tk.advise(pd.concat([calm, busy]).drop(columns="user"), servers=4)
    assert advice.verdict == "unsure"
    assert advice.reason == "one-sided"


def test_the_limit_on_the_longest_wait_is_kept_or_its_breach_is_told():
    found = [tk.advise(jobs(seed), servers=4) for seed in range(12)]
    broken = [each.after.max_wait > 1.5 * each.before.max_wait for each in found]
    assert any(broken)
    assert not all(broken)
    assert ["breaks the limit" in first_line(each) for each in found] == broken
    strict, loose = (tk.advise(jobs(load=1.2), servers=4, tail_limit=n) for n in (1, 100))
    assert (strict.verdict, loose.verdict) == ("no-gain", "helps")
    assert "--tail-limit" in first_line(strict)


def test_equal_jobs_gain_nothing_even_with_exact_run_times():
    advice = tk.advise(jobs().assign(size=1.0), servers=4)
    assert advice.reason == "little"


def test_keys_are_combined_from_general_to_particular_and_ids_are_not_tried():
    table = jobs(count=6000, telling=False)
    is_long = (table["task"] == "mail") & (table["user"] < "user-2")
    table["size"] = np.where(is_long, 7.0, 0.1)
    table = table.assign(id=range(6000), tags=[["a"]] * 6000)
    advice = tk.advise(table[table.columns[::-1]], servers=4)
    assert advice.keys == ["task", "user"]
    assert sorted(advice.keys_tried) == ["task", "user"]


def test_the_logs_own_estimates_are_used_unless_history_is_better():
    table = jobs()
    assert tk.advise(table.assign(estimate=table["size"]), servers=4).estimates == "logged"
    assert tk.advise(table.assign(estimate=1.0), servers=4).keys == ["task"]


def test_a_trace_with_no_times_needs_servers_and_a_load(tmp_path):
    log = tmp_path / "requests.csv"
    jobs().rename(columns={"size": "bytes"}).to_csv(log, index=False)
    with pytest.raises(UsageError, match="--servers and --load"):
        tk.advise(log, servers=8)
    advice = tk.advise(log, servers=8, load=0.95)
    assert (advice.verdict, advice.logged, advice.matches_log) == ("helps", None, None)
    assert advice.load == pytest.approx(0.95)
    assert "rescaled" in first_line(advice)


def test_jobs_too_wide_are_counted_over_the_whole_log():
    with pytest.raises(tk.TracekitError, match="3,000 in all"):
        tk.advise(jobs().assign(width=5), servers=4)


def test_a_cluster_is_set_against_easy(mirror):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tk.TracekitWarning)
        advice = tk.advise(mirror / "KTH-SP2.swf.gz")
    assert (advice.servers, advice.baseline, advice.matches_log) == (100, "easy", False)
    assert advice.replayed.mean_wait == pytest.approx(6897.67, abs=0.01)
    assert (advice.verdict, advice.candidate.partition(":")[0]) == ("unsure", "easy")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"servers": 0}, "at least 1"),
        ({"servers": 2.5}, "whole number"),
        ({"servers": 4, "tail_limit": 0.5}, "--tail-limit must be at least 1"),
        ({"load": 0.9}, "Give --servers with --load"),
        ({"servers": 4, "load": 0.9, "speed": 1}, "not both"),
        ({"servers": 4, "by": "tsak"}, "task"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(UsageError, match=words):
        tk.advise(jobs(count=300), **options)
