"""Files whose right reading is known from outside the code."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.loaders.samples import columns
from tracekit.errors import DataError
from tracekit.loaders import read_clf, read_squid
from tracekit.loaders.readers import read_trace

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
REFUSED = {name: each["error"] for name, each in EXPECTED.items() if "error" in each}
REFUSED["sacct-cut-step-ids.txt"] = ["cut short", "-p"]


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in REFUSED])
def test_untidy_input(name):
    expected = dict(EXPECTED[name])
    trace = read_trace(INPUTS / name, **expected.pop("options", {}))
    assert {column: columns(trace)[column] for column in expected} == expected
    assert name.startswith(("sacct-wide", "own-time")) or list(trace) == list(expected)
    assert isinstance(trace.index, pd.RangeIndex)
    assert (trace.dtypes == np.float64).all()
    assert json.loads(json.dumps(trace.attrs))["name"] == name


@pytest.mark.parametrize("name", REFUSED)
def test_bad_input(name):
    with pytest.raises(DataError, match=name) as caught:
        read_trace(INPUTS / name)
    cause = str(caught.value).partition(name)[2].lower()
    assert all(word in cause for word in REFUSED[name])


@pytest.mark.parametrize(
    ("name", "jobs", "total", "zeros", "span"),
    [
        ("FB-2010_samples_24_times_1hr_0.tsv", 24_442, 1_859_926_081_216_703, 127, 86_399),
        ("FB-2009_samples_24_times_1hr_0.tsv", 5_894, 55_955_895_967_509, 33, 86_355),
        ("FB-2009_samples_24_times_1hr_1.tsv", 6_638, 56_824_781_508_343, 48, 86_379),
        ("AzureLLMInferenceTrace_code.csv", 8_819, 245_896, 0, 3_435.948056),
        ("AzureLLMInferenceTrace_conv.csv", 19_366, 4_088_665, 0, 3_501.721937),
        ("conversation_trace.jsonl", 12_031, 4_122_048, 0, 3_536.999),
        ("NASA-iPSC-1993-3.1-cln.swf.gz", 18_239, 474_238_015, 173, 7_948_936),
        ("RICC-2010-2.swf.gz", 447_794, 94_418_301_028, 10, 13_216_249),
        ("NASA_short", 7_084, 126_123_560, 534, 2_381_544),
        ("apache_logs", 10_000, 2_747_282_740, 669, 298_859),
        ("slurm2sql-test-data1.csv", 2, 25_627, 0, 7_573),
    ],
)
def test_real_trace_needs_no_options(mirror, name, jobs, total, zeros, span):
    trace = read_trace(mirror / name)
    size = trace["size"]
    assert (len(trace), size.sum(), (size == 0).sum()) == (jobs, total, zeros)
    assert trace["submit"].iloc[-1] == span
    assert ("estimate" in trace) == name.startswith(("RICC", "slurm"))


# The logs in data/servers were written by Squid and nginx on loopback. The sizes below are those
# that curl reported: bodies for nginx, and bodies with their headers for Squid.
BODIES = [0, 1, 1000, 65536, 153, 1048576, 1000, 100, 1, 157, 157]
REPLIES = [340, 341, 1345, 65884, 1351, 413, 346, 1048927, 1279]


@pytest.mark.parametrize("name", ["nginx-combined.log", "nginx-vhost.log"])
def test_real_nginx(data, name):
    trace = read_trace(data / "servers" / name)
    assert columns(trace) == {"submit": [0] * 5 + [2] * 6, "size": BODIES}


def test_real_nginx_with_durations_puts_the_slow_request_first(data):
    trace = read_trace(data / "servers" / "nginx-json.log")
    assert (trace["size"][0], sorted(trace["size"])) == (BODIES[5], sorted(BODIES))


def test_real_squid_puts_the_slow_request_first(data):
    trace = read_squid(data / "servers" / "squid-native.log", keep="url")
    assert trace["url"][0].endswith("/slow/1048576.bin")
    assert list(trace["size"]) == [REPLIES[7], *REPLIES[:7], REPLIES[8]]
    assert trace["submit"][1] == pytest.approx(0.5, abs=0.02)  # the client waited that long


def test_real_squid_in_the_common_format(data):
    assert list(read_clf(data / "servers" / "squid-common.log")["size"]) == REPLIES
