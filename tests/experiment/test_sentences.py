"""Each sentence is printed where its condition holds, and not where it does not."""

import re

import numpy as np
import pandas as pd
import pytest

import tracekit as tk
from tests.experiment.test_servers import wide_jobs
from tracekit.experiment import gallery
from tracekit.experiment.findings import assumptions, estimates
from tracekit.experiment.findings.finding import finding
from tracekit.experiment.findings.remarks import cautions, on_the_model, remarks
from tracekit.report import figures
from tracekit.results.comparison import Comparison, Outcome
from tracekit.results.intervals import ratio_over_stretches, stretch_totals
from tracekit.results.stored import rows_of

JOBS = tk.generate(jobs=4000, shape=0.4)
LOGGED = tk.add_error(JOBS, 0.3)
LONE = pd.DataFrame({"submit": np.arange(50) * 10.0, "size": 1.0})


def all_that_is_said(results):
    comparison = Comparison(results)
    terms = [*assumptions.assumptions(comparison), *estimates.facts(comparison)]
    sentences = [*finding(comparison), *on_the_model(comparison), *cautions(comparison)]
    sentences += [*remarks(comparison), *(meaning for _, meaning in terms)]
    return " ".join([*sentences, *gallery._words([comparison]).values()])


def said(trace=JOBS, **options):
    return all_that_is_said(tk.sweep(trace, **{"policies": "psbs", "runs": 6, **options}))


WHOLE = {"servers": 4, "preemption": False, "policies": "fifo,spjf,boost"}
LIGHT = {"trace": "weibull", "shape": 4, "jobs": 2000}
SCALES = WHOLE | {"policies": "boost:0.01..64:3"}
WIDE = {"trace": wide_jobs(), "servers": 16, "speed": 1}

# A key word of each sentence, options under which it is true, and options under which it is not.
CONDITIONS = [
    ("would help", {}, {"sigma": 6}),
    ("does not help", {"sigma": 6}, {}),
    ("no clear difference", {"trace": LONE, "speed": 1}, {}),
    ("PSBS and PS", {}, {"policies": "all"}),
    ("12 policies", {"policies": "all"}, {}),
    ("only policy", {"policies": "srpt"}, {"policies": "las"}),
    ("add psbs", {"policies": "pri:psbs"}, {}),
    ("add easy:spjf", WIDE | {"policies": "easy:sjf"}, WIDE | {"policies": "sjbf"}),
    ("knowing sizes", {"policies": "las"}, {"policies": "las", "servers": 2}),
    ("With true sizes", {"policies": "las", "servers": 2}, {"policies": "las"}),
    ("needs no estimates.", {"sigma": 6}, {}),
    ("is FIFO", LIGHT | {"sigma": 2}, {"sigma": 2}),
    ("none clearly beats LAS", {"policies": "psbs,las"}, {}),
    ("that use estimates", {"policies": "psbs,spjf", "sigma": 6}, {"sigma": 6}),
    ("FSPE+PS tie", {"policies": "fspe+ps,psbs"}, {}),
    ("by one run", {"runs": 1}, {"trace": LOGGED, "runs": 1}),
    ("Raise --runs", {"runs": 1}, {}),
    ("replayed once", {"runs": 1}, {}),
    ("paired runs", {}, {"runs": 1}),
    ("stretches", {"trace": LOGGED}, {}),
    ("10 stretches", {"trace": LOGGED}, {}),
    ("another day", {}, {"trace": "weibull", "jobs": 500}),
    ("logged estimates", {"trace": LOGGED}, {"trace": LOGGED, "policies": "las"}),
    ("them multiplied by 2", {"trace": LOGGED, "bias": 2}, {"trace": LOGGED}),
    ("leave out --sigma", {"trace": LOGGED, "sigma": 1}, {"sigma": 1}),
    ("interpolated", {"sigma": [0.5, 6]}, {"sigma": [0.25, 0.5]}),
    ("beyond sigma 0.5", {"sigma": [0.25, 0.5]}, {"sigma": [0.5, 6]}),
    ("loses", {"sigma": 6}, {"trace": LONE, "speed": 1}),
    ("are exact", {"sigma": 0}, {"sigma": 0, "bias": 2}),
    ("every point", {"sigma": [0.25, 0.5]}, {"sigma": [0.5, 6]}),
    ("sigma 6, PSBS loses", {"sigma": [0.5, 6]}, {"sigma": [0.25, 0.5]}),
    ("add las", {}, {"policies": "psbs,las"}),
    ("add las", {"servers": 4}, WHOLE),
    (
        "stops beating it",
        {"policies": "psbs,las", "sigma": [0.5, 6]},
        LIGHT | {"policies": "psbs,dps", "sigma": [0.5, 6], "shape": 0.4},
    ),
    ("worse under SPJF", WHOLE, WHOLE | {"load": 0.05}),
    ("6 runs", WHOLE, WHOLE | {"trace": LOGGED}),
    ("mean wait", WHOLE, {}),
    ("any run", WHOLE, WHOLE | {"trace": LOGGED}),
    ("no job waits", {"servers": 4000, "speed": 1}, {"servers": 4}),
    ("Boost keeps", WHOLE | {"servers": 8}, WHOLE | {"policies": "spjf,boost:1e-3"}),
    ("(--no-preemption)", {"servers": 4, "policies": "psbs,spjf"}, {"servers": 4}),
    ("cannot keep up", {"servers": "1..3", "speed": 0.5}, {"servers": "2..4", "speed": 1}),
    ("resumed", {}, {"policies": "fifo,spjf"}),
    ("Only the references", {"policies": "fifo,spjf"}, WHOLE),
    ("--no-preemption if", {}, {"preemption": False, "policies": "spjf"}),
    ("best possible", {}, {"servers": 2}),
    ("only 50 jobs", {"trace": LONE}, {}),
    ("--precision", {"precision": 1e-4, "max_runs": 6}, {"precision": 0.9}),
    ("Weights differ", {"trace": "weibull", "jobs": 200, "beta": 1}, {}),
    ("load is 1.2", {"load": 1.2}, {}),
    ("least at 64", SCALES, WHOLE),
    ("none is clearly worse", WHOLE | {"policies": "boost:1e7..2e7"}, SCALES),
]  # fmt: skip


