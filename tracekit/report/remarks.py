"""What a reader should know before acting on the finding."""

from collections.abc import Iterator

import numpy as np

from tracekit.experiment.rows import Row
from tracekit.report import estimates
from tracekit.report.break_even import break_even, ratios_by_sigma
from tracekit.report.comparison import Comparison, Verdict
from tracekit.report.names import label, plain
from tracekit.report.phrases import factor, listed
from tracekit.wording import counted, number

_FEW_JOBS = 1000
_NOTABLY_WORSE = 1.1


def remarks(comparison: Comparison) -> list[str]:
    if not comparison.has_work:
        return []
    found = list(_on_evidence(comparison))
    if subject := comparison.subject(comparison.typical):
        optional = (
            _on_other_points(comparison),
            _on_best_blind(comparison, subject),
            _on_tail(comparison),
            estimates.on_predictor(comparison),
            estimates.on_noise(comparison),
        )
        found += filter(None, optional)
    return found


def _on_evidence(comparison: Comparison) -> Iterator[str]:
    count = comparison.manifest["description"]["count"]
    rows = [row for point in comparison.rows for row in point.values()]
    if count < _FEW_JOBS:
        yield f"With only {counted(count, 'job')}, this says little about any longer workload."
    if any(row.runs == 1 and not row.is_exact for row in rows):
        yield "One run gives no interval, so any difference may be chance. Raise --runs."
    precision = comparison.parameters["precision"]
    asked = (row for row in rows if row.policy in comparison.policies)
    if precision and (short := sum(not row.is_within(precision) for row in asked)):
        yield (
            f"{counted(short, 'result')} fell short of --precision {precision:g}, "
            "and the table marks each with *. Raise --max-runs."
        )
    if (comparison.values(comparison.typical)["load"] or 0) > 1:
        yield "The load is above 1, so the queue keeps growing and MST depends on the log's length."
    if len(set(comparison.manifest["points"][comparison.typical]["weights"])) > 1:
        yield "Weights differ, but MST counts every job alike. Only DPS and PSBS act on weights."


def _on_other_points(comparison: Comparison) -> str | None:
    if not comparison.swept:
        return None
    verdicts = [comparison.helps(point) for point in range(len(comparison.rows))]
    start = "Against the best policy that needs no estimates, the best that uses them"
    verbs = {Verdict.WIN: "wins", Verdict.TIE: "is level", Verdict.LOSS: "loses"}
    if len(set(verdicts)) == 1:
        return f"{start} {verbs[verdicts[0]]} at every point swept."
    parts = []
    for outcome, verb in verbs.items():
        points = [point for point, found in enumerate(verdicts) if found is outcome]
        if points and len(comparison.swept) == 1 and len(verdicts) <= 10:
            ((name, values),) = comparison.swept.items()
            parts.append(f"{verb} at {name} {listed([plain(values[at]) for at in points])}")
        elif points:
            parts.append(f"{verb} at {len(points):,} of the {len(verdicts):,} points")
    return f"{start} {'; it '.join(parts)}."


def _on_best_blind(comparison: Comparison, subject: str) -> str | None:
    blind = comparison.ranked(comparison.typical, "nothing")[0].policy
    if blind == "ps" or "sigma" not in comparison.swept:
        return None
    found = break_even(ratios_by_sigma(comparison, subject, blind, comparison.typical))
    if found is None:
        return None
    return (
        f"{label(blind)} needs no estimates and is harder to beat than PS: "
        f"{label(subject)} stops beating it at about sigma {number(found.sigma, 2)}."
    )


def _on_tail(comparison: Comparison) -> str | None:
    """What the best mean costs the slowest jobs."""
    if comparison.manifest["description"]["count"] < _FEW_JOBS:
        return None
    best = comparison.ranked(comparison.typical, "estimates", "nothing")[0]
    own, under_ps = _tails(best), _tails(comparison.rows[comparison.typical]["ps"])
    worse = [
        f"{name} is {factor(value / under_ps[name])} times PS's"
        for name, value in own.items()
        if value > _NOTABLY_WORSE * under_ps[name] > 0
    ]
    return f"Some jobs pay for it: under {label(best.policy)}, {listed(worse)}." if worse else None


def _tails(row: Row) -> dict[str, float]:
    p99, p999, longest = row.digest.sojourn.quantiles(0.99, 0.999, 1)
    jobs, _, slowdown = row.digest.by_size[:, -1]
    return {
        "the 99th percentile of sojourn time": p99,
        "the 99.9th percentile of sojourn time": p999,
        "the longest sojourn": longest,
        "the mean slowdown of the largest 1% of jobs": slowdown / jobs if jobs else np.nan,
    }
