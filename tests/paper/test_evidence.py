import math

import pytest

import tracekit as tk
from tracekit.experiment.run.backends import open_backend
from tracekit.experiment.run.runner import Runner
from tracekit.paper import FIGURE_NAMES, budget, examples, measures
from tracekit.paper.budget import Budget, run_within_budget
from tracekit.paper.evidence import Evidence
from tracekit.paper.figures import FIGURES
from tracekit.paper.sweeps import Sweep
from tracekit.paper.verdicts import Bounds, verdict_on
from tracekit.results.intervals import Interval

SMALL = Sweep("srpt", ("psbs", "srpte"), {"jobs": (300,), "shape": (0.25, 2)})


def spent(budget, *sweeps, progress=None):
    with open_backend() as backend:
        evidence = Evidence(Runner(backend, progress=progress), sweeps, {}, seed=3)
        run_within_budget(evidence, budget)
    return evidence


def test_help_lists_every_figure_and_claims_have_their_own_names():
    assert tuple(FIGURES) == FIGURE_NAMES
    names = [claim.name for figure in FIGURES.values() for claim in figure.claims]
    assert len(set(names)) == len(names) >= 15


def test_a_point_is_what_a_user_gets_from_sweep():
    evidence = spent(Budget(10, 10, extra_effort=0), SMALL)
    summary = tk.sweep("weibull", policies=SMALL.policies, runs=10, seed=3, **SMALL.axes).summary
    plotted = [evidence.plotted(dot)[0] for dot in evidence.dots[SMALL]]
    assert [found.value for found in plotted] == list(summary.vs_srpt)
    assert [found.high for found in plotted] == list(summary.vs_srpt_high)


def test_a_shared_point_is_run_once():
    done = []
    within = Sweep("ps", ("psbs",), {"jobs": (300,), "shape": (2,)})
    spent(Budget(10, 10, extra_effort=0), SMALL, within, progress=lambda runs, _: done.append(runs))
    assert done[-1] == 10 * 2 * len(["psbs", "srpte", "srpt", "ps"])


def test_runs_go_where_intervals_are_wide_until_precise_or_spent(monkeypatch):
    monkeypatch.setattr(budget, "_EFFORT_OF_A_ROUND", 1e5)
    precise = spent(Budget(10, 10, precision=0.04), SMALL)
    limited = spent(Budget(10, 10, precision=0.04, extra_effort=2e5), SMALL)
    late = spent(Budget(10, 10, precision=0.04, seconds=0), SMALL)
    assert max(map(precise.width, precise.dots[SMALL])) <= 0.04
    assert max(map(limited.width, limited.dots[SMALL])) > 0.04
    _, skewed_srpte, light_psbs, _ = (limited.row(dot).runs for dot in limited.dots[SMALL])
    assert skewed_srpte > light_psbs == 10
    assert set(late.runs.values()) == {10}


def test_batches_add_up_to_the_pooled_jobs():
    jobs = Sweep("jobs", ("srpte",), {"jobs": (300,)})
    evidence = spent(Budget(1, 1), jobs)
    results = tk.sweep("weibull", jobs=300, policies="srpte", runs=121, seed=3)
    (share,) = measures.of_jobs(jobs, measures.share_over(100), ["srpte"])(evidence).values()
    slowed = results.slowdown_distribution().query("slowdown > 100").jobs.sum()
    assert share.value == pytest.approx(100 * slowed / (121 * 300))
    assert 0 < share.half_width < share.value


def test_a_change_is_a_ratio_of_plotted_values():
    evidence = spent(Budget(10, 10, extra_effort=0), SMALL)
    before, after = (evidence.plotted(dot)[0].value for dot in evidence.of(SMALL, "psbs"))
    change = measures.change(SMALL, ["psbs"], "shape", 0.25, lambda at: at["shape"] == 2)
    (found,) = change(evidence).values()
    assert found.value == pytest.approx(after / before)


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (Interval(0.8, 0.1), ("holds", "second", 2)),
        (Interval(0.95, 0.1), ("inconclusive", "second", 1)),
        (Interval(1.05, 0.1), ("inconclusive", "second", 1)),
        (Interval(0.5, math.nan), ("inconclusive", "second", 1)),
        (Interval(1.2, 0.1), ("differs", "second", 1)),
    ],
)
def test_verdicts(second, expected):
    assert verdict_on({"first": Interval(0.5, 0.1), "second": second}, Bounds(most=1)) == expected


@pytest.mark.parametrize(
    ("jobs", "policy"),
    [
        (examples.OVER_ESTIMATED, "srpte"),
        (examples.UNDER_ESTIMATED, "srpte"),
        (examples.THREE_JOBS, "ps"),
    ],
)
def test_the_examples_give_each_job_its_size(jobs, policy):
    assert examples.Replayed(jobs, policy).attained()[-1] == pytest.approx(jobs["size"].to_numpy())
