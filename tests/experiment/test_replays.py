import logging

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import tracekit as tk
from tests.experiment.test_servers import wide_jobs
from tracekit.experiment.replays import results_of

JOBS = tk.add_error(tk.calibrate(tk.generate(jobs=500), servers=4), 0.5)


def replayed(jobs, servers, policies, warm_up=0, advice=None):
    sojourns = (
        (name, tk.replay(jobs, name, servers=servers).sojourn.to_numpy()) for name in policies
    )
    return results_of(jobs, servers, sojourns, warm_up=warm_up, command="", advice=advice or {})


@pytest.mark.parametrize(
    ("jobs", "servers", "policies"),
    [
        (JOBS, 4, ["fifo", "spjf", "boost:2"]),
        (wide_jobs(), 16, ["easy", "easy:spjf"]),
    ],
)
def test_the_summary_is_a_sweeps_but_for_the_references(jobs, servers, policies):
    swept = tk.sweep(jobs, servers=servers, speed=1, preemption=False, policies=policies)
    own = [name for name in swept.summary if not name.startswith("vs_")]
    assert_frame_equal(replayed(jobs, servers, policies).summary[own], swept.summary[own])


def test_the_warm_up_is_not_measured():
    sojourn = tk.replay(JOBS, "fifo", servers=4).sojourn
    (mst,) = replayed(JOBS, 4, ["fifo"], warm_up=200).summary.mst
    assert mst == pytest.approx(sojourn[200:].mean())
    assert not np.isclose(mst, sojourn.mean())


def test_the_advice_is_stored_and_tells_results_apart(tmp_path):
    one, other = (replayed(JOBS, 4, ["fifo"], advice={"gain": gain}) for gain in (1, 2))
    assert one.manifest["id"] != other.manifest["id"]
    assert tk.open_results(one.save(tmp_path)).manifest["advice"] == {"gain": 1}


def test_a_sweep_never_reuses_them(tmp_path, caplog):
    replayed(JOBS, 4, ["fifo"]).save(tmp_path)
    caplog.set_level(logging.INFO)
    for is_reused in (False, True):  # the second sweep reuses the first's
        tk.sweep(JOBS, servers=4, speed=1, preemption=False, policies="fifo", out=tmp_path)
        assert ("reused" in caplog.text) == is_reused
