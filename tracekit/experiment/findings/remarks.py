"""What a reader should know before acting on the finding."""

from collections.abc import Iterator

import numpy as np

from tracekit.experiment.findings import estimates
from tracekit.report.phrases import compared, factor, label, listed, named, plain
from tracekit.results.break_even import break_even, ratios_by_sigma
from tracekit.results.comparison import Comparison, Outcome
from tracekit.results.summary import SummaryRow
from tracekit.support import description
from tracekit.support.wording import counted, number

_FEW_JOBS = 1000
_NOTABLY_WORSE = 1.1


def remarks(comparison: Comparison) -> list[str]:
    """Sentences on the other points, the rivals, the tail and the estimates."""
    if not (comparison.has_work and (subject := comparison.subject(comparison.typical))):
        return []
    optional = (
        _on_other_points(comparison),
        *(_on_parameter(comparison, *each) for each in comparison.families),
        _on_best_blind(comparison, subject),
        _on_missing_rival(comparison),
        _on_tail(comparison),
        _without_pausing(comparison),
        estimates.on_predictor(comparison),
        estimates.on_noise(comparison),
    )
    return list(filter(None, optional))


def cautions(comparison: Comparison) -> Iterator[str]:
    """Reasons to doubt the finding."""
    yield from description.cautions(comparison.manifest["description"])
    if (quality := comparison.manifest["prediction"]) and quality["known_share"] < 0.5:
        yield "For most jobs, none with the same key had finished. A coarser key may do better."
    count = comparison.manifest["description"]["count"]
    rows = [row for point in comparison.rows for row in point.values()]
    if count < _FEW_JOBS:
        yield f"With only {counted(count, 'job')}, this says little about any longer workload."
    if any(row.runs == 1 and not row.is_exact for row in rows):
        yield "One run gives no interval, so any difference may be chance. Raise --runs."
    if comparison.is_exact and not comparison.by_stretches:
        yield (
            "These runs were stored with no stretches of the log, so they give no interval, and a "
            "few large jobs may decide any difference. Replay into a new --out."
        )
    precision = comparison.parameters["precision"]
    asked = (row for row in rows if row.policy in comparison.policies)
    if precision and (short := sum(not row.is_within(precision) for row in asked)):
        yield (
            f"{counted(short, 'result')} fell short of --precision {precision:g}, "
            "and the table marks each with *. Raise --max-runs."
        )
    if (load := comparison.values(comparison.typical)["load"] or 0) > 1:
        unit = comparison.trace["unit"] or "units of size"
        yield (
            f"The load is {plain(load)}, so work arrives faster than it can be done, and MST "
            "depends on the log's length."
            + (f" --speed is in {unit} a second." if comparison.parameters["speed"] else "")
        )
    if len(set(comparison.manifest["points"][comparison.typical]["weights"])) > 1:
        yield (
            "Weights differ, but MST counts every job alike. Of the built-in policies, only DPS, "
            "PSBS and WFQ act on them."
        )


def failures(comparison: Comparison) -> list[str]:
    return [f"{name} failed, and is left out." for name in comparison.manifest.get("failures", ())]


def on_the_model(comparison: Comparison) -> Iterator[str]:
    """Cautions on how the replay differs from the queue that wrote the log."""
    trace, parameters = comparison.trace, comparison.parameters
    if remedy := description.hidden_queue(trace):
        yield remedy
    if "servers" not in parameters:
        yield (
            "This assumes one server, which tends to overstate the gain for several workers. "
            "Give their count with --servers"
            + (", and --no-preemption if jobs cannot be paused." if comparison.can_pause else ".")
        )
    if not (parameters["speed"] or trace["synthetic"]):
        loads = parameters["load"]
        load = " to ".join(dict.fromkeys(map(plain, (loads[0], loads[-1]))))
        yield (
            f"The log was rescaled to load {load}, which need not be the load that it had. With "
            "--servers and no --load, a log that has run times is replayed as it ran."
        )
    elif trace.get("timed") and parameters["speed"] != 1 and parameters["speed"]:
        yield (
            f"Run times were divided by --speed {plain(parameters['speed'])}, so this is not the "
            "load that the log had. With --servers alone, it is replayed as it ran."
        )


def _without_pausing(comparison: Comparison) -> str | None:
    asked, point = comparison.manifest["policies"], comparison.typical
    whole = [r for r in comparison.ranked(point, "estimates") if not asked[r.policy]["preempts"]]
    if not (whole and "servers" in comparison.parameters and comparison.baseline == "ps"):
        return None
    best, *tied = comparison.leaders(whole)
    if tied:
        which = f"{named([best, *tied], 3)} tie as the best policies that use estimates"
    else:
        place = "best" if whole[1:] else "only"
        which = f"{label(best.policy)} is the {place} policy here that uses estimates"
    return (
        f"If jobs cannot be paused (--no-preemption), {which}. {label(best.policy)}'s MST is "
        f"{compared(comparison, best, comparison.replayed[point]['fifo'])}."
    )


