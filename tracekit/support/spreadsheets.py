"""CSV that a spreadsheet shows as it is."""

import re

import pandas as pd

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def as_csv(table: pd.DataFrame) -> str:
    """The table as CSV. Text that would be taken for a formula gets a leading apostrophe."""
    text_columns = [name for name in table.columns if table[name].dtype.kind not in "biuf"]
    safe = table.assign(**{name: table[name].map(_as_text) for name in text_columns})
    # With CRLF as the line end, a cell that holds either character is quoted.
    return safe.to_csv(index=False, lineterminator="\r\n")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell
