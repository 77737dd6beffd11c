"""Files like the stored ones are in users' hands, and must keep opening. Never write them again."""

import json

import pytest

import tracekit as tk


@pytest.fixture
def stored(data):
    return lambda version: data / "priorities" / f"version-{version}.json"


def test_a_file_of_version_1_finds_its_entries(stored):
    priorities = tk.Priorities.load(stored(1))
    assert (priorities.scale, priorities.share) == (12.5, None)
    keys = [("mail", 7.0), ("mail", "7.0"), ("mail", 7), ("ping", "true"), ("ping", True), "new"]
    assert list(map(priorities.estimate, keys)) == [0.25, 0.25, 0.25, 4, 4, 4.75]


def test_a_file_of_version_2_finds_its_entries_and_is_saved_as_it_was(stored, tmp_path):
    priorities = tk.Priorities.load(stored(2))
    assert (priorities.scale, priorities.share) == (None, 2)
    assert [priorities.estimate(("/report/7", pages)) for pages in (10, 11)] == [0.25, 8]
    priorities.save(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text()) == json.loads(stored(2).read_text())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_needs_nothing_new_is_saved_as_version_1(stored, encoding, tmp_path):
    text = stored(1).read_text().replace("7.0", "7").replace("true", "True")
    (tmp_path / "a.json").write_text(text, encoding=encoding)
    tk.Priorities.load(tmp_path / "a.json").save(tmp_path / "b.json")
    assert (tmp_path / "b.json").read_text() == text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("{", "damaged"),
        ("[]", "not a file of priorities"),
        ("[" * 5000, "damaged"),
        ({"scale": 0}, '"scale"'),
        ({"share": 0}, '"share"'),
        ({"means": [{"key": [], "count": 1, "mean": float("nan")}]}, '"mean"'),
        ({"means": [{"key": [], "count": 1, "mean": "1"}]}, '"mean"'),
        ({"means": [{"key": [], "count": -1, "mean": 1}]}, '"count"'),
        ({"means": [{"key": "mail", "count": 1, "mean": 1}]}, '"key"'),
        ({"means": [{"key": [[]], "count": 1, "mean": 1}]}, '"key"'),
        ({"classes": [1]}, '"classes"'),
        ({"classes": {"size": [1]}}, '"size"'),
        ({"classes": {"pages": [2, 1]}}, "edges"),
        ({"rewrites": {"route": [["(", ""]]}}, '"rewrites"'),
        ({"rewrites": {"route": [["a", r"\1"]]}}, '"rewrites"'),
        ({"format_version": 3}, "newer tracekit"),
    ],
    ids=range(16),
)
def test_a_damaged_file_is_a_clear_error(stored, change, words, tmp_path):
    fields = json.loads(stored(2).read_text())
    text = change if isinstance(change, str) else json.dumps(fields | change)
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(tk.TracekitError, match=rf"a\.json.*{words}"):
        tk.Priorities.load(tmp_path / "a.json")


def test_an_absent_file_is_a_clear_error(tmp_path):
    with pytest.raises(tk.TracekitError, match=r"Cannot read .*a\.json"):
        tk.Priorities.load(tmp_path / "a.json")