def _on_missing_rival(comparison: Comparison) -> str | None:
    tried = {*comparison.policies, *comparison.manifest.get("failures", ())}
    if comparison.baseline != "ps" or "las" in tried:
        return None
    return (
        "LAS was not replayed. It needs no estimates, and can be harder to beat than PS: "
        "add las to --policies."
    )


def _on_other_points(comparison: Comparison) -> str | None:
    """A sentence for the points where estimates win, one for ties, and one for losses."""
    if not comparison.swept:
        return None
    matchups = [comparison.matchup(point) for point in range(len(comparison.rows))]
    blind, informed = (comparison.ranked(comparison.typical, n) for n in ("nothing", "estimates"))
    who = "the best size-based policy" if informed[1:] else named(informed)
    sentences = []
    for outcome in Outcome:
        found = {point: each for point, each in enumerate(matchups) if each.outcome is outcome}
        names = sorted({row.policy for each in found.values() for row in (each.best, each.rival)})
        rivals = " or ".join(label(n) for n in names if comparison.orders_by(n) == "nothing")
        result = {
            Outcome.WIN: f"{who} beats {named(blind)}",
            Outcome.TIE: f"{who} ties with {rivals}",
            Outcome.LOSS: f"{who} loses to {rivals}",
        }
        if found:
            sentences.append(f"At {_points(comparison, list(found))}, {result[outcome]}.")
    return " ".join(sentences)


def _points(comparison: Comparison, points: list[int]) -> str:
    total = len(comparison.rows)
    if len(points) == total:
        return "every point swept"
    if len(comparison.swept) > 1 or total > 10:
        return f"{len(points):,} of the {total:,} points"
    ((name, values),) = comparison.swept.items()
    return f"{name} {listed([plain(values[at]) for at in points])}"


def _on_parameter(comparison: Comparison, family: str, parameter: str) -> str:
    members = comparison.families[family, parameter]
    best, *others = (row for row in comparison.ranked(comparison.typical) if row.policy in members)
    level = [members[row.policy] for row in others if comparison.outcome(best, row) is Outcome.TIE]
    start = f"Of the {len(members)} values of {parameter} replayed, "
    if len(level) == len(others):
        return f"{start}none is clearly worse for {label(family)} than the best."
    value, values = members[best.policy], list(members.values())
    end = {values[0]: ", the smallest", values[-1]: ", the largest"}.get(value, "")
    tied = f", with no clear difference at {listed(list(map(plain, sorted(level))), 4)}"
    return f"{start}{label(family)}'s MST is least at {plain(value)}{end}{tied if level else ''}."


def _on_best_blind(comparison: Comparison, subject: str) -> str | None:
    best = comparison.best(comparison.typical, "nothing")
    blind, usual = best.policy, comparison.rows[comparison.typical][comparison.baseline]
    is_harder = comparison.outcome(best, usual) is Outcome.WIN
    if not is_harder or comparison.is_wide or "sigma" not in comparison.swept:
        return None
    found = break_even(ratios_by_sigma(comparison, subject, blind, comparison.typical))
    if found is None:
        return None
    return (
        f"{label(blind)} needs no estimates and is harder to beat than "
        f"{label(comparison.baseline)}: {label(subject)} stops beating it at about sigma "
        f"{number(found.sigma, 2)}."
    )


def _on_tail(comparison: Comparison) -> str | None:
    """A sentence on any measure of the tail that is worse under the best policy."""
    if comparison.manifest["description"]["count"] < _FEW_JOBS:
        return None
    best = comparison.matchup(comparison.typical).best
    rows = comparison.rows[comparison.typical]
    others = {name: _tails(rows[name]) for name in (comparison.baseline, "fifo") if name in rows}
    worse = []
    for what, value in _tails(best).items():
        times = [
            f"{factor(value / theirs[what])} times {label(name)}'s"
            for name, theirs in others.items()
            if value > _NOTABLY_WORSE * theirs[what] > 0
        ]
        worse += [f"{what} is {listed(times)}"] if times else []
    if not worse:
        return None
    pooled = f", taking its {best.runs:,} runs together" * (best.runs > 1)
    return f"Some jobs fare worse under {label(best.policy)}{pooled}: {'; '.join(worse)}."


def _tails(row: SummaryRow) -> dict[str, float]:
    p99, p999, longest = row.digest.sojourn.quantiles(0.99, 0.999, 1)
    jobs, _, slowdown = row.digest.by_size[:, -1]
    return {
        "the 99th percentile of sojourn time": p99,
        "the 99.9th percentile of sojourn time": p999,
        "the longest sojourn": longest,
        "the mean slowdown of the 1% of jobs that run longest": slowdown / jobs if jobs else np.nan,
    }
