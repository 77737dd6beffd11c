import json
import re

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import tracekit as tk
from tests.browsing import browsing, scrolls_sideways
from tracekit.experiment.findings.standings import Standings
from tracekit.experiment.several_traces import open_any
from tracekit.report import figures

HEAVY, LIGHT = (tk.generate(shape=shape, jobs=2000) for shape in (0.3, 4))
HEAVY.attrs["name"], LIGHT.attrs["name"] = "heavy", "<b>light"


def told(**options):
    return " ".join(Standings(tk.compare([HEAVY, LIGHT], **{"runs": 8, **options})).finding())


@pytest.fixture(scope="module")
def compared():
    return tk.compare([HEAVY, LIGHT], policies="psbs,las,fifo,srpt", sigma=[0.25, 4], runs=4)


def test_each_trace_gets_the_sweep_that_it_would_alone(compared):
    alone = tk.sweep(LIGHT, policies="psbs,las,fifo,srpt", sigma=[0.25, 4], runs=4)
    assert_frame_equal(compared[1].summary, alone.summary)
    assert list(compared.summary.trace.unique()) == ["heavy", "<b>light"]


def test_the_table_gives_each_mst_over_the_least_that_can_be_run(compared):
    summary = compared.summary.query("policy != 'srpt'")
    summary["gap"] = summary.mst / summary.groupby(["trace", "sigma"]).mst.transform("min")
    rows = {name.lower(): cells for name, *cells in Standings(compared).table().rows}
    assert "srpt" not in rows
    for policy, own in summary.groupby("policy"):
        typical = list(own.query("sigma == 0.25").gap)
        shown = [float(cell.split()[0]) for cell in rows[policy]]
        assert shown == pytest.approx([*typical, max(typical), own.gap.max()], rel=0.006)


def test_never_far_is_said_only_of_a_policy_that_is_never_far():
    assert "PSBS is never far" in told(policies="psbs,las,fifo", sigma=0.1)
    assert "never far" not in told(policies="las,fifo")
    assert "PSBS is never far" in (tied := told(policies="fspe+ps,psbs", sigma=0.1))
    assert re.search("ties with.*FSPE.PS", tied)
    assert "ties with" not in told(policies="psbs", sigma=0.1)
    assert "every point" in told(policies="psbs", sigma=[0.5, 4])
    assert "every point" not in told(policies="psbs")
    assert "Over every point" not in told(policies="psbs")


def test_figures_take_a_list_and_draw_a_panel_for_each(compared):
    axes = figures.slowdown(compared, policies=["psbs"])
    assert [ax.get_title("left").partition(",")[0] for ax in axes] == ["heavy", "<b>light"]
    assert axes[0].figure is axes[1].figure
    assert figures.sizes(compared, ax=np.array(axes)) == axes
    with pytest.raises(tk.TracekitError, match="one Axes for each of the 2"):
        figures.sizes(compared, ax=axes[0])
    with pytest.raises(tk.TracekitError, match="weights do not differ"):
        figures.mst_by_weight(compared)


def test_the_page_has_the_table_and_links_to_each_report(compared, tmp_path):
    with browsing(tk.write_report(compared, tmp_path), width=390) as page:
        assert "<b>light" in page.inner_text("#finding")
        assert page.locator("#results tbody tr").count() == 4
        assert page.locator("img").count() == 3
        assert not scrolls_sideways(page)
        links = page.eval_on_selector_all("h2 a", "all => all.map(a => a.getAttribute('href'))")
    assert [(tmp_path / link).is_file() for link in links] == [True, True]


def test_the_command_keeps_files_of_one_name_apart_and_resumes(cli, tmp_path):
    for day, jobs in (("mon", HEAVY), ("tue", LIGHT)):
        (tmp_path / day).mkdir()
        jobs.to_csv(tmp_path / day / "log.csv", index=False)
    command = ["compare", "mon/log.csv", "tue/log.csv", "--policies", "psbs", "--no-report"]
    records = json.loads(cli(*command, "--json").stdout)
    assert [record["trace"] for record in records] == ["mon/log.csv", "tue/log.csv"]
    again = cli(*command)
    assert again.stderr.count("reused 33 runs") == 2
    assert "mon/log.csv and tue/log.csv" in again.stdout
    assert len(open_any(tmp_path / "reports" / "compare")) == 2


def test_mistakes_are_named(tmp_path):
    with pytest.raises(tk.TracekitError, match="tracekit compare"):
        tk.load(["fb2010", "ricc"])
    with pytest.raises(tk.TracekitError, match="two traces or more"):
        tk.compare("weibull")
    tk.sweep(LIGHT, policies="ps", out=tmp_path)
    with pytest.raises(tk.TracekitError, match="results of one trace"):
        tk.compare([HEAVY, LIGHT], out=tmp_path)
