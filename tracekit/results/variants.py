"""The parameter in a policy's name, as in `boost:4` or `aging:rate=0.1`."""

import math
import re
from typing import NamedTuple

from tracekit.support.wording import number_or_nan

VARIANT_NAME = re.compile(
    r"(?P<stem>(?:.*[:+])?boost:|fair:|.+:(?P<keyword>\w+)=)(?P<value>[^=/\\]+)", re.I
)


class Variant(NamedTuple):
    family: str  # such as "boost" or "aging"
    parameter: str  # such as "T" or "rate"
    value: float


def variant_of(policy: str) -> Variant | None:
    """What a policy's name says of its parameter."""
    found = VARIANT_NAME.fullmatch(policy)
    if not found or not math.isfinite(value := number_or_nan(found["value"])):
        return None
    family = found["stem"].rpartition(":")[0]
    return Variant(family, found["keyword"] or ("R" if family == "fair" else "T"), value)
