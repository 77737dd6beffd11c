"""What a service would naturally pass finds its entry."""

import csv
import math
from decimal import Decimal

import numpy as np
import pytest

import tracekit as tk
from tracekit.live.priorities import from_entries

TO_ROUTE = [[r"\?.*", ""], [r"/\d+(/|$)", r"/*\1"]]
ONES = [1, 1.0, "1", "1.0", b"1", np.int8(1), np.float32(1), np.str_("1.00"), Decimal("1.0")]
TRUTHS = [True, np.True_, "true", "True", "TRUE"]


@pytest.fixture
def advice(tmp_path):
    means = {(): 1, ("/ping/*",): 2, ("/ping/*", "0"): 3, ("/ping/*", "1"): 4, ("/ping/*", "2"): 5}
    from_entries(
        1,
        ["route", "pages"],
        {key: (1, mean) for key, mean in means.items()},
        classes={"pages": np.array([10, 100])},
        rewrites={"route": TO_ROUTE},
    ).save(tmp_path / "advice.json")
    return tk.Priorities.load(tmp_path / "advice.json")


@pytest.mark.parametrize("spellings", [ONES, TRUTHS])
def test_every_spelling_of_a_value_finds_an_entry_of_any_other(spellings):
    for stored in spellings:
        priorities = from_entries(1, ["a"], {(): (9, 1), (stored,): (1, 7)})
        assert {priorities.estimate(value) for value in spellings} == {7}


def test_text_that_only_resembles_a_number_is_kept_apart():
    values = ["7", "007", "3.1", "3.10", "1e3", "1000", "1", "1.0.0", "True"]
    priorities = from_entries(1, ["a"], {(text,): (1, n + 1) for n, text in enumerate(values)})
    assert list(map(priorities.estimate, values)) == list(range(1, 10))


def test_entries_that_are_one_key_are_pooled():
    assert from_entries(1, ["a"], {("1",): (3, 2), ("1.0",): (1, 6)}).estimate(1) == 3


def test_a_path_finds_its_route_and_so_does_the_route(advice):
    paths = ["/ping/123?x=1", "/ping/*", "/ping/a", "?x=1", None]
    assert list(map(advice.estimate, paths)) == [2, 2, 1, 1, 1]


def test_a_number_finds_its_class_and_anything_else_ends_the_key(advice):
    numbers = [-1, 10, "10.5", Decimal(100), np.float32(101), math.inf]
    assert [advice.estimate(("/ping/7", pages)) for pages in numbers] == [3, 3, 4, 4, 5, 5]
    others = ["many", "nan", np.float32("nan"), None, True]
    assert {advice.estimate(("/ping/7", pages)) for pages in others} == {2}
    advice.record(("/ping/8", 50), 6)
    assert advice.estimate(("/ping/9", 11)) == 5


def test_a_pool_orders_and_learns_by_them_and_logs_the_route_and_the_number(advice, held, tmp_path):
    order, advice.scale = [], 1000
    with tk.Executor(1, priorities=advice, log=tmp_path / "calls.csv") as pool, held(pool):
        for pages in (500, 5, 50):
            pool.submit_as(("/ping/1?secret", pages), order.append, pages)
    assert order == [5, 50, 500]
    assert advice.estimate(("/ping/*", 1000)) == pytest.approx(2.5, abs=0.4)
    rows = list(csv.DictReader((tmp_path / "calls.csv").read_text().splitlines()))[1:]
    assert [(row["route"], int(row["pages"])) for row in rows] == [("/ping/*", n) for n in order]
