"""A column of sizes, durations, estimates or weights."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Text, distinct, matches, to_numpy
from tracekit.loaders.columns.cells import Cells, is_text
from tracekit.loaders.roles.names import unit_in_name
from tracekit.loaders.values.numbers import floats
from tracekit.loaders.values.units import NANOSECONDS, amount, base_unit, in_base_units
from tracekit.table import Floats


class Amounts(NamedTuple):
    values: Floats  # NaN where there is none
    unit: str  # empty where the table does not say


def read_amounts(cells: Cells, position: int, *, required: bool = True, unit: str = "") -> Amounts:
    """A column of finite amounts that are not negative. Other rows are rejected.

    Bare numbers are in `unit`, or else in that of the column's name.
    """
    values, unit = _parsed(cells, position, unit or unit_in_name(cells.names[position]))
    absent = np.isnan(values)
    if absent.any():
        fault = "is not a number" if unit != "s" else "is not a number or a duration"
        cells.reject(position, absent if required else absent & ~cells.missing(position), fault)
    cells.reject(position, np.isinf(values), "is infinite")
    cells.reject(position, values < 0, "is negative")
    return Amounts(values + 0.0, unit)  # adding 0 turns -0 into 0


def with_units(cells: Cells, text: Text, values: Floats, unit: str) -> Amounts:
    """`values`, completed by the cells that carry a unit of their own, such as 01:30 or 2 MB."""
    unread = np.isnan(values) & cells.good
    if not unread.any():
        return Amounts(values, unit)
    spellings, which = distinct(pc.filter(text, unread))
    found = [amount(spelling, cells.options.decimal) for spelling in spellings]
    bases = Counter(each[1] for each in found if each)
    if not bases:
        return Amounts(values, unit)
    base = base_unit(unit) or bases.most_common(1)[0][0]
    values = values * in_base_units(unit)
    values[unread] = np.array([f[0] if f and f[1] == base else np.nan for f in found])[which]
    short = matches(text, r"^\d+:\d\d$")
    if unit == "h":
        values[short] *= 60
    elif short.any() and not matches(text, ":.*:").any():
        cells.ledger.note("Times with one colon were read as minutes and seconds.")
    return Amounts(values, base)


def _parsed(cells: Cells, position: int, unit: str) -> Amounts:
    column = cells.columns[position]
    if is_text(column):
        return with_units(cells, column, floats(cells.plain_numbers(position)), unit)
    if pa.types.is_duration(column.type):
        ticks = to_numpy(column.cast(pa.int64()).cast(pa.float64(), safe=False))
        return Amounts(ticks / (1e9 / NANOSECONDS[column.type.unit]), "s")
    if pa.types.is_temporal(column.type):
        return Amounts(np.full(len(column), np.nan), unit)
    return Amounts(to_numpy(column.cast(pa.float64(), safe=False)), unit)
