"""A column of moments: dates, epochs in any unit, or times from a start."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.errors import UsageError
from tracekit.loaders.arrays import (
    Column,
    Text,
    first_bytes,
    holds_any,
    is_digit,
    matches,
    rewritten,
    to_numpy,
)
from tracekit.loaders.columns.cells import Cells, is_text
from tracekit.loaders.roles.amounts import with_units
from tracekit.loaders.roles.clocks import are_whole
from tracekit.loaders.roles.names import unit_in_name
from tracekit.loaders.roles.role_map import Field
from tracekit.loaders.values.dates import Dates, parse_dates, typed_dates
from tracekit.loaders.values.days import DateOrderError
from tracekit.loaders.values.numbers import MISSING, floats, is_number
from tracekit.loaders.values.times import PRESENT_DAY, SECOND, Times, aligned
from tracekit.loaders.values.units import NANOSECONDS, amount
from tracekit.table import Floats, Ints, Mask

_EPOCH_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_SPREADSHEET_DAYS = (36526, 55000)  # 2000 to 2050, in days since 1899
_SPREADSHEET_1970 = 25569
_YEAR = 365 * 86400
_MOST_TICKS = 2.0**62
_COMPACT_DATE = r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){1,2})?$"
_NO_TIME = rf"{MISSING}|^(unknown|never|-?infinity)$"
_NO_DATE = r"^(-1|0+)(\.0+)?$|^(000[01]-0|1970-01-01[T ]00:00:00|[3-9]\d{3}-)|^31\D12\D9999"
_FAR = np.datetime64("3000-01-01")
_SAMPLE_ROWS = 200
_EXACT_DIGITS = len("1700000000.123456")  # a float holds an epoch to well within a microsecond


class Moments(NamedTuple):
    times: Times
    known: Mask

    def later(self, seconds: Floats) -> "Moments":
        return Moments(self.times.later(np.nan_to_num(seconds)), self.known & ~np.isnan(seconds))

    def seconds(self) -> Floats:
        """On the log's own clock, or NaN."""
        return np.where(self.known, self.times.seconds, np.nan)

    def since(self, earlier: "Moments") -> Floats:
        """The seconds between, or NaN."""
        late, early = aligned([self.times, earlier.times])
        known = self.known & earlier.known & (late.dated == early.dated)
        with np.errstate(all="ignore"):
            return np.where(known, (late.ticks - early.ticks) / late.per_second, np.nan)

    def otherwise(self, other: "Moments") -> "Moments":
        if not self.known.any():
            return other
        if self.times.dated != other.times.dated:
            return self
        own, spare = aligned([self.times, other.times])
        ticks = np.where(self.known, own.ticks, spare.ticks)
        offsets = own.utc_offsets
        if offsets is not None and spare.utc_offsets is not None:
            offsets = np.where(self.known, offsets, spare.utc_offsets)
        return Moments(Times(ticks, own.dated, offsets), self.known | other.known)


def read_moments(cells: Cells, field: Field) -> Moments:
    """A column of times, which rows may lack. A row with anything else there is rejected."""
    absent = lacks_time(cells, field) & cells.good
    stored, cells.columns[field.at] = cells.columns[field.at], with_day(cells, field)
    cells.good &= ~absent
    times = _times(cells, field.at)
    known = cells.good.copy()
    cells.good |= absent
    cells.columns[field.at] = stored
    return Moments(times, known)


