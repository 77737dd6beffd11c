import math
import re

import numpy as np
import pandas as pd
import pytest

import tracekit as tk
from tracekit.experiment.findings.finding import finding
from tracekit.experiment.findings.remarks import cautions, remarks
from tracekit.results.break_even import break_even, median_error
from tracekit.results.comparison import Comparison, Outcome
from tracekit.results.intervals import Interval


def told(*arguments, **options):
    sentences = finding(Comparison(tk.sweep(*arguments, **options)))
    assert len(sentences) <= 4
    return " ".join(sentences)


def matchup(*arguments, **options):
    """The outcome at the typical point, and the policy that is named."""
    comparison = Comparison(tk.sweep(*arguments, **options))
    outcome, best, _ = comparison.matchup(comparison.typical)
    assert best.policy.upper() in finding(comparison)[0]
    return outcome, best.policy


def test_a_win_names_the_best_runnable_policy_and_its_gains():
    results = tk.sweep("weibull", policies="srpt,fsp,psbs,las,fifo")
    text = " ".join(finding(Comparison(results)))
    mst = results.summary.set_index("policy")
    first = finding(Comparison(results))[0]
    assert re.findall(r"\b[A-Z]{2,}\b", first) == ["PSBS", "LAS", "PS", "FIFO", "PSBS"]
    assert matchup("weibull", policies="srpt,fsp,psbs,las,fifo") == (Outcome.WIN, "psbs")
    assert f"{1 - mst.vs_ps['psbs']:.0%} lower than PS's" in text
    assert f"{1 - mst.mst['psbs'] / mst.mst['fifo']:.0%} lower than FIFO's" in text
    assert f"{1 - mst.mst['psbs'] / mst.mst['las']:.0%} lower than LAS's" in text
    assert "synthetic" in text


def test_a_loss_is_called_a_loss():
    assert matchup("weibull", sigma=4, policies="psbs,las") == (Outcome.LOSS, "las")
    assert re.search("PSBS loses.* sigma 4", told("weibull", sigma=4, policies="psbs,las"))


def test_jobs_that_never_meet_are_a_tie():
    lone = pd.DataFrame({"submit": np.arange(50) * 10.0, "size": 1.0})
    assert matchup(lone, speed=1, runs=3) == (Outcome.TIE, "ps")
    assert re.search("no clear difference.*PS, PSBS.* tie ", told(lone, speed=1, runs=3))


def test_overlapping_intervals_are_no_clear_difference():
    options = {"sigma": 2.2, "policies": "psbs", "runs": 4}
    (row,) = tk.sweep("weibull", **options).summary.itertuples()
    assert row.vs_ps_low < 1 < row.vs_ps_high
    assert abs(row.vs_ps - 1) > 0.02
    assert matchup("weibull", **options)[0] is Outcome.TIE


def test_no_crossing_is_not_extrapolated():
    text = told("weibull", sigma="0.25..1", policies="psbs")
    assert "beyond sigma 1" in text
    assert "interpolated" not in text


def test_the_break_even_on_fb2010(mirror):
    text = told("fb2010", sigma="0.5..4", policies="psbs")
    sigma, times = re.search(r"about sigma ([\d.]+) .* more than ([\d.]+) times", text).groups()
    assert 2 < float(sigma) < 2.83
    assert float(times) == pytest.approx(math.exp(0.6745 * float(sigma)), rel=0.05)


def test_the_break_even_is_interpolated_with_its_interval():
    found = break_even({1: Interval(0.4, 0.01), 2: Interval(0.5, 0.1), 4: Interval(2, 0.2)})
    assert (found.sigma, found.between) == (pytest.approx(3), (2, 4))
    assert 2 < found.low < 3 < found.high < 4
    assert break_even({1: Interval(0.5, 0.1), 2: Interval(1.05, 0.2)}).high is None
    assert break_even({1: Interval(1.5, 0.1), 2: Interval(2, 0.2)}) is None


@pytest.mark.parametrize(("model", "bias"), [("lognormal", 1), ("lognormal", 3), ("normal", 1)])
def test_the_median_error_is_that_of_drawn_estimates(model, bias):
    jobs = tk.add_error(tk.generate(jobs=200_000), 0.8, error=model, bias=bias)
    drawn = np.exp(np.median(np.abs(np.log(jobs.estimate / jobs["size"]))))
    assert median_error(0.8, model=model, bias=bias) == pytest.approx(drawn, rel=0.01)


def test_logged_estimates_are_judged_and_valued():
    jobs = tk.generate()
    text = told(jobs.assign(estimate=4 * jobs["size"]), policies="psbs")
    for fact in ("logged", "4.0 times too high", "bias 1.39", "sigma 0.00", "PSBS's MST", "SRPT"):
        assert fact in text


def test_without_a_size_based_policy_it_says_so():
    assert "add psbs" in told("weibull", policies="las", runs=3)


def test_noise_points_to_prediction_and_a_predictor_is_described(tmp_path):
    rows = [f"{row * 10},{1 + row % 3 * 4},u{row % 3}" for row in range(300)]
    (log := tmp_path / "log.csv").write_text("\n".join(["submit,size,user", *rows]))
    noisy, predicted = (
        " ".join(remarks(Comparison(tk.sweep(log, policies="psbs", runs=2, **options))))
        for options in ({}, {"predict": "user"})
    )
    assert "--predict KEY" in noisy
    assert "user" in noisy
    assert "99%" in predicted
    assert "largest 1%" in predicted


def test_where_no_job_can_be_paused_fifo_is_the_one_to_beat():
    text = told("weibull", sigma=[0.5, 1], policies="fifo,spjf")
    assert matchup("weibull", sigma=[0.5, 1], policies="fifo,spjf") == (Outcome.WIN, "spjf")
    assert "no job" in text
    assert re.search("SPJF .*beats FIFO.* sigma 1", text)
    assert "no job" not in told("weibull", policies="fifo,spjf,psbs", runs=2)


@pytest.mark.parametrize(
    ("change", "options", "caution"),
    [
        ({}, {}, None),
        ({"submit": lambda jobs: jobs.submit // 20}, {}, "coarse"),
        ({"submit": lambda jobs: jobs.submit.where(jobs.index != 5, -1e9)}, {}, "gap of 32"),
        ({"id": range(10_000)}, {"predict": "id"}, "coarser key"),
        ({}, {"speed": 0.001}, "900"),
    ],
)
def test_a_misleading_log_gets_a_caution(change, options, caution):
    results = tk.sweep(tk.generate().assign(**change), policies="psbs", runs=2, **options)
    found = list(cautions(Comparison(results)))
    assert [caution in sentence for sentence in found] == [True] * bool(caution)
