import json
import math
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tracekit as tk
from tracekit.live import means
from tracekit.live.priorities import from_entries

# Files like this one are in users' hands, and must keep opening.
FORMAT_1 = """{"format_version": 1, "scale": 12.5, "keys": ["task", "user"], "means": [
{"key": [], "count": 9, "mean": 3}, {"key": ["mail", "7"], "count": 2, "mean": 0.25}]}"""


def saved(priorities, folder):
    priorities.save(folder / "saved.json")
    return json.loads((folder / "saved.json").read_text())


def test_it_needs_no_heavy_library():
    program = (
        "import sys, tracekit; tracekit.Priorities(1); tracekit.Executor().submit(int);"
        "print({'numba', 'numpy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_format_1_opens_and_is_saved_as_it_was(encoding, tmp_path):
    (tmp_path / "a.json").write_text(FORMAT_1, encoding=encoding)
    priorities = tk.Priorities.load(tmp_path / "a.json")
    assert (priorities.scale, priorities.estimate(("mail", 7))) == (12.5, 0.25)
    assert saved(priorities, tmp_path) == json.loads(FORMAT_1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("]}", "", "damaged"),
        (FORMAT_1, "[]", "not a file of priorities"),
        (FORMAT_1, "[" * 5000, "damaged"),
        ("12.5", "0", '"scale"'),
        ("0.25", "NaN", '"mean"'),
        ("0.25", '"0.25"', '"mean"'),
        ("9", "-1", '"count"'),
        ('["mail", "7"]', '"mail"', '"key"'),
        ('"7"', "[]", '"key"'),
        (": 1,", ": 3,", "newer tracekit"),
    ],
    ids=range(10),
)
def test_a_damaged_file_is_a_clear_error(old, new, words, tmp_path):
    (tmp_path / "a.json").write_text(FORMAT_1.replace(old, new))
    with pytest.raises(tk.TracekitError, match=rf"a\.json.*{words}"):
        tk.Priorities.load(tmp_path / "a.json")


def test_an_absent_file_is_a_clear_error(tmp_path):
    with pytest.raises(tk.TracekitError, match=r"Cannot read .*a\.json"):
        tk.Priorities.load(tmp_path / "a.json")