def with_day(cells: Cells, field: Field) -> Column:
    if field.day is None:
        return cells.columns[field.at]
    date = rewritten(cells.text(field.day), r"[ T]00:00:00(\.0+)?$", "")
    date = rewritten(date, r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3")
    return pc.binary_join_element_wise(date, cells.text(field.at), " ")


def lacks_time(cells: Cells, field: Field) -> Mask:
    column = cells.columns[field.at]
    if not is_text(column):
        empty: Mask = to_numpy(pc.is_null(column, nan_is_null=True))
        values = to_numpy(column)
        if field.dated and values.dtype.kind in "iuf":
            return empty | (values <= 0)
        if values.dtype.kind == "M":
            return empty | (values.astype("datetime64[D]") >= _FAR)
        return empty
    starts = first_bytes(column)
    doubtful = ~is_digit(starts) | (starts == ord("0"))
    if field.dated:
        doubtful |= starts > ord("2")
    if field.dated and (starts == ord("1")).any():
        doubtful |= to_numpy(pc.starts_with(column, "1970-").fill_null(False))
    return matches(column, f"{_NO_TIME}|{_NO_DATE}" if field.dated else _NO_TIME, among=doubtful)


def _times(cells: Cells, position: int) -> Times:
    column = cells.columns[position]
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _checked_dates(cells, position, typed_dates(column))
    if pa.types.is_duration(column.type):
        return _counted(cells, position, column.cast(pa.int64()), column.type.unit)
    sample = _sample(cells, position)
    if _mostly(matches(sample, _COMPACT_DATE), 0.95) and not cells.options.time_unit:
        cells.ledger.note("Times were read as dates written without separators.")
        return _written_dates(cells, position)
    if not is_text(column):
        return _counted(cells, position, column, cells.options.time_unit)
    if _mostly(matches(sample, r"^\d{4}-\d\d-\d\d")):
        return _written_dates(cells, position)
    if _mostly(is_number(sample)):
        return _counted(cells, position, cells.plain_numbers(position), cells.options.time_unit)
    if _mostly(np.array([amount(text) is not None for text in sample.to_pylist()])):
        return _durations(cells, position)
    return _written_dates(cells, position)


def _sample(cells: Cells, position: int) -> Text:
    """Values from all along the column, as text."""
    rows = np.flatnonzero(cells.good)
    chosen = np.zeros(len(cells.good), bool)  # to take by index would first join the chunks
    chosen[rows[:: len(rows) // _SAMPLE_ROWS + 1]] = True
    spread = pc.filter(cells.columns[position], chosen).cast(pa.string())
    return pc.filter(spread, matches(spread, r"\d"))


def _only_good(cells: Cells, column: Column) -> Column:
    return column if cells.good.all() else pc.if_else(cells.good, column, None)


def _mostly(rows: Mask, share: float = 0.5) -> bool:
    return bool(rows.any() and rows.mean() >= share)


def _written_dates(cells: Cells, position: int) -> Times:
    text = cells.text(position)
    try:
        dates = parse_dates(_only_good(cells, text), cells.options.date_order)
    except DateOrderError as doubt:
        raise cells.ledger.error(f"in column {cells.names[position]}, {doubt}") from None
    times = _checked_dates(cells, position, dates)
    if not times.dated and cells.good.any():
        cells.ledger.note("The times name no year.")
        _warn_of_wrapping(cells, times.ticks[cells.good] / SECOND)
    return times


def _checked_dates(cells: Cells, position: int, dates: Dates) -> Times:
    cells.reject(position, dates.unreadable, "is not a date or a time")
    if cells.options.time_unit and cells.good.any():
        raise UsageError(f"--time-unit is for numbers, but {cells.names[position]} holds dates.")
    if dates.times.dated and dates.zoneless[cells.good].all():
        cells.zoneless.add(position)
    offsets = dates.times.utc_offsets
    if offsets is not None and offsets[cells.good].any():
        cells.reject(position, dates.zoneless, "has no offset from UTC, though other rows have one")
    return dates.times


def _durations(cells: Cells, position: int) -> Times:
    text = cells.columns[position]
    unit = cells.options.time_unit or unit_in_name(cells.names[position])
    short = matches(text, r"^\d+:\d\d$") & cells.good
    if short.any() and not unit and not matches(text, ":.*:").any():
        row = int(short.argmax())
        raise cells.ledger.error(
            f"the time {text[row]} could be hours and minutes, or minutes and seconds. "
            "Give --time-unit h or --time-unit min.",
            cells.places[row],
        )
    seconds, unit = with_units(cells, text, floats(text), unit)
    cells.reject(position, ~np.isfinite(seconds) | (unit != "s"), "is not a time")
    _warn_of_wrapping(cells, seconds[cells.good])
    return Times(seconds, dated=False)


def _warn_of_wrapping(cells: Cells, seconds: Floats) -> None:
    # A spreadsheet that shows a date as 59:59.9 saves no more than that, and so wraps hourly.
    for period in (3600, 86400):
        if seconds.max(initial=0) < period and (np.diff(seconds) < -0.75 * period).any():
            cells.ledger.warn(
                "The times seem to wrap around, as a clock does, and were read as they stand. "
                "To be in their true order, they need full dates."
            )


def _counted(cells: Cells, position: int, column: Column, unit: str | None) -> Times:
    """Times written as numbers of `unit`, which is worked out if it is None."""
    values = floats(column) if is_text(column) else to_numpy(column.cast(pa.float64(), safe=False))
    cells.reject(position, np.isnan(values), "is not a number, as the other times are")
    cells.reject(position, np.isinf(values), "is infinite")
    if not cells.good.any():
        return Times(values, dated=False)
    name = cells.names[position]
    if unit is None and _is_normalized(name, column, values):
        return Times(values, dated=False)
    if unit is None and unit_in_name(name) in NANOSECONDS:
        unit = unit_in_name(name)
        cells.ledger.note(f"Times were read in {unit}, as the name {name} says.")
    unit = unit or _epoch_unit(cells, position, values)
    values = np.where(cells.good, values, values[cells.good][0])
    if unit in (None, "d") and _are_spreadsheet_dates(cells, values, certain=unit == "d"):
        milliseconds = np.rint((values - _SPREADSHEET_1970) * 86400e3).astype(np.int64)
        return Times(milliseconds * NANOSECONDS["ms"], dated=True)
    return _in_unit(_only_good(cells, column), values, NANOSECONDS[unit or "s"])


def _is_normalized(name: str, column: Column, values: Floats) -> bool:
    """Whether this is a job table's own column, which is in seconds however large it grows."""
    starts_at_zero = str(column[0]) == "0.0"
    return name == "submit" and starts_at_zero and bool((values[1:] >= values[:-1]).all())


def _epoch_unit(cells: Cells, position: int, values: Floats) -> str | None:
    """The unit in which the times are a present-day epoch, if there is one."""
    for unit, word in _EPOCH_UNITS.items():
        seconds = values * (NANOSECONDS[unit] / SECOND)
        present = cells.good & (seconds >= PRESENT_DAY[0]) & (seconds <= PRESENT_DAY[1])
        strays = cells.good & ~present
        if not present.any() or strays.sum() > present.sum():
            continue
        if strays.any():
            # A placeholder or a change of unit lies far from the rest; a long count does not.
            near = strays & (seconds > PRESENT_DAY[0] / 10) & (seconds < PRESENT_DAY[1] * 10)
            lone = present.sum() == 1 and seconds[strays].max() < PRESENT_DAY[0]
            if near.any() or lone or np.ptp(seconds[present]) > _YEAR:
                continue
            fault = f"is not in {word} since 1970, as the other times are (see --time-unit)"
            cells.reject(position, strays, fault)
        cells.ledger.note(f"Times were read as {word} since 1970 ({unit}); --time-unit overrides.")
        return unit
    return None


def _are_spreadsheet_dates(cells: Cells, values: Floats, *, certain: bool) -> bool:
    if values.min() < _SPREADSHEET_DAYS[0] or values.max() > _SPREADSHEET_DAYS[1]:
        return False

    # Long fractions that are all whole seconds of a day are no accident.
    if certain or (are_whole(values * 86400, within=0.005) and not are_whole(values * 1000)):
        cells.ledger.note("Times were read as a spreadsheet's dates; --time-unit overrides.")
        return True
    cells.ledger.warn(
        "Times were read as seconds, but could be a spreadsheet's dates, in days. "
        "--time-unit s or --time-unit d settles it."
    )
    return False


def _in_unit(column: Column, values: Floats, tick: int) -> Times:
    """Whole nanoseconds where floats would lose digits to a late start; otherwise floats."""
    dated = PRESENT_DAY[0] <= float(values.min()) * tick / SECOND <= PRESENT_DAY[1]
    if float(np.abs(values).max()) * tick < _MOST_TICKS:
        if pa.types.is_integer(column.type):
            return Times(to_numpy(column.fill_null(0).cast(pa.int64())) * tick, dated)
        whole, fraction = _whole_and_fraction(column, values)
        if not fraction.any() or (dated and (is_text(column) or tick != SECOND)):
            return Times(whole * tick + np.rint(fraction * tick).astype(np.int64), dated)
    with np.errstate(over="ignore"):
        return Times(values / (SECOND / tick) if tick < SECOND else values * (tick / SECOND), dated)


def _whole_and_fraction(column: Column, values: Floats) -> tuple[Ints, Floats]:
    if is_text(column) and values.min() > 1e6:
        text = column.fill_null("0")
        if not holds_any(text, b".eE") and values.max() < _MOST_TICKS:
            with suppress(pa.ArrowInvalid):
                return to_numpy(text.cast(pa.int64())), np.zeros(len(values))
        if (
            1e9 <= values.min() <= values.max() < PRESENT_DAY[1]
            and not holds_any(text, b"eE")
            and pc.max(pc.binary_length(text)).as_py() <= _EXACT_DIGITS
        ):
            whole = np.floor(values)
            return whole.astype(np.int64), np.round(values - whole, 6)
        if matches(text, r"^\d+(\.\d*)?$").all():
            whole = rewritten(text, r"\..*", "").cast(pa.int64())
            return to_numpy(whole), floats(rewritten(text, r"^\d+", "0"))
    return np.floor(values).astype(np.int64), values - np.floor(values)
