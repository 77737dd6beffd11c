"""Numbers as people write them: either decimal mark, and any thousands separator."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Text, holds_any, matches, rewritten, to_numpy
from tracekit.table import Floats, Mask

MISSING = r"(?i)^(|-|nan|nat|<?na>?|#?n/a|null|none|\\N)$"

_PLAIN = r"(?i)^-?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
_TEMPLATE = r"^[-+]?(\d*|[1-9]\d{0,2}(G\d{2,3})*G\d{3})(D\d*)?([eE][-+]?\d+)?$"
_WRITTEN_WITH = {
    "point": _TEMPLATE.replace("G", ",").replace("D", r"\."),
    "comma": _TEMPLATE.replace("G", r"\.").replace("D", ","),
}
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_SPACER = "[ '\u2019\u00a0\u202f\u2009]"
_GLANCE = 200
_SPACED = rf"^[-+]?\d{{1,3}}({_SPACER}\d{{3}})+([.,]\d*)?$"


def floats(text: Text) -> Floats:
    """Plainly written numbers; NaN for anything else."""
    try:
        numbers = text.cast(pa.float64())
    except pa.ArrowInvalid:
        unsigned = rewritten(text, r"^\+([\d.])", r"\1")
        numbers = pc.if_else(matches(unsigned, _PLAIN), unsigned, None).cast(pa.float64())
    return to_numpy(numbers)


def are_plain(text: Text) -> bool:
    """Whether a glance shows that any mark in the column is a decimal point."""
    if holds_any(text, b", '\xc2\xe2"):  # the last two begin the other spacers
        return False
    head = text[:_GLANCE]
    return not holds_any(text, b".") or shown_marks(head) == {"point"}


def is_number(text: Text) -> Mask:
    either_way = "|".join([*_WRITTEN_WITH.values(), _SPACED])
    return matches(text, either_way) & matches(text, r"\d")


def shown_marks(text: Text) -> set[str]:
    """The decimal marks that some value can only be read with."""
    text = _unspaced(text)
    point, comma = (matches(text, pattern) for pattern in _WRITTEN_WITH.values())
    readable_only_with = {"point": point & ~comma, "comma": comma & ~point}
    return {mark for mark, rows in readable_only_with.items() if rows.any()}


def decimal_mark(text: Text, neighbours: Iterable[Text], separator: str) -> str | None:
    """The mark by which to read a column's values like 1,234, or None if nothing settles it."""
    doubtful = matches(text, _EITHER)
    marks = shown_marks(text) if doubtful.any() else set()
    if marks or not doubtful.any():
        return marks.pop() if len(marks) == 1 else None
    used = "comma" if matches(pc.filter(text, doubtful), ",").any() else "point"
    if matches(text, r"^[-+]?\d{4,}$").any():  # so thousands are not marked in this column
        return used
    marks = {mark for neighbour in neighbours for mark in shown_marks(neighbour)}
    if len(marks) == 1:
        return marks.pop()
    if separator == ";":
        # Either mark is usual here. Thousands would leave the small values without one.
        return None if matches(text, r"^[1-9]\d{0,2}$").any() else used
    return "point" if used == "point" or separator == "," else None


def in_doubt(text: Text) -> Mask:
    return matches(text, _EITHER)


def plainly_written(text: Text, mark: str | None, *, only: bool = False) -> Text:
    """Numbers respelled for `floats`, and other text as it is.

    A value that allows just one decimal mark is read with it, unless `only` insists on `mark`.
    """
    if mark != "comma" and not matches(text, rf",|\..*\.|{_SPACER}").any():
        return text
    text = _unspaced(text)
    point, comma = (matches(text, pattern) for pattern in _WRITTEN_WITH.values())
    if only:
        text = pc.if_else(point & ~comma if mark == "comma" else comma & ~point, "?", text)
        point, comma = point & (mark == "point"), comma & (mark == "comma")
    by_comma = comma & (~point | np.bool_(mark == "comma"))
    from_comma = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
    from_point = pc.replace_substring(text, ",", "")
    return pc.if_else(by_comma, from_comma, pc.if_else(point, from_point, text))


def _unspaced(text: Text) -> Text:
    spaced = matches(text, _SPACED)
    return pc.if_else(spaced, rewritten(text, _SPACER, ""), text) if spaced.any() else text
