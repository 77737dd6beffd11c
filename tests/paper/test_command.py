import pandas as pd
import pytest

from tests.browsing import browsing, scrolls_sideways
from tracekit.paper import FIGURE_NAMES


def test_a_quick_run_draws_everything(mirror, cli, tmp_path):
    done = cli("paper", "--quick")
    assert done.returncode == 0
    assert "intervals are wide" in done.stdout
    out = tmp_path / "reports" / "paper"
    assert {file.stem for file in out.glob("*.png")} == set(FIGURE_NAMES)
    claims = pd.read_csv(out / "claims.csv", index_col="claim")
    assert claims.verdict["psbs-near-optimal"] == claims.verdict["lag-example"] == "holds"
    assert (claims.verdict["facebook-jobs"], claims.measured["facebook-jobs"]) == ("differs", 24442)
    assert set(claims.verdict[claims.index.str.startswith("ircache")]) == {"not testable"}
    with browsing(out / "index.html", width=390) as page:
        assert page.locator("img").count() == len(FIGURE_NAMES)
        assert page.locator("#claims tbody tr").count() == len(claims)
        assert not scrolls_sideways(page)


def test_without_the_trace_its_claims_are_not_testable(cli, tmp_path):
    done = cli("paper", "facebook", "ccdf", "--quick", "--out", "out")
    assert done.returncode == 0
    assert "fb2010 is missing" in done.stderr
    assert set(pd.read_csv(tmp_path / "out" / "claims.csv").verdict) == {"not testable"}


def test_the_screen_shows_each_claim_and_a_summary(cli, snapshot):
    snapshot("paper", cli("paper", "virtual-lag").stdout)


def test_runs_outlast_other_figures_and_are_reused(cli, tmp_path):
    first = cli("paper", "load", "--quick", "--out", "out")
    points = (tmp_path / "out" / "points.csv").read_bytes()
    cli("paper", "weights", "--quick", "--out", "out")
    again = cli("paper", "load", "--quick", "--out", "out")
    assert not (tmp_path / "out" / "weights.png").exists()
    earlier = pd.read_csv(tmp_path / "out/earlier/paper-weights-quick-seed-0/claims.csv")
    assert earlier.set_index("claim").points["psbs-beats-dps"] == 9 * 5  # settings x classes
    assert "tracekit paper" in cli("replay", "weibull", "--out", "out").stderr
    assert f"reused {8 * 6 * 6} runs" in again.stderr
    assert (again.stdout, (tmp_path / "out" / "points.csv").read_bytes()) == (first.stdout, points)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["shap"], "Did you mean shape"), (["--quick", "--precision", "0.05"], "not both")],
)
def test_bad_usage(cli, arguments, message):
    done = cli("paper", *arguments)
    assert done.returncode == 2
    assert message in done.stderr


def test_a_file_of_the_user_is_not_replaced(cli, tmp_path):
    (mine := tmp_path / "claims.csv").write_text("mine")
    (tmp_path / "runs").mkdir()
    assert cli("paper", "errors", "--out", ".").returncode == 1
    assert mine.read_text() == "mine"
