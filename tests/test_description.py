import json
import math

import pandas as pd
import pytest

from tracekit.loaders.readers import read_trace
from tracekit.support.description import describe


def test_sizes_and_tail():
    facts = describe(pd.DataFrame({"submit": range(200), "size": [0, *[1] * 197, 300, 503]}))
    assert (facts["count"], facts["span"], facts["zero_size"]) == (200, 199, 1)
    assert (facts["size"]["mean"], facts["size"]["p50"], facts["size"]["max"]) == (5, 1, 503)
    assert facts["tail"]["top_1_percent_share"] == pytest.approx(0.803)
    assert facts["estimates"] is None


def test_estimates_are_compared_only_where_both_are_positive():
    estimate = [math.exp(-1), math.exp(3), None, 0, 5]
    frame = pd.DataFrame({"submit": 0, "size": [1, 1, 1, 1, 0], "estimate": estimate})
    expected = {"missing": 1, "compared": 2, "bias": 1, "sigma": 2, "underestimated": 0.5}
    assert describe(frame)["estimates"] == pytest.approx(expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [0, 5e-324, 1e308])
def test_extreme_sizes_give_strict_json(size):
    facts = describe(pd.DataFrame({"submit": [0, 0], "size": size, "estimate": 0}))
    assert json.loads(json.dumps(facts, allow_nan=False))["size"]["mean"] == size


def test_ricc(mirror):
    estimates = describe(read_trace(mirror / "RICC-2010-2.swf.gz"))["estimates"]
    assert math.exp(estimates["bias"]) == pytest.approx(66.5, abs=0.05)
    assert estimates["sigma"] == pytest.approx(2.556, abs=0.0005)
