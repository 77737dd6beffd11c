"""Set-up files: what is written reads back, and each mistake is named."""

import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.test_setups import drawn
from tracekit.engine.setup.file import as_dict, as_toml, read_setup
from tracekit.engine.setup.parts import Estimates, Pool, Range, Route, Setup
from tracekit.errors import UsageError

AWKWARD = [
    '"',
    "'''",
    "\\u0041",
    "a\n[[pools]]",
    "\x00\x1b\x7f\x85",
    "a.b = 1 # c",
    "",
    "😀",
    "1.0",
]
names = st.sampled_from(AWKWARD) | st.text()
numbers = st.floats(0, 1e200)


def test_a_file_reads_back_as_toml_and_as_json(tmp_path):
    for seed in range(40):
        setup = read_setup(drawn(seed)[1] | {"order": "fair:2+boost:0.5"})
        for text in (as_toml(as_dict(setup)), json.dumps(as_dict(setup))):
            (file := tmp_path / "setup").write_text(text, encoding="utf-8-sig")
            assert read_setup(file) == setup


@given(names, names, numbers)
def test_any_name_and_number_reads_back(name, other, number):
    setup = Setup(
        [Pool([(-1.5, 0), (number, 2)], [[name]], other)],
        [Route(name, {name: [other]}), Route(name, {other: Range(at_most=number)})],
        gap=number,
        estimates=Estimates([name], {other: number}, 0.0),
        tenant=other,
    )
    assert read_setup(tomllib.loads(as_toml(as_dict(setup)))) == setup


POOL = "[[pools]]\nworkers = 1\n"
ROUTE = POOL + 'queues = ["short"]\n[[routes]]\n'
MISTAKES = [  # the file, the place, and a word of the suggestion
    ("", "pools", "workers"),
    (POOL * 101, "pools", "100"),
    ("[[pool]]\nworkers = 1", "top level", "Did you mean pools"),
    ("[pools]\nworkers = 1", "pools", "[[pools]]"),
    ("pools = [3]", "pool 1", "table"),
    ("[[pools]]\nworkers 1", "line 2", "'='"),
    ('{"pools": [}', "line 1", "Expecting"),
    (POOL + "[[pools]]\nworker = 1", "pool 2", "Did you mean workers"),
    (POOL + "colour = 1", "pool 1", "workers, queues, name"),
    (POOL + "gap = 1", "pool 1", "top of the file"),
    (POOL + "share = 1", "pool 1", "top of the file"),
    ("[[pools]]\nname = 'a'", "pool 1", "workers = "),
    ("[[pools]]\nworkers = 1.5", "pool 1's workers", "whole number"),
    ("[[pools]]\nworkers = -1", "pool 1's workers", "at least 0"),
    ("[[pools]]\nworkers = true", "pool 1's workers", "number"),
    ("[[pools]]\nworkers = 1" + "0" * 400, "pool 1's workers", "number"),
    ("[[pools]]\nworkers = [0, 3]", "pool 1's workers", "[[0, 3], [60, 6]]"),
    (f"[[pools]]\nworkers = {[[n, 1] for n in range(10_001)]}", "pool 1's workers", "10,000"),
    ("[[pools]]\nworkers = [[1700000002, 1], [1700000001, 2]]", "1700000001 follows", "in order"),
    (POOL + "queues = 'a'", "pool 1's queues", "brackets"),
    (POOL + "queues = []", "pool 1's queues", "leave it out"),
    (POOL + "queues = ['a', []]", "pool 1's queues", "take the list out"),
    (POOL + "queues = ['a', ['b', 'a']]", "pool 1's queues", "one tier"),
    (POOL + "queues = [[['a']]]", "pool 1's queues", "in quotes"),
    (POOL + f"queues = {list(range(1001))}", "1,001 queues", "1,000"),
    ("gap = '2s'\n" + POOL, "gap", "no quotes or unit"),
    ("gap = 1e308\n" + POOL, "gap", "finite"),
    ("delay = nan\n" + POOL, "delay", "number"),
    ("share = 0\n" + POOL, "share", "above 0"),
    ("order = 'fifi'\n" + POOL, "order", "Did you mean fifo"),
    ("order = 'mine.py:rank'\n" + POOL, "order", "boost:T"),
    ("order = 'boost:soon'\n" + POOL, "order", "boost:30"),
    ("estimates = { key = 'task' }\n" + POOL, "estimates", "Did you mean keys"),
    ("estimates = { keys = ['task'], seconds = { a = 1 } }\n" + POOL, "estimates", "others"),
    (ROUTE + "to = 'shrot'\nwhere = {}", "route 1", "Did you mean short"),
    (ROUTE + "to = 'short'", "route 1", "where = "),
    (ROUTE + "to = 'short'\nwhere = 'task'", "route 1's where", "table"),
    (ROUTE + "to = 'short'\nwhere = { task = [] }", "route 1's values of task", "Name a value"),
    (ROUTE + "to = 'short'\nwhere = { n = { below = 1 } }", "route 1's range of n", "at_most"),
    ("share = 1\n" + ROUTE + "to = 'short'\nwhere = { lead = 2 }", "route 1", "above"),
]


@pytest.mark.parametrize(("text", "place", "suggestion"), MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_is_named_with_its_place_and_a_suggestion(tmp_path, text, place, suggestion):
    (file := tmp_path / "setup.toml").write_text(text)
    with pytest.raises(UsageError) as raised:
        read_setup(file)
    name, _, message = str(raised.value).partition(": ")
    assert name == str(file)
    assert place in message
    assert suggestion in message


def test_what_is_no_setup_is_refused(tmp_path):
    (binary := tmp_path / "binary").write_bytes(b"\xff\xfe\x00")
    for source, words in [(tmp_path / "absent", "Cannot read"), (binary, "utf-8"), (4, "a dict")]:
        with pytest.raises(UsageError, match=words):
            read_setup(source)
