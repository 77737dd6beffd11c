"""Numbers, lists, policies and settings in words, for every sentence, table and figure."""

import math
from collections.abc import Mapping, Sequence

from tracekit.engine.registry import BUILT_IN
from tracekit.results.comparison import Comparison, Outcome
from tracekit.results.intervals import Interval
from tracekit.results.summary import SummaryRow
from tracekit.support.wording import duration, number, rounded

LARGE_NUMBERS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


_AXIS_TITLES = {
    "sigma": "Estimation error, sigma",
    "load": "Load (share of capacity)",
    "bias": "Bias (factor on every estimate)",
    "shape": "Weibull shape of sizes",
    "alpha": "Pareto alpha of sizes",
    "timeshape": "Weibull shape of gaps",
    "jobs": "Jobs in a run",
    "beta": "Spread of weights, beta",
}


def amount(value: float, digits: int = 3) -> str:
    """Such as 0.0125, 1,207 or 22.2 billion."""
    for size, word in LARGE_NUMBERS:
        if size <= value < 1000 * size:
            return f"{number(value / size, digits)} {word}"
    return number(value, digits)


def rough(value: float, digits: int = 3) -> str:
    """Rounded to these digits, as a percentile from a histogram must be."""
    return amount(rounded(value, digits), digits)


def seconds(value: float) -> str:
    return f"{amount(value)} s" + (f" ({duration(value)})" if 600 <= value < 1e11 else "")


def percent(share: float) -> str:
    """A percentage, which is 0% or 100% only if it is exactly that."""
    for decimals in (0, 1, 2):
        text = f"{share:.{decimals}%}"
        if share in (0, 1) or float(text[:-1]) not in (0, 100):
            return text
    return "over 99.99%" if share > 0.5 else "under 0.01%"


def factor(value: float) -> str:
    return amount(value, 3 if value < 1.2 else 2)


def compared(comparison: Comparison, row: SummaryRow, rival: SummaryRow) -> str:
    """Its MST against the rival's, such as "61% lower than PS's"."""
    other = f"{label(rival.policy)}'s"
    if comparison.outcome(row, rival) is Outcome.TIE:
        return f"not clearly different from {other}"
    return f"{apart(row.over(rival).value)} {other}"


def apart(ratio: float) -> str:
    """Such as "61% lower than" or "2.5 times"."""
    if ratio >= 2:
        return f"{factor(ratio)} times"
    return f"{percent(abs(ratio - 1))} {'lower' if ratio < 1 else 'higher'} than"


def bounds(ratio: Interval) -> str:
    """The 95% interval in words, rounded outward so that it never looks tighter than it is."""
    if math.isinf(ratio.half_width):
        return "no interval, since one stretch holds all the work"
    step = 10.0 ** min(math.floor(math.log10(ratio.high)) - 1, -2)
    low, high = math.floor(ratio.low / step) * step, math.ceil(ratio.high / step) * step
    return f"95% interval {low:g} to {high:g}"


def named(rows: Sequence[SummaryRow], most: int | None = None) -> str:
    return listed([label(row.policy) for row in rows], most)


def typically(bias: float) -> str:
    """What a mean of ln(estimate / size) says of the estimates."""
    if abs(bias) < math.log(1.05):
        return "neither high nor low on the whole"
    times = factor(math.exp(min(abs(bias), 700)))
    return f"typically {times} times too {'high' if bias > 0 else 'low'}"


def listed(items: Sequence[str], most: int | None = None) -> str:
    if most and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} others"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def label(policy: str) -> str:
    """A built-in policy's name as papers print it. A user's own is left as it is."""
    family, colon, rest = policy.partition(":")
    if colon and family in ("pri", "easy", "boost"):
        return f"{'Pri' if family == 'pri' else label(family)}:{label(rest)}"
    if policy in ("gittins", "boost"):
        return policy.capitalize()
    return policy.upper() if policy in BUILT_IN else policy


def axis_title(parameter: str) -> str:
    return _AXIS_TITLES.get(parameter, parameter.capitalize())


def plain(value: float) -> str:
    """A setting or a tick: up to three significant digits, or a whole number in full."""
    if 1e3 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    if 1e-6 <= abs(value) < 1e-3:
        return f"{rounded(value, 3):.8f}".rstrip("0")
    return f"{value:.3g}"


def setting(values: Mapping[str, float]) -> str:
    """Such as "sigma 0.5, load 0.9, 8 servers"."""
    return ", ".join(
        servers(value) if name == "servers" else f"{name} {plain(value)}"
        for name, value in values.items()
    )


def servers(count: float) -> str:
    return "one server" if count == 1 else f"{count:,.0f} servers"
