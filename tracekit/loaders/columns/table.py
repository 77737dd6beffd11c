"""What every way of reading gives, and what it may ask of its caller."""

import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tracekit.loaders.arrays import Column
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import Options

HeaderTest = Callable[[Sequence[str]], bool]


@dataclass(frozen=True)
class Table:
    """Named columns, however they were stored. `read` can be called once."""

    names: Sequence[str]
    head: Callable[[int], Column]  # the first values of the column at a position
    # All the rows of the columns at some positions. A row is bad if it ends before one of the
    # columns in the second list.
    read: Callable[[Sequence[int], Sequence[int]], Cells]
    options: Options
    ledger: Ledger
    separator: str = ""  # between the fields of a text table
    has_header: bool = True  # if not, the names are positions from 1
    metadata: Mapping[Any, Any] = field(default_factory=dict)  # Parquet's, or a DataFrame's attrs
    other_lines: Sequence[int] = ()  # among JSON Lines, the numbers of those that are plain text
    # Only of a job table that tracekit made:
    extras: Sequence[str] = ()  # which of the columns wait and width it has
    is_timed: bool = False

    @property
    def is_job_table(self) -> bool:
        return bool(self.extras) or self.is_timed

    def as_job_table(self, numbers: Collection[str], *, is_timed: bool) -> "Table":
        extras = [name for name in ("wait", "width") if name in numbers]
        return replace(self, extras=extras, is_timed=is_timed or "wait" in extras)

    def naming(self, **columns: str) -> "Table":
        """The same table, with more of its columns named in the options."""
        return replace(self, options=self.options.naming(**columns))


class Wanted(NamedTuple):
    """What a reader should look for, to find the table in a file."""

    is_header: HeaderTest  # whether a row holds the names of the columns
    is_record: HeaderTest  # whether JSON objects with these fields are the rows
    fields_to_keep: Callable[[Collection[str]], Collection[str]]  # out of all those met so far
    route: tuple[str, ...] = ()  # the names that lead to the rows in a JSON document, if known


def folded(name: str) -> str:
    """The form in which two spellings of one name are equal."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
