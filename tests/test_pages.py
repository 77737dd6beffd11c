import subprocess
import sys

import pandas as pd
import pytest

import tracekit as tk


@pytest.mark.parametrize(
    ("submit", "size"),
    [([0], [1]), ([0, 0, 0], [3, 2, 1]), ([0, 1], [0, 0]), ([0, 1, 2], [1e-200, 1, 1e100])],
)
def test_odd_workloads_get_a_page(submit, size, tmp_path):
    results = tk.sweep(pd.DataFrame({"submit": submit, "size": size}), speed=1, runs=1)
    page = tk.write_report(results, tmp_path).read_text()
    assert 'id="finding"' in page
    assert " nan " not in page.partition("<table")[0].partition("<img")[0]


def test_a_folder_is_drawn_again_without_its_trace(cli, tmp_path):
    (log := tmp_path / "log.csv").write_text("submit,size\n0,5\n1,1\n2,2\n")
    first = cli("replay", log, "--runs", 2, "--out", "out", "--no-report")
    assert not list(tmp_path.glob("out/*.png"))
    log.unlink()
    assert cli("report", "out").stdout == first.stdout
    assert (tmp_path / "out" / "mst.png").exists()


def test_files_of_the_user_are_not_replaced(swept, tmp_path):
    (page := tmp_path / "index.html").write_text("mine")
    with pytest.raises(tk.TracekitError, match="not written by tracekit"):
        tk.write_report(swept, tmp_path)
    page.rename(picture := tmp_path / "mst.png")
    with pytest.warns(tk.TracekitWarning, match="only in the page"):
        tk.write_report(swept, tmp_path)
    assert picture.read_text() == "mine"


def test_the_report_is_written_though_nobody_reads_the_output(tmp_path):
    command = [sys.executable, "-m", "tracekit", "replay", "weibull", "--jobs=50", "--runs=2"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert (tmp_path / "reports" / "weibull" / "index.html").exists()


def test_open_hands_the_page_to_the_browser(cli, swept, tmp_path, monkeypatch):
    swept.save(tmp_path / "out")
    (tmp_path / "browser.py").write_text("import sys; open('opened', 'w').write(sys.argv[1])")
    monkeypatch.setenv("BROWSER", f'"{sys.executable}" browser.py %s')
    cli("report", "out", "--open")
    assert (tmp_path / "opened").read_text() == (tmp_path / "out" / "index.html").as_uri()


def test_the_same_runs_under_other_options_are_saved_anew(tmp_path):
    for options in ({}, {"precision": 0.9}):
        tk.write_report(tk.sweep("weibull", shape=1, policies="ps", runs=3, **options), tmp_path)
    assert tk.open_results(tmp_path).summary.precise.all()
