"""Faults of a log's clocks: a worker's that is behind, and changes to or from summer time."""

from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from tracekit.table import Floats

HOUR = 3600
FAR_OFF = 10 * 365 * 86400  # a job that is scheduled for so much later is not scheduled at all

# Between them, these zones change at every local hour that most of the world's clocks do.
_ZONES = (
    "Europe/London",
    "Europe/Berlin",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
_1970 = datetime(1970, 1, 1)


def rounding(seconds: Floats) -> float:
    """How far rounding may have moved these times."""
    return next((step for step in (60, 1) if are_whole(seconds / step)), 0.002)


def are_whole(values: Floats, within: float = 1e-6) -> bool:
    return not (np.abs(values - np.rint(values)) > within).any()


def lag(waits: Floats) -> float:
    """The seconds by which the starts' clock is behind, or 0 if no one lag explains the waits.

    Jobs that did not wait pile up at minus the lag. Workers with several clocks make several piles.
    """
    waits = waits[~np.isnan(waits)]
    floor = float(np.quantile(waits, 0.005, method="lower")) if len(waits) else 0.0
    if floor >= 0:
        return 0.0
    width = 2.0 if are_whole(waits) else min(-floor / 10, 1.0)
    near = waits[(waits >= floor) & (waits <= width - floor)]
    lowest, *others = np.unique((near - floor) // width, return_counts=True)[1]
    return -floor if lowest >= max(5, 0.05 * len(waits), 2 * max(others, default=0)) else 0.0


def changed_hours(stamps: Floats, *, forward: bool) -> list[float]:
    """The starts of the local hours near these times that some zone skips, or else has twice."""
    if not len(stamps):
        return []
    first, last = stamps.min() - HOUR, stamps.max() + HOUR
    years = range(*((_1970 + timedelta(seconds=each)).year for each in (first, last + 366 * 86400)))
    changes = (change for year in years for change in _changes(year))
    return sorted(hour for hour, skips in changes if skips == forward and first <= hour <= last)


def count_between(stamps: Floats, start: float, seconds: float) -> int:
    return int(((stamps >= start) & (stamps < start + seconds)).sum())


def is_skipped(stamps: Floats, hour: float) -> bool:
    """Whether the times stop just as the hour begins, and go on just as it ends."""
    edges = (count_between(stamps, start, HOUR / 4) for start in (hour - HOUR / 4, hour + HOUR))
    return not count_between(stamps, hour, HOUR) and min(edges) >= 3


def is_doubled(stamps: Floats, hour: float) -> bool:
    """Whether the hour holds about as many times as the two beside it together."""
    before, within, after = (count_between(stamps, hour + step, HOUR) for step in (-HOUR, 0, HOUR))
    return within >= 100 and 1.6 * max(before, after) < within < 2.5 * min(before, after)


def local_date(seconds: float) -> str:
    return f"{_1970 + timedelta(seconds=seconds):%Y-%m-%d}"


@cache
def _changes(year: int) -> set[tuple[float, bool]]:
    january = datetime(year, 1, 1)
    sundays = [january + timedelta(days=day) for day in range(6 - january.weekday(), 365, 7)]
    hours = [sunday + timedelta(hours=hour) for sunday in sundays for hour in (1, 2, 3)]
    found = set()
    with suppress(ZoneInfoNotFoundError):
        for zone in map(ZoneInfo, _ZONES):
            for hour in hours:
                old, new = (hour.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
                if old != new:
                    found.add(((hour - _1970).total_seconds(), old > new))
    return found
