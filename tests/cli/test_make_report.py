from tracekit.cli import _standard_reports


def test_with_no_trace_at_hand_it_reports_on_synthetic_data_and_says_so(
    tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_standard_reports, "_OPTIONS", ("--policies", "psbs", "--runs", "2"))
    assert _standard_reports.make_report() == 0
    printed = capfd.readouterr().out
    assert "synthetic data, because fb2010 could not be had" in printed
    assert printed.count("(MST, from arrival to completion)") == 2
    assert len(printed.splitlines()) < 15
    index = (tmp_path / "reports" / "index.html").read_text(encoding="utf-8")
    for name in ("weibull", "ircache-synthetic"):
        assert f'href="{name}/index.html"' in index
        assert (tmp_path / "reports" / name / "index.html").exists()
