from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import tracekit as tk
from tests.experiment.test_servers import wide_jobs
from tracekit.engine.registry import BUILT_IN, CLASSIC
from tracekit.engine.service import stays
from tracekit.engine.simulation import prepared
from tracekit.report import figures

BLOCKED = pd.DataFrame({"submit": [0, 3], "size": [8, 1], "estimate": [2, 1]}, ["big", "small"])
SEVERAL = [name for name, each in BUILT_IN.items() if each.scope != "one server"]


def stays_of(jobs, policy, servers=None, window=None):
    workload, chosen, _ = prepared(jobs, policy, servers)
    return stays(workload.jobs, chosen, workload.servers, window)


def served(stay, start=-np.inf, end=np.inf, late=(False, True)):
    spells = [spell for spell in stay.spells if spell.is_late in late]
    return sum(max(min(s.end, end) - max(s.start, start), 0) * s.rate for s in spells)


def test_a_late_job_blocks_under_srpte_and_shares_under_psbs():
    big, small = stays_of(BLOCKED, "srpte")
    assert (served(big, 0, 8), served(small, 0, 8)) == pytest.approx((8, 0), abs=0.01)
    assert served(big, late=[True]) == pytest.approx(6, abs=0.01)
    # The small job leaves the virtual system at 4, and from then on the two share.
    big, small = stays_of(BLOCKED, "psbs")
    by_second = [served(small, at, at + 1) for at in range(3, 7)]
    assert by_second == pytest.approx([0, 0.5, 0.5, 0], abs=0.01)
    assert not served(small, late=[True])


@pytest.mark.parametrize(
    ("policy", "servers"),
    [*((name, 1) for name in [*CLASSIC, "pri:las", tk.PSBS]), *((name, 3) for name in SEVERAL)],
)
def test_every_job_gets_its_size_and_no_server_idles_or_does_double(policy, servers):
    jobs = tk.add_error(tk.generate(jobs=8, shape=1, load=2 * servers), 1)
    found = stays_of(jobs, policy, servers)
    span = max(stay.end for stay in found)
    assert list(map(served, found)) == pytest.approx(list(jobs["size"]), abs=2e-3 * span)
    events = np.unique([(stay.submit, stay.end) for stay in found])
    for start, end in pairwise(events):
        present = sum(stay.submit <= start < stay.end for stay in found)
        work = sum(served(stay, start, end) for stay in found)
        assert work == pytest.approx(min(present, servers) * (end - start), abs=2e-3 * span)


@pytest.mark.parametrize("policy", ["psbs", "gittins", "boost"])
def test_a_window_shows_what_the_whole_replay_does_in_it(policy):
    jobs = tk.add_error(tk.generate(jobs=45, shape=0.7, load=0.7), 1)
    start, end = jobs.submit[30], jobs.submit[38]
    whole = {stay.job: served(stay, start, end) for stay in stays_of(jobs, policy)}
    part = {stay.job: served(stay, start, end) for stay in stays_of(jobs, policy, 1, (start, end))}
    assert 8 < len(part) < 30
    assert {job: part.get(job, 0) for job in whole} == pytest.approx(whole, abs=0.05)


def test_the_figure_names_rows_and_marks_only_late_jobs():
    def legend(ax):
        return [text.get_text() for text in ax.get_legend().get_texts()]

    ax = figures.schedule(BLOCKED[::-1], "srpte")
    assert [text.get_text() for text in ax.get_yticklabels()] == ["big", "small"]
    assert "late" in legend(ax)[-1]
    assert legend(figures.schedule(BLOCKED[["submit", "size"]], "srpte")) == ["Present", "Served"]
    wide = figures.schedule(wide_jobs()[:9], "easy", servers=16)
    assert all("(x" in text.get_text() for text in wide.get_yticklabels())


@pytest.mark.parametrize(
    ("window", "message"),
    [(None, "200 jobs are present"), ((-9, -1), "0 jobs"), ((5, 5), "a later end"), (3, "a start")],
)
def test_a_window_that_cannot_be_drawn_is_refused(window, message):
    with pytest.raises(tk.TracekitError, match=message):
        figures.schedule(tk.generate(jobs=200), "ps", window=window)
