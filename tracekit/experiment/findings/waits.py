"""Sentences on waits, where a queue has several servers or cannot pause its jobs."""

import itertools
import math

from tracekit.calibration import fewest_servers
from tracekit.report.phrases import amount, label, listed, percent, seconds, servers
from tracekit.results import wide_jobs
from tracekit.results.comparison import Comparison
from tracekit.results.summary import TRUE_TIMES, SummaryRow
from tracekit.results.waits import (
    ROUNDING,
    best_by_size,
    in_order_of_arrival,
    longest_wait,
    mean_wait,
    safer_boost,
    share_kept,
    waits_matter,
)


def gain(comparison: Comparison) -> str | None:
    """A sentence on waits under the best policy that orders by size, and under the baseline."""
    if not waits_matter(comparison):
        return None
    best = best_by_size(comparison)
    usual = comparison.rows[comparison.typical][comparison.baseline]
    if mean_wait(usual) == 0:
        return f"Under {label(usual.policy)} no job waits at all."
    sentence = (
        f"The mean wait is {seconds(mean_wait(best))} under {label(best.policy)} and "
        f"{seconds(mean_wait(usual))} under {label(usual.policy)}"
    )
    if not math.isnan(longest_wait(best) + longest_wait(usual)):
        longest = f"{seconds(longest_wait(best))} and {seconds(longest_wait(usual))}"
        sentence += f"; the longest{_in_any_run(best)}, {longest}"
    if best.digest.wide is not None and usual.digest.wide is not None:
        own, other = map(wide_jobs.means_of, (best.digest.wide, usual.digest.wide))
        sentence += (
            f"; and the mean bounded slowdown, {amount(own.bounded_slowdown)} and "
            f"{amount(other.bounded_slowdown)}"
        )
    return sentence + "."


def on_boost(comparison: Comparison) -> str | None:
    if not (row := safer_boost(comparison)):
        return None
    best, usual = best_by_size(comparison), in_order_of_arrival(comparison)
    return (
        f"{label(row.policy)} keeps {percent(share_kept(comparison, row))} of "
        f"{label(best.policy)}'s gain in mean wait over {label(usual.policy)}, and its longest "
        f"wait{_in_any_run(row)} is only {seconds(longest_wait(row))}."
    )


def true_times(comparison: Comparison) -> str:
    """For wide jobs, a sentence on the mean waits that exact estimates would give."""
    rows = comparison.replayed[comparison.typical]
    best = [best_by_size(comparison).policy] if comparison.subject(comparison.typical) else []
    parts = []
    for name in ("easy", *best):
        now, then = (mean_wait(rows[name + suffix]) for suffix in ("", TRUE_TIMES))
        part = f"{amount(then)} s under {label(name)}"
        if now and now != then:
            part += f" ({percent(abs(then / now - 1))} {'less' if then < now else 'more'})"
        parts.append(part)
    return f"With true run times in place of the estimates, the mean wait would be {listed(parts)}."


def servers_needed(comparison: Comparison) -> str | None:
    """With servers swept, a sentence on how few each policy needs to match the baseline."""
    if "servers" not in comparison.swept:
        return None
    point, usual = comparison.typical, label(comparison.baseline)
    if not comparison.parameters["speed"]:
        remedy = "" if "jobs" in comparison.parameters else " Give --speed in place of a load."
        return (
            "Every count of servers is replayed at the same load, so this cannot tell how many "
            f"servers each policy needs to match {usual}.{remedy}"
        )
    target = mean_wait(comparison.rows[point][comparison.baseline])
    # Too few servers to keep up never count: a policy can hide that by starving a few jobs.
    line = comparison.along("servers", point)
    too_few = [at for at in line if at < point and (comparison.values(at)["load"] or 0) >= 1]
    needs = {
        row.policy: _fewest(comparison, line[len(too_few) :], row.policy, target)
        for row in comparison.ranked(point, "estimates", "nothing")
        if row.policy in comparison.policies and row.policy != comparison.baseline
    }
    counts, parts = comparison.swept["servers"], []
    for count, group in itertools.groupby(sorted(needs, key=needs.__getitem__), needs.get):
        names = list(map(label, group))
        many = f"more than {counts[-1]:,}" if count == math.inf else f"{count:,}"
        many += " (the fewest swept)" if count == counts[0] else ""
        parts.append(f"{listed(names)} {'needs' if len(names) == 1 else 'need'} {many}")
    start = f"To match the mean wait of {usual} on {servers(comparison.servers(point))}"
    if too_few:
        parts += [f"{comparison.servers(too_few[-1]):,} or fewer cannot keep up with the work"]
    return f"{start}, which is {seconds(target)}, {'; '.join(parts)}." if needs else None


def _fewest(comparison: Comparison, points: list[int], policy: str, target: float) -> float:
    most = target * (1 + ROUNDING)
    means = {comparison.servers(at): mean_wait(comparison.rows[at][policy]) for at in points}
    return fewest_servers(list(means), lambda count: means[count] <= most) or math.inf


def _in_any_run(row: SummaryRow) -> str:
    return " in any run" * (row.runs > 1)
