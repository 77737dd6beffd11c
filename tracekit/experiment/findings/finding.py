"""The answer, in a few sentences: would size-based scheduling help, and up to what error?"""

import math

from tracekit.experiment.findings import estimates, waits
from tracekit.report import background
from tracekit.report.phrases import (
    amount,
    bounds,
    compared,
    factor,
    label,
    listed,
    named,
    plain,
    seconds,
    servers,
    setting,
)
from tracekit.results.break_even import BreakEven, break_even, median_error, ratios_by_sigma
from tracekit.results.comparison import Comparison, Outcome, outcome_of
from tracekit.results.intervals import Interval
from tracekit.support.wording import counted, number

_ANSWERS = {
    Outcome.WIN: "size-based scheduling would help",
    Outcome.TIE: "size-based scheduling makes no clear difference",
    Outcome.LOSS: "size-based scheduling does not help",
}
_MST = "mean sojourn time (MST, from arrival to completion)"
_MOST_NAMED = 4


def finding(comparison: Comparison) -> list[str]:
    """The finding's sentences, which are about the typical point."""
    if not comparison.has_work:
        return ["Every job has size 0, so none ever waits and there is nothing to schedule."]
    subject = comparison.subject(comparison.typical)
    sentences = [_answer(comparison), _gain(comparison), _over_stretches(comparison)]
    if subject:
        sentences += [waits.gain(comparison), waits.on_boost(comparison)]
    if comparison.is_wide:
        sentences.append(waits.true_times(comparison))
    elif not subject:
        sentences.append(_with_true_sizes(comparison))
    elif comparison.parameters["estimates"] == "noise":
        sentences.append(_tolerance(comparison, subject))
    else:
        sentences.append(estimates.worth(comparison, subject))
    return list(filter(None, [*sentences, waits.servers_needed(comparison)]))


def _opening(comparison: Comparison) -> str:
    words, point = f"On {background.name(comparison)}", comparison.typical
    asked = comparison.manifest["policies"].values()
    guesses = comparison.is_wide or any(each["needs"] == "estimates" for each in asked)
    where = comparison.setting(point, but=["servers", *(() if guesses else ("sigma", "bias"))])
    words += f" at {setting(where)}" if where else ""
    source = comparison.parameters["estimates"]
    words += f" with {source} estimates" if guesses and source != "noise" else ""
    pausing = "jobs" if comparison.baseline == "ps" else "no job"
    words += f", on {servers(comparison.servers(point))}, if {pausing} can be paused"
    is_single = all(row.runs == 1 for row in comparison.rows[point].values())
    return words + ", going by one run" * (is_single and not comparison.by_stretches)


def _answer(comparison: Comparison) -> str:
    point, winners = comparison.typical, _winners(comparison)
    if comparison.subject(point):
        return f"{_opening(comparison)}, {_ANSWERS[comparison.matchup(point).outcome]}. {winners}"
    usual = "easy:spjf" if comparison.is_wide else "psbs" if comparison.can_pause else "boost"
    what = "orders the queue by estimates" if comparison.is_wide else "runs on estimates alone"
    return (
        f"{_opening(comparison)}, no policy that {what} was replayed: add {usual} to --policies. "
        f"{winners}"
    )


def _winners(comparison: Comparison) -> str:
    """Sentences on the best policy, or on those that tie for first place."""
    point = comparison.typical
    rows = comparison.ranked(point, "estimates", "nothing")
    _, best, rival = comparison.matchup(point)
    name = label(best.policy)
    if len(rows) == 1:
        return f"{name} is the only policy here that needs no true sizes."
    tied = [r for r in rows if r is not best and comparison.outcome(best, r) is Outcome.TIE]
    tied.sort(key=lambda row: (row is not rival, row.policy != "psbs"))
    is_asked = comparison.baseline in comparison.policies
    counting = "" if is_asked else f" (counting {label(comparison.baseline)})"
    among = f"the {len(rows)} policies{counting} that need no true sizes"
    if tied:
        leaders = named([best, *tied], 3)
        words = f"Of {among}, {leaders} tie for first place: this replay cannot tell them apart."
    else:
        among = named(rows) if len(rows) <= _MOST_NAMED else among
        words = f"Of {among}, the {'better' if len(rows) == 2 else 'best'} is {name}."
    is_blind = comparison.needs(best.policy) == "nothing" and rival is not best
    return words + f" {name} needs no estimates." * is_blind


