"""The period that --since and --until select."""

import math
from datetime import date, timedelta
from numbers import Real

import numpy as np

from tracekit.errors import DataError, UsageError
from tracekit.loaders.arrays import as_text
from tracekit.loaders.options import Moment, Options
from tracekit.loaders.values.dates import parse_dates
from tracekit.loaders.values.days import DateOrderError
from tracekit.loaders.values.numbers import floats
from tracekit.loaders.values.times import PRESENT_DAY, SECOND, Times
from tracekit.loaders.values.units import amount
from tracekit.table import Mask


def outside_period(times: Times, jobs: Times, options: Options) -> tuple[Mask, Mask]:
    """Which times are before `since`, and which at or after `until`, in the log of these jobs."""
    before = after = np.zeros(len(times.ticks), bool)
    if options.since is not None:
        before = ~_reached(times, jobs, options.since, "--since", options.date_order)
    if options.until is not None:
        after = _reached(times, jobs, options.until, "--until", options.date_order)
    return before, after


def empty_period(jobs: Times, name: str) -> DataError:
    first = jobs.ticks.min() // jobs.per_second
    start = f", from {np.datetime64(int(first), 's')} UTC" if jobs.dated else ""
    return DataError(
        f"{name}: no job arrives in the period that --since and --until give. "
        f"The log spans {jobs.since_first().max():,.10g} s{start}."
    )


def _reached(times: Times, jobs: Times, moment: Moment, flag: str, order: str | None) -> Mask:
    """Which times are at the moment or after it."""
    seconds = _as_seconds(moment, flag, times)
    if seconds is not None:
        if times.dated and PRESENT_DAY[0] <= seconds <= PRESENT_DAY[1]:
            return _at_or_after(times, round(seconds * 1e6) * 1000, on_own_clock=False)
        return times.since_first(jobs) >= seconds
    try:
        dates = parse_dates(as_text([str(moment).strip()]), order)
    except DateOrderError:
        raise UsageError(f"{flag} {moment}: day or month first? Write it year first.") from None
    if dates.unreadable[0] or not dates.times.dated:
        raise UsageError(
            f"{flag} takes a date, such as '2024-03-01 10:00', or a time after the first job, "
            f"such as 3600 or 90min; not {moment!r}."
        )
    if not times.dated:
        raise UsageError(
            f"{flag} {moment} is a date, but the log's times are not. "
            "Give a time after the first job, such as 3600 or 90min."
        )
    return _at_or_after(times, int(dates.times.ticks[0]), on_own_clock=bool(dates.zoneless[0]))


def _as_seconds(moment: Moment, flag: str, times: Times) -> float | None:
    if isinstance(moment, timedelta):
        return moment.total_seconds()
    if isinstance(moment, date):
        return None
    text = str(moment).strip()
    number = float(moment) if isinstance(moment, Real) else float(floats(as_text([text]))[0])
    if number < 0 or (text.startswith("-") and amount(text)):
        raise UsageError(f"{flag} counts from the first job, so it cannot be negative.")
    if not math.isnan(number):
        return number
    # 10:00 could be a time of day, ten minutes or ten hours.
    is_in_doubt = (":" in text and times.dated) or text.count(":") == 1
    duration = amount(text)
    return duration[0] if duration and duration[1] == "s" and not is_in_doubt else None


def _at_or_after(times: Times, nanoseconds: int, *, on_own_clock: bool) -> Mask:
    ticks = times.ticks
    if on_own_clock and times.utc_offsets is not None:
        ticks = ticks + times.utc_offsets.astype(np.int64) * times.per_second
    return ticks >= (nanoseconds if times.per_second == SECOND else nanoseconds / SECOND)
