"""Waits, workers and names, as an engineer would say them."""

import shlex
from collections.abc import Iterable

from tracekit.advice.findings import Findings
from tracekit.report.phrases import factor, listed, percent
from tracekit.support.wording import counted, number, printable

WAIT_NAMES = {
    "typical_tenant_wait": "typical tenant's wait",
    "mean_wait": "mean wait",
    "p50_wait": "median wait",
    "p95_wait": "95th percentile",
    "p99_wait": "99th percentile",
    "max_wait": "longest wait",
}

# Each unit's length in seconds, and the time from which it is used.
_UNITS = {"days": (86_400, 172_800), "h": (3600, 7200), "min": (60, 120), "s": (1, 1)}
_INSTANT = 1e-7  # seconds; less is rounding
_LONGEST_NAME = 40


def unit_for(seconds: float) -> tuple[str, float]:
    fitting = ((unit, length) for unit, (length, least) in _UNITS.items() if seconds >= least)
    return next(fitting, ("ms", 1e-3))


def time(seconds: float, *beside: float) -> str:
    """In the unit of the least of the times that it stands `beside`, unless that is under half."""
    if seconds < _INSTANT:
        return "0 s"
    unit, length = unit_for(min(each for each in (seconds, *beside) if each > seconds / 2))
    return f"{number(seconds / length, 3 if seconds >= 1e-3 else 1)} {unit}"


def change(before: float, after: float) -> str:
    """Such as "-80%", "+29%" or "x3.1"."""
    if before < _INSTANT:
        return "same" if after < _INSTANT else "longer"
    ratio = after / before
    if abs(ratio - 1) < 0.005:
        return "same"
    if ratio >= 2:
        return f"x{factor(ratio)}"
    return "-100%" if ratio < 5e-5 else f"{'+' if ratio > 1 else '-'}{percent(abs(ratio - 1))}"


def changed(before: float, after: float) -> str:
    """Such as "36 ms (-80%)"."""
    return f"{time(after, before)} ({change(before, after)})"


def moves(before: float, after: float) -> str:
    """Such as "falls from 3.0 s to 1.1 s"."""
    verb = "rises" if after > before else "falls"
    return f"{verb} from {time(before, after)} to {time(after, before)}"


def cost_name(found: Findings) -> str:
    return WAIT_NAMES["typical_tenant_wait" if found.changes.tenant else "mean_wait"]


def workers(found: Findings, count: float) -> str:
    return counted(int(count), found.today.noun)


def shown(name: str) -> str:
    """A name from a log, short and with nothing that a terminal would act on."""
    plain = printable(name)
    return plain if len(plain) <= _LONGEST_NAME else plain[: _LONGEST_NAME - 3] + "..."


def as_argument(key: str) -> str:
    return shlex.quote(shown(key))


def named(names: Iterable[str], most: int = 4) -> str:
    return listed([shown(name) or "(missing)" for name in names], most)


def quoted(keys: Iterable[str]) -> str:
    return listed([repr(key[:_LONGEST_NAME]) for key in keys], most=3)
