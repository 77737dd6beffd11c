"""The map from roles to columns, and what a set of roles shows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tracekit.support.roles import MOMENTS, TIMES
from tracekit.table import About

IN_DOUBT = "?"  # as a unit


class Field(NamedTuple):
    """The column, or columns, that one role is read from."""

    at: int
    unit: str = ""  # of bare numbers, unless they are moments
    day: int | None = None  # the date, where `at` holds only the time of day
    dated: bool = False  # so that 0 is no time, but the lack of one
    terms: tuple[tuple[float, int], ...] = ()  # columns to add: the factor and position of each

    @property
    def positions(self) -> list[int]:
        return [self.at, *([] if self.day is None else [self.day]), *(at for _, at in self.terms)]


Fields = Mapping[str, Field]  # by role


@dataclass(frozen=True)
class RoleMap:
    """How to read a table as jobs. With no field for the size, the size is the run time."""

    fields: Fields
    keys: Mapping[str, int]  # those to keep
    has_wait: bool  # whether the job table is to have this column
    has_width: bool
    about: About
    where: Sequence[int] = ()  # the column of each condition of --where
    # By role, the columns of a job's id, attempt and status
    labels: Mapping[str, Sequence[int]] = field(default_factory=dict)
    any_width: bool = False  # a width of 0, or a fraction, is no fault

    @property
    def positions(self) -> list[int]:
        labels = (at for each in self.labels.values() for at in each)
        return sorted({*positions_of(self.fields), *self.keys.values(), *self.where, *labels})

    @property
    def required(self) -> list[int]:
        """The columns without which a row is no job."""
        fields = self.fields
        if "size" not in fields:
            return [fields[role].at for role in TIMES if role in fields]
        first = next(fields[role].at for role in MOMENTS if role in fields)
        return [first, *fields["size"].positions]


def positions_of(fields: Fields) -> set[int]:
    return {at for each in fields.values() for at in each.positions}


def only(fields: Fields, roles: Iterable[str]) -> dict[str, Field]:
    return {role: fields[role] for role in roles if role in fields}


def shows_start(fields: Fields) -> bool:
    """Whether starts can be read, or worked out, from these fields. Likewise the next two."""
    ways = ({"started"}, {"ended", "ran"}, {"queued", "waited"})
    return any(way <= fields.keys() for way in ways)


def shows_queue(fields: Fields) -> bool:
    return "queued" in fields or ("waited" in fields and shows_start(fields))


def shows_run(fields: Fields) -> bool:
    return "ran" in fields or ("ended" in fields and shows_start(fields))
