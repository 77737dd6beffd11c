"""Waits at the typical point: the best policy by size, and a Boost that is safer than it."""

from tracekit.results.comparison import Comparison, Outcome
from tracekit.results.summary import SummaryRow

_MOST_OF_THE_GAIN = 2 / 3
_MUCH_SHORTER = 0.5
ROUNDING = 1e-9  # of a sojourn time


def waits_matter(comparison: Comparison) -> bool:
    return "servers" in comparison.parameters or not comparison.can_pause


def safer_boost(comparison: Comparison) -> SummaryRow | None:
    """A Boost with most of the best policy's gain, and a much shorter longest wait."""
    if not (waits_matter(comparison) and comparison.subject(comparison.typical)):
        return None
    longest, usual = longest_wait(best_by_size(comparison)), in_order_of_arrival(comparison)
    for row in comparison.ranked(comparison.typical, "estimates"):
        is_boost = row.policy.removeprefix("easy:").partition(":")[0] == "boost"
        is_safer = is_boost and longest_wait(row) < _MUCH_SHORTER * longest
        gains = is_safer and comparison.outcome(row, usual) is Outcome.WIN
        if gains and share_kept(comparison, row) >= _MOST_OF_THE_GAIN:
            return row
    return None


def best_by_size(comparison: Comparison) -> SummaryRow:
    _, best, rival = comparison.matchup(comparison.typical)
    return best if comparison.orders_by(best.policy) == "estimates" else rival


def in_order_of_arrival(comparison: Comparison) -> SummaryRow:
    return comparison.replayed[comparison.typical]["easy" if comparison.is_wide else "fifo"]


def share_kept(comparison: Comparison, row: SummaryRow) -> float:
    before = mean_wait(in_order_of_arrival(comparison))
    saved = before - mean_wait(best_by_size(comparison))
    return min((before - mean_wait(row)) / saved, 1) if saved > 0 else 0


def mean_wait(row: SummaryRow) -> float:
    wait = row.wait().value
    return wait if wait > ROUNDING * row.mst().value else 0.0


def longest_wait(row: SummaryRow) -> float:
    return row.wait_quantiles(1)[0]