@pytest.mark.parametrize(("words", "true", "false"), CONDITIONS, ids=[c[0] for c in CONDITIONS])
def test_it_is_said_only_where_it_is_true(words, true, false):
    assert words in said(**true)
    assert words not in said(**false)


def test_a_boost_that_waits_as_long_as_spjf_is_not_called_safer():
    assert " keeps " not in said(**WHOLE | {"policies": "spjf,boost:1e6"})


def test_rivals_that_were_not_replayed_are_not_said_to_be_beaten(mirror):
    alone, beside = (
        Comparison(tk.sweep("fb2010", sigma="0.5..2", runs=6, policies=policies))
        for policies in ("psbs", "psbs,las")
    )
    assert [alone.matchup(at).outcome is Outcome.WIN for at in range(3)] == [True, True, True]
    assert [beside.matchup(at).outcome is Outcome.WIN for at in range(3)] == [True, True, False]
    assert "LAS" not in remarks(alone)[0]
    assert "LAS" in remarks(beside)[0]
    assert re.search(
        r"sigma 0.5 and 1, PSBS beats LAS.*sigma 2, PSBS (ties|loses)", remarks(beside)[0]
    )


@pytest.mark.parametrize("seed", range(8))
def test_two_runs_never_give_both_a_tie_and_a_gain(seed):
    options = {"jobs": 300, "runs": 2, "seed": seed, "policies": "psbs,las,srpte,fifo"}
    first, second, *_ = finding(Comparison(tk.sweep("weibull", **options)))
    tied = re.findall(r"[A-Z]{2,}", "".join(re.findall(r"sizes, (.*) tie for", first)))
    assert not set(tied) & set(re.findall(r"(?:than|times) (\w+)'s", second))
    assert set(re.findall(r"not clearly different from (\w+)'s", second)) <= set(tied) or (
        "others" in first
    )


def test_one_replay_gets_the_interval_and_the_count_of_its_stretches():
    jobs = tk.calibrate(LOGGED)
    own, theirs = (stretch_totals(tk.replay(jobs, p).sojourn.to_numpy()) for p in ("psbs", "ps"))
    ratio = ratio_over_stretches(own, theirs)
    pattern = r"([\d.]+) times PS\D+95%\D+([\d.]+) to ([\d.]+)\D+(\d+) of"
    value, low, high, holds = map(float, re.search(pattern, said(LOGGED)).groups())
    assert (value, holds) == (pytest.approx(ratio.value, abs=1e-3), sum(own < theirs))
    assert ratio.low - 0.01 < low <= ratio.low < ratio.high <= high < ratio.high + 0.01


def test_a_gain_that_one_stretch_decides_names_no_winner():
    submit = np.arange(1000) * 10.0
    submit[500:540] = submit[500]
    size = np.ones(1000)
    size[500:540] = np.linspace(15, 1, 40)
    text = said(pd.DataFrame({"submit": submit, "size": size, "estimate": size}), speed=1)
    assert "no clear difference" in text
    assert re.search(r"\b1 of .*10 stretches", text)


def test_runs_stored_without_stretches_say_so(tmp_path):
    results = tk.sweep(LOGGED, policies="psbs", out=tmp_path)
    assert all_that_is_said(tk.open_results(tmp_path)) == all_that_is_said(results)
    assert "no stretches" not in all_that_is_said(results)
    for row in rows_of(results):
        object.__setattr__(row.digest, "by_stretch", None)  # as format 1 is read
    text = all_that_is_said(results)
    assert "one run" in text
    assert "no stretches" in text
    assert "95%" not in text


def test_a_tie_names_the_best_known_policy(mirror):
    results = tk.sweep("fb2010", sigma=[0.5, 1])
    runnable = results.summary.query("sigma == 0.5 and policy not in ('srpt', 'fsp')")
    assert runnable.sort_values("mst").policy.iloc[0] == "fspe+las"
    first = finding(Comparison(results))[0]
    assert Comparison(results).matchup(0).best.policy == "psbs"
    assert re.findall("PSBS|FSPE.LAS", first) == ["PSBS", "FSPE+LAS"]
    assert "tie" in first and "best is" not in first


def test_the_policy_that_is_named_is_always_drawn(swept):
    comparison = Comparison(swept)
    name = comparison.matchup(comparison.typical).best.policy.upper()
    assert name in finding(comparison)[0]
    assert name not in ("PSBS", "PS", "LAS")
    for draw in (figures.mst, figures.slowdown, figures.percentiles, figures.mst_by_weight):
        assert name in [text.get_text() for text in draw(swept).get_legend().get_texts()]