def _gain(comparison: Comparison) -> str:
    point = comparison.typical
    _, best, rival = comparison.matchup(point)
    rows, side = comparison.rows[point], comparison.orders_by(rival.policy)
    parts = [
        compared(comparison, best, rows[name])
        for name in dict.fromkeys([comparison.baseline, "ps", "fifo", rival.policy])
        if name in rows and name != best.policy
    ]
    words = f"Under {label(best.policy)}, the {_MST} is {seconds(best.mst().value)}."
    words += f" That is {listed(parts)}." if parts else ""
    if rival is not best and len(comparison.ranked(point, side)) > 1 and not comparison.is_wide:
        which = "need no" if side == "nothing" else "use"
        name = label(rival.policy)
        words += f" Of the policies that {which} estimates, none clearly beats {name}."
    return words


def _over_stretches(comparison: Comparison) -> str | None:
    """A sentence on how one replay's winner fares across the stretches of the log."""
    _, best, rival = comparison.matchup(comparison.typical)
    if rival is best:
        rival = comparison.rows[comparison.typical][comparison.baseline]
    own, theirs = best.digest.by_stretch, rival.digest.by_stretch
    if own is None or theirs is None or rival is best or not comparison.by_stretches:
        return None
    ratio, rounding = comparison.over(best, rival), 1e-9 * theirs
    lower, higher = int((own < theirs - rounding).sum()), int((own > theirs + rounding).sum())
    if not lower + higher:
        return None
    return (
        f"{label(best.policy)}'s MST is {amount(ratio.value)} times {label(rival.policy)}'s "
        f"({bounds(ratio)}), and is the lower in {lower} of the log's "
        f"{counted(len(own), 'stretch', 'stretches')}."
    )


def _with_true_sizes(comparison: Comparison) -> str:
    ideal = estimates.ideal(comparison)
    bound = compared(comparison, ideal, comparison.matchup(comparison.typical).best)
    if comparison.has_optimum:
        return f"The most that knowing sizes could buy is SRPT's MST, which is {bound}."
    return f"With true sizes, {label(ideal.policy)}'s MST is {bound}."


def _tolerance(comparison: Comparison, subject: str) -> str:
    """A sentence on the error at which the policy stops beating the baseline."""
    ratios = ratios_by_sigma(comparison, subject, comparison.baseline, comparison.typical)
    name, first, last = label(subject), min(ratios), max(ratios)
    usual = label(comparison.baseline)

    def meaning(sigma: float) -> str:
        bias = comparison.values(comparison.typical)["bias"]
        times = median_error(sigma, model=comparison.parameters["error"], bias=bias)
        if sigma == 0:
            return "the estimates are " + ("exact" if bias == 1 else f"{factor(times)} times off")
        return f"half of the estimates are off by more than {factor(times)} times"

    if found := break_even(ratios):
        return (
            f"The break-even error, at which {name} stops beating {usual}, is about sigma "
            f"{number(found.sigma, 2)} ({_uncertainty(found, ratios)}): {meaning(found.sigma)}."
        )
    wins = [sigma for sigma, ratio in ratios.items() if outcome_of(ratio) is Outcome.WIN]
    if wins:
        sigma = wins[-1]
        sentence = f"{name} still beats {usual} at sigma {plain(sigma)}, where {meaning(sigma)}"
        sentence += f". Any break-even error lies beyond sigma {plain(sigma)}"
        if sigma != last:
            return f"{sentence}; at sigma {plain(last)} there is no clear difference."
        return f"{sentence}, since no larger one was replayed."
    which = f"sigma {plain(first)}, the {'smallest' if len(ratios) > 1 else 'only one'} replayed"
    rows = comparison.rows[comparison.along("sigma", comparison.typical)[0]]
    if comparison.outcome(rows[subject], rows[comparison.baseline]) is Outcome.LOSS:
        return f"{name} loses to {usual} even at {which}, so no break-even error was found."
    return (
        f"There is no clear difference between {name} and {usual} at {which}, "
        "so no break-even error was found."
    )


def _uncertainty(found: BreakEven, ratios: dict[float, Interval]) -> str:
    origin = f"interpolated between {plain(found.between[0])} and {plain(found.between[1])}"
    if found.low is None or math.isnan(ratios[found.between[1]].half_width):
        return f"{origin}, from one run"
    # Rounded outward, so that the interval is never made to look tighter than it is.
    step = 10.0 ** (math.floor(math.log10(found.sigma)) - 1)
    low = plain(math.floor(found.low / step) * step)
    if found.high is None:
        return f"{origin}; 95% interval {low} to beyond sigma {plain(max(ratios))}"
    return f"{origin}; 95% interval {low} to {plain(math.ceil(found.high / step) * step)}"
