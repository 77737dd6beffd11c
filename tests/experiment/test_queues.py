"""The report follows the model: its servers, and whether jobs can be paused."""

import pytest

import tracekit as tk
from tests.experiment.test_servers import wide_jobs
from tracekit.experiment.findings.finding import finding
from tracekit.experiment.findings.remarks import on_the_model
from tracekit.report import figures
from tracekit.results.comparison import Comparison


@pytest.fixture(scope="module")
def busy(data):
    return tk.load(data / "pools" / "busy-8.csv.gz", timed=True, keep=["task"])


def test_on_several_servers_srpt_is_never_called_the_best(tmp_path):
    results = tk.sweep("weibull", servers=4, jobs=1000, runs=3, policies="psbs,srpt,spjf,fifo")
    first = finding(Comparison(results))[0]
    assert "4 servers" in first
    assert "no job" not in first
    page = tk.write_report(results, tmp_path).read_text()
    assert "(--no-preemption)" in page
    words = "".join(part.partition('src="data')[0] for part in page.split("<figcaption>"))
    assert "optim" not in words
    assert "best possible" not in words


def test_a_quiet_pool_has_nothing_to_gain(busy):
    results = tk.sweep(busy, servers=16, preemption=False, runs=3)
    first = finding(Comparison(results))[0]
    assert "16 servers" in first
    assert "no job" in first
    assert "no clear difference" in first


def test_with_servers_swept_it_says_how_many_each_policy_needs(busy):
    options = {"servers": "7..11", "preemption": False, "policies": "fifo,spjf", "sigma": 0}
    results = tk.sweep(busy, **options)
    waits = results.summary.pivot(index="servers", columns="policy", values="mean_wait")
    fewest = waits.index[waits.spjf <= waits.fifo[9]].min()
    last = finding(Comparison(results))[-1]
    assert "FIFO on 9 servers" in last
    assert f"SPJF needs {fewest}" in last
    spjf, _ = figures.wait_by_servers(results).lines
    assert list(spjf.get_ydata()) == list(waits.spjf)
    assert "cannot tell" in finding(Comparison(tk.sweep(busy, load=0.9, **options)))[-1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["one server", "load 0.9"]),
        ({"speed": 8}, ["one server", "--speed 8"]),
        ({"servers": 8, "load": 0.5}, ["load 0.5"]),
        ({"servers": 8}, []),
    ],
)
def test_an_assumed_server_or_load_is_owned_up_to(busy, options, expected):
    told = list(on_the_model(Comparison(tk.sweep(busy, policies="fifo", **options))))
    assert len(told) == len(expected)
    assert all(
        words in each and "--servers" in each for words, each in zip(expected, told, strict=True)
    )


def test_a_log_of_starts_is_said_to_hide_its_queue(busy):
    starts = busy.assign(submit=busy.submit + busy.wait).drop(columns="wait")
    starts.attrs["arrival"] = "started"
    (told,) = on_the_model(Comparison(tk.sweep(starts, servers=8, policies="fifo")))
    assert "queue" in told


def test_wide_jobs_are_set_against_easy_and_against_true_run_times(tmp_path):
    jobs = wide_jobs()
    results = tk.sweep(jobs, servers=16, speed=1)
    text = " ".join(finding(Comparison(results)))
    exact = tk.replay(jobs.drop(columns="estimate"), "easy", servers=16)
    wait = (exact.sojourn - jobs["size"] / jobs.width).mean()
    assert f"{wait:,.0f} s under EASY" in text
    assert "bounded slowdown" in text
    easy = figures.wait_by_class(results, policies=["easy"]).lines[0].get_ydata()
    waits = tk.replay(jobs, "easy", servers=16).sojourn - jobs["size"] / jobs.width
    assert list(easy) == pytest.approx(list(waits.groupby(jobs.width.replace(8, 16)).mean()))
    assert "fair share" in tk.write_report(results, tmp_path).read_text()
    assert (tmp_path / "wait-by-run-time.png").exists()
