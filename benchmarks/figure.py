"""One measured figure, with the bound it should keep, if any."""

from dataclasses import dataclass


@dataclass
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
