"""The options that say how to read a log."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import TypedDict


class ReadOptions(TypedDict, total=False):
    """How to read a log. Each option is also a flag: `time_unit` is `--time-unit`."""

    format: str | None
    submit: str | None
    size: str | Sequence[str] | None
    estimate: str | None
    weight: str | None
    time_unit: str | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    shuffle_weight: float | None
    pattern: str | None
    since: str | float | date | timedelta | None
    until: str | float | date | timedelta | None
    skip_bad: bool | None
    keep: str | Sequence[str] | None
    max_line_bytes: int | None
    max_bytes: int | None
