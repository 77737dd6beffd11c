"""A table's cells, as they were stored, and the record of which rows have proved bad."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import (
    Column,
    Text,
    as_text,
    first_bytes,
    is_digit,
    matches,
    may_be_padded,
    rewritten,
    to_numpy,
)
from tracekit.loaders.ledger import NOT_SELECTED, Ledger, SilentLedger, quoted
from tracekit.loaders.options import Condition, Options
from tracekit.loaders.values import numbers
from tracekit.table import Floats, Ints, Mask

_PADDING = " \t\n\0\u00a0\u200b\u3000"
_VALUES_SHOWN = 10


class Cells:
    """Some columns of a table, by position. Text in them is trimmed, and "" where it is absent."""

    def __init__(
        self,
        names: Sequence[str],
        columns: Mapping[int, Column],
        places: Ints,
        ledger: Ledger,
        options: Options,
        separator: str = "",
    ) -> None:
        self.names = names
        self.columns = {position: _tidy(column) for position, column in columns.items()}
        self.places = places  # each row's number in its file
        self.ledger = ledger
        self.options = options
        self.good = np.ones(len(places), bool)
        self.ends_with_total = False  # whether the last row is labelled as a sum
        self.left_out: list[tuple[str, str, Ints]] = []  # the reason, the state and the rows
        self.zoneless: set[int] = set()  # the columns that were read as dates with no offset
        self._separator = separator

    def silent_copy(self, rows: Mask) -> "Cells":
        """Some of the rows, all good, to be read without a trace in the ledger."""
        columns = {at: pc.filter(column, rows) for at, column in self.columns.items()}
        places = self.places[rows]
        return Cells(self.names, columns, places, SilentLedger(), self.options, self._separator)

    def text(self, position: int) -> Text:
        return as_strings(self.columns[position])

    def key(self, position: int) -> Text:
        """A column's values as a service would spell them."""
        column = self.columns[position]
        if pa.types.is_floating(column.type):
            with suppress(pa.ArrowInvalid):
                column = pc.if_else(pc.is_nan(column), None, column).cast(pa.int64())
        text = as_strings(column)
        starts = first_bytes(text)
        # A blank makes pandas write whole numbers as 1.0.
        if not starts.all() and all(matches(t, r"^(-?\d+\.0)?$").all() for t in (text[:9], text)):
            return rewritten(text, r"\.0$", "")
        # With an apostrophe, `save_trace`, like others, keeps a spreadsheet from running a value.
        return rewritten(text, r"^'([-=+@'])", r"\1") if (starts == ord("'")).any() else text

    def compound_key(self, positions: Sequence[int]) -> Text:
        """Several columns as one text, in which two rows are equal if all of them are."""
        keys = [self.key(at) for at in positions]
        return pc.binary_join_element_wise(*keys, "\0") if keys[1:] else keys[0]

    def missing(self, position: int) -> Mask:
        text = self.text(position)
        return matches(text, numbers.MISSING, among=~is_digit(first_bytes(text)))

    def plain_numbers(self, position: int) -> Text:
        """A text column with its numbers respelled plainly, whatever marks they had."""
        text = self.columns[position]
        if self.options.decimal:
            return numbers.plainly_written(text, self.options.decimal, only=True)
        if numbers.are_plain(text):
            return text
        others = (each for at, each in self.columns.items() if at != position and is_text(each))
        mark = numbers.decimal_mark(text, others, self._separator)
        doubtful = numbers.in_doubt(text) & self.good
        if mark is None and doubtful.any():
            row = int(doubtful.argmax())
            raise self.ledger.error(
                f"{quoted(text[row])} in column {self.names[position]} is ambiguous: its mark "
                "could be a decimal mark or a thousands separator. "
                "Give --decimal point or --decimal comma.",
                self.places[row],
            )
        if doubtful.any() and (mark == "comma" or matches(text, ",").any()):
            name = self.names[position]
            self.ledger.note(f"Column {name} was read with a decimal {mark}; --decimal overrides.")
        return numbers.plainly_written(text, mark)

    def reject(self, position: int, bad: Mask, fault: str) -> None:
        """Mark rows as bad for what they hold in one column. Each row counts once."""

        def cause(row: int) -> str:
            value = as_strings(self.columns[position][row : row + 1])
            subject = f"the value in column {self.names[position]}"
            if matches(value, numbers.MISSING)[0]:
                return f"{subject} is missing ({quoted(value[0]) if str(value[0]) else 'empty'})"
            return f"{subject}, {quoted(value[0])}, {fault}"

        if bad.any():
            self.ledger.reject(bad & self.good, self.places, cause)
            self.good &= ~bad

    def leave_out(self, reason: str, rows: Mask, state: str = "") -> None:
        """`state` is "waiting" or "running" for unfinished jobs, and "hole" for a gap in a log."""
        if (rows := rows & self.good).any():
            self.ledger.leave_out(reason, rows)
            self.left_out.append((reason, state, np.flatnonzero(rows)))
            self.good &= ~rows

    def select(self, position: int, condition: Condition) -> None:
        """Leave out the rows that fail a condition of --where."""
        text = self.key(position)
        fails = to_numpy(pc.is_in(text, as_text(condition.values))) != condition.is_wanted
        if self.good.any() and fails[self.good].all():
            values = pc.unique(pc.filter(text, self.good)).to_pylist()
            shown = ", ".join(map(quoted, values[:_VALUES_SHOWN]))
            more = ", ..." * (len(values) > _VALUES_SHOWN)
            self.ledger.unselected = f"Its values of {condition.key} are {shown}{more}."
        self.ledger.leave_out(NOT_SELECTED, fails & self.good)
        self.good &= ~fails

    def leave_out_total(self, size: Floats) -> None:
        """Set aside a last row that both says it is a sum, and is one."""
        if not self.ends_with_total:
            return
        with np.errstate(over="ignore", invalid="ignore"):
            adds_up = np.isclose(size[-1], np.nansum(size[:-1]), rtol=1e-3, atol=0)
        if adds_up:
            self.leave_out("row of totals", np.arange(len(size)) == len(size) - 1)
            self.ledger.warn("The last row adds up the others, and was left out.")
        else:
            self.ledger.note("The last row is labelled as a total, but does not add up the others.")


def is_text(column: Column) -> bool:
    return bool(pa.types.is_string(column.type))


def _tidy(column: Column) -> Column:
    """Numbers, dates and durations as they are; anything else as trimmed text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    typed = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_duration(kind)
    if typed or pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return column
    text = as_strings(column)
    # Asking first spares a copy of the column, nearly always.
    is_padded = may_be_padded(text) and matches(text, f"^[{_PADDING}]|[{_PADDING}]$").any()
    return pc.utf8_trim(text, _PADDING) if is_padded else text


def as_strings(column: Column) -> Text:
    try:
        text = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # lists, records or raw bytes
        text = as_text(None if value is None else str(value) for value in column.to_pylist())
    return text.fill_null("") if text.null_count else text
