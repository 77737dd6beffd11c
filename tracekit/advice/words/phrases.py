"""Waits, workers and keys, as an engineer would say them."""

from collections.abc import Sequence

from tracekit.advice.findings import Findings, Waits
from tracekit.report.phrases import factor, listed, percent
from tracekit.support.wording import counted, number

# Each unit's length in seconds, and the time from which it is used.
_UNITS = {"days": (86_400, 172_800), "h": (3600, 7200), "min": (60, 120), "s": (1, 1)}
_INSTANT = 1e-7  # seconds; less is rounding
_LONGEST_NAME = 40


def unit_for(seconds: float) -> tuple[str, float]:
    fitting = ((unit, length) for unit, (length, least) in _UNITS.items() if seconds >= least)
    return next(fitting, ("ms", 1e-3))


def time(seconds: float, *beside: float) -> str:
    """In the unit of the least of the times that it stands `beside`, unless that is far less."""
    if seconds < _INSTANT:
        return "0 s"
    unit, length = unit_for(min(each for each in (seconds, *beside) if each > seconds / 10))
    return f"{number(seconds / length, 3 if seconds >= 1e-3 else 1)} {unit}"


def times(waits: Waits, *beside: Waits) -> list[str]:
    return [time(own, *(each[name] for each in beside)) for name, own in waits.items()]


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


def against_today(found: Findings, waits: Waits) -> str:
    """A mean wait over the second half."""
    return changed(found.today.before.mean_wait, waits.mean_wait)


def worker(found: Findings) -> str:
    return "processor" if found.today.is_cluster else "worker"


def workers(found: Findings, count: float) -> str:
    return counted(int(count), worker(found))


def todays_order(found: Findings) -> str:
    return "EASY backfilling" if found.today.is_cluster else "FIFO"


def quoted(keys: Sequence[str]) -> str:
    return listed([repr(key[:_LONGEST_NAME]) for key in keys], most=3)
