import json
import math
import os
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tracekit as tk
from tests.test_docs import ROOT
from tracekit.live import means
from tracekit.live.priorities import from_entries


def saved(priorities, folder):
    priorities.save(folder / "saved.json")
    return json.loads((folder / "saved.json").read_text())


def test_it_needs_only_the_standard_library(tmp_path):
    program = f"""
import importlib.util, sys
sys.path.append({str(ROOT)!r})
assert not importlib.util.find_spec("numpy")
import tracekit as tk
with tk.Executor(scale=1, share=1, log="calls.csv") as pool:
    pool.submit_for("a", "abs", abs, -1).result()
pool.priorities.save("advice.json")
assert tk.Priorities.load("advice.json").score("abs", now=0, tenant="a") < 0
"""
    subprocess.run([sys.executable, "-I", "-S", "-c", program], cwd=tmp_path, check=True)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_it_works_in_a_child_forked_while_other_threads_use_it():
    program = """
import os, signal, sys, threading, tracekit as tk
priorities = tk.Priorities(1, share=1)
def use():
    priorities.record(("a", "b", "c"), 1)
    priorities.score("a", tenant="b")
def use_for_ever():
    while True:
        use()
sys.setswitchinterval(1e-5)
for _ in range(3):
    threading.Thread(target=use_for_ever, daemon=True).start()
for _ in range(30):
    if not os.fork():
        signal.alarm(20)
        use()
        os._exit(0)
    assert os.wait()[1] == 0, "a child hung"
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_tenant_falls_behind_by_its_seconds_and_earns_no_credit():
    priorities = tk.Priorities(share=2)
    priorities.record("mail", 10)
    arrivals = [(0, 7), (0, "7"), (1, 7.0), (1, "other"), (2, None), (2, ""), (99, 7), (99, 7)]
    scores = [priorities.score("mail", now, tenant=tenant) for now, tenant in arrivals]
    assert scores == [0, 5, 10, 1, 2, 7, 99, 104]
    assert [tk.Priorities(1).score("mail", 5, tenant=7), priorities.scale] == [5, None]


def test_clocks_in_the_past_take_no_memory_and_the_others_are_kept():
    priorities = tk.Priorities(share=1)
    priorities.score("", 0, 1e6, tenant="flood")
    tracemalloc.start()
    for now in range(20_000):
        priorities.score("", now, 5, tenant=now)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 500_000  # all the clocks would take 2 MB
    assert priorities.score("", 20_000, 1, tenant="flood") == 1e6


def test_threads_never_get_the_same_rank(hurried):
    priorities = tk.Priorities(share=1)
    with ThreadPoolExecutor(4) as pool:
        ranks = pool.map(lambda _: [priorities.score("", 0, 1) for _ in range(2000)], range(4))
    assert sorted(rank for some in ranks for rank in some) == list(range(8000))


@pytest.mark.parametrize("bad", [0, -1, math.nan, math.inf, None, "some"])
def test_a_bad_scale_or_share_is_refused_whenever_it_is_set(bad):
    priorities = tk.Priorities(3)
    with pytest.raises(tk.TracekitError, match="scale"):
        priorities.scale = bad
    assert priorities.scale == 3
    with pytest.raises(tk.TracekitError, match="share"):
        tk.Priorities(share=bad)


def test_the_score_is_now_until_something_is_known_and_then_the_formula():
    priorities = tk.Priorities(10)
    priorities.record("nothing", 0)
    assert priorities.score("a", now=100) == 100
    assert time.time() <= priorities.score("a") <= time.time()
    priorities.record("a", 2)
    assert priorities.score("a", now=100) == pytest.approx(100 + 10 * math.log(1 - math.exp(-0.2)))
    assert priorities.score("a", 100, estimate=math.nan) == priorities.score("a", 100)
    assert priorities.score("a", 100, estimate=0) == 100 - 300


@given(st.floats(5e-324, 1e300), st.floats(0, 1e300), st.floats(0, 1e300))
def test_a_boost_is_bounded_and_never_greater_for_a_longer_job(scale, one, other):
    short, long = (tk.Priorities(scale).score("", 0, estimate) for estimate in sorted([one, other]))
    assert -30 * scale <= short <= long <= 0


def test_a_job_gets_the_mean_of_the_longest_known_start_of_its_key():
    priorities = tk.Priorities(1)
    for seconds in (1, 2, 3, 6, 11):  # a plain mean of four, 3, then a quarter of the way to 11
        priorities.record(("mail", "x"), seconds)
    priorities.record(("mail", "y"), 9)
    priorities.record("ping", 2)
    keys = [("mail", "x"), ("mail", "y", "more"), ("mail", "new"), "mail", "ping", ("new", "x")]
    assert [priorities.estimate(key) for key in keys] == [5, 9, 6, 6, 2, 5]


@pytest.mark.parametrize("missing", [None, math.nan, "", " "])
def test_values_are_text_and_a_missing_one_ends_the_key(missing):
    priorities = tk.Priorities(1)
    priorities.record(("a", 7), 2)
    priorities.record(("a", missing, 7), 4)
    assert priorities.estimate(["a", "7"]) == priorities.estimate((b"a", " 7")) == 2
    assert priorities.estimate(("a", missing, 7)) == 3


def test_the_stalest_keys_are_forgotten_and_the_general_outlive_them(monkeypatch, tmp_path):
    monkeypatch.setattr(means, "MOST_KEYS", 50)
    priorities = tk.Priorities(1)
    for request in range(1000):
        priorities.record(("get", request), 1)
        priorities.score(("only scored", request))
        if request % 40 == 0:
            priorities.record("rare", 9)
    assert len(saved(priorities, tmp_path)["means"]) == 50
    assert (priorities.estimate("rare"), priorities.estimate(("get", 0))) == (9, 1)


def test_of_too_many_ready_entries_the_busiest_are_kept(monkeypatch, tmp_path):
    monkeypatch.setattr(means, "MOST_KEYS", 3)
    entries = {(): (9, 1), ("a",): (6, 2), ("a", "x"): (6, 2), ("b",): (3, 4), ("b", "y"): (3, 4)}
    kept = saved(from_entries(1, ["task", "user"], entries), tmp_path)["means"]
    assert sorted(entry["key"] for entry in kept) == [[], ["a"], ["a", "x"]]


def test_threads_lose_no_lesson(hurried, tmp_path):
    priorities = tk.Priorities(1)

    def use(thread):
        for turn in range(2000):
            priorities.record(("all", turn % 5), 2)
            assert priorities.estimate(("all", thread)) == 2
            if turn % 500 == 0:
                priorities.save(tmp_path / "saved.json")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(use, range(4)))
    assert saved(priorities, tmp_path)["means"][-1] == {"key": [], "count": 8000, "mean": 2}


def test_a_clock_that_steps_back_keeps_the_order_and_is_rejoined(monkeypatch):
    priorities, scores = tk.Priorities(1), []
    for tick, clock in [(0, 1000), (2, 992), (4, 994), (30, 1020)]:
        monkeypatch.setattr(time, "time", lambda clock=clock: clock)
        monkeypatch.setattr(time, "monotonic", lambda tick=tick: tick)
        scores.append(priorities.score("a"))
    assert scores == [1000, 1001, 1002, 1020]


@pytest.mark.parametrize("bad", [-1, math.inf, "soon", 10**400], ids=lambda bad: str(bad)[:9])
def test_bad_numbers_are_refused_and_teach_nothing(bad):
    priorities = tk.Priorities(1)
    for misuse in (
        lambda: tk.Priorities(bad),
        lambda: tk.Priorities(0),
        lambda: priorities.record("a", bad),
        lambda: priorities.record("a", math.nan),
        lambda: priorities.score("a", estimate=bad),
        lambda: priorities.score("a", now=math.nan),
    ):
        with pytest.raises(tk.TracekitError, match=r"seconds|negative"):
            misuse()
    assert priorities.estimate("a") == 0


def test_a_loaded_copy_goes_on_as_the_original_does(tmp_path):
    original = tk.Priorities(1 / 3)
    keys = [("é\n", '"'), ("é\n", 2), "\udc80", None]
    for seconds, key in enumerate(keys):
        original.record(key, seconds + 0.1)
    original.save(str(tmp_path / "a.json"))
    copy = tk.Priorities.load(str(tmp_path / "a.json"))
    for key in keys:
        original.record(key, 7)
        copy.record(key, 7)
        assert copy.score(key, 5) == original.score(key, 5)
