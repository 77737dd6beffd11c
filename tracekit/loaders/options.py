"""The options that say how to read a log, and their checks."""

import io
import math
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, TypedDict, cast

from tracekit.errors import UsageError, did_you_mean
from tracekit.loaders.values.units import NANOSECONDS, unit_named
from tracekit.support.parameters import flag
from tracekit.support.roles import KEY_ROLES, ROLES

Moment = str | float | date | timedelta

_KEY_OPTIONS = {ROLES[role].option: role for role in KEY_ROLES if ROLES[role].option}
_ROW_OPTIONS = {"since", "until", "with_earlier", "where", "skip_bad"}
# The options that mean something in every format.
JOB_OPTIONS = {"timed", "keep", *_ROW_OPTIONS, *_KEY_OPTIONS}
GENERAL = JOB_OPTIONS | {"format", "encoding", "max_line_bytes", "max_bytes"}
VALUE_OPTIONS = {"time_unit", "date_order", "decimal"}  # those that say how to read a cell
COLUMN_OPTIONS = {role.option for role in ROLES.values() if role.option} - _KEY_OPTIONS.keys()
TABLE_OPTIONS = VALUE_OPTIONS | COLUMN_OPTIONS
EVERY_KEY = "*"


class ReadOptions(TypedDict, total=False):
    """How to read a log. Each option is also a flag (`time_unit` is `--time-unit`).

    format: swim, squid, clf, swf, sacct, table, a known program such as celery, a registered
        name, or the path of a format file that ends in .toml. Default: by content.
    log_format: the layout of an access log: an nginx log_format, or an Apache LogFormat.
    submit, size, estimate, weight: a table's columns, by name or by position from 1.
        Several sizes are summed.
    timed: True gives the jobs as they ran: sizes are run times in seconds (times widths), with
        the columns `wait` and `width` where the log has them. "auto" does so if the log has run
        times and no `size` is named.
    start, end, duration, wait, width: a table's columns of when jobs started and ended, how long
        they ran and waited, and how many servers each held. A duration may be given its unit,
        as in "took:ms".
    queue_column, worker_column: the keys that name each job's queue and worker, where their names
        are not usual ones. `attrs["key_roles"]` gives them, and `keep` makes them columns.
    time_unit: of numeric arrival times: ns, us, ms, s, min, h or d.
    date_order: dmy, mdy or ymd, for dates such as 01/02/2024.
    decimal: point or comma, for numbers such as 1,234.
    encoding: the text's encoding. Default: Unicode, else Windows-1252.
    shuffle_weight: what a SWIM job's shuffle bytes count for. Default: 1.
    pattern: a regular expression with the named groups submit and size, to read each line by.
    since, until: keep the jobs with since <= arrival < until. Each is a date, or a time after
        the first arrival (seconds, a timedelta, or text such as "90min").
    where: keep the rows whose keys have these values: "queue=mail,pdf", "task!=ping", a list of
        such texts that must all hold, or a dict such as {"queue": ["mail", "pdf"]}.
    skip_bad: leave out unreadable rows, and count them, instead of raising.
    keep: fields to add as categorical columns, out of those that `attrs["keys"]` lists.
        "*" keeps them all.
    max_line_bytes: the longest line. Default: 16 MiB.
    max_bytes: the most that a file may hold once decompressed. Default: 1 GiB, or 100 times
        its stored size if that is more.
    """

    format: str | os.PathLike[str] | None
    log_format: str | None
    submit: str | None
    size: str | Sequence[str] | None
    estimate: str | None
    weight: str | None
    timed: bool | Literal["auto"] | None
    start: str | None
    end: str | None
    duration: str | None
    wait: str | None
    width: str | None
    queue_column: str | None
    worker_column: str | None
    time_unit: str | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    shuffle_weight: float | None
    pattern: str | None
    since: Moment | None
    until: Moment | None
    where: str | Sequence[str] | Mapping[str, Any] | None
    skip_bad: bool | None
    keep: str | Sequence[str] | None
    max_line_bytes: int | None
    max_bytes: int | None


def with_earlier(options: ReadOptions) -> ReadOptions:
    """These options, but the jobs before `since` stay, at negative times: see `About.earlier`."""
    return cast(ReadOptions, {**options, "with_earlier": True})


class Condition(NamedTuple):
    """One condition of --where."""

    key: str
    values: tuple[str, ...]
    is_wanted: bool = True  # whether rows with these values are kept, or else the others


@dataclass(frozen=True)
class Options:
    """`ReadOptions`, checked and with defaults filled in."""

    given: frozenset[str] = frozenset()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # those named, by option
    key_roles: Mapping[str, str] = field(default_factory=dict)  # the keys named, by role
    format: str | None = None
    log_format: str | None = None
    timed: bool | Literal["auto"] = False
    time_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    shuffle_weight: float = 1.0
    pattern: str | None = None
    since: Moment | None = None
    until: Moment | None = None
    with_earlier: bool = False
    where: tuple[Condition, ...] = ()
    skip_bad: bool = False
    keep: tuple[str, ...] = ()
    max_line_bytes: int = 16 << 20
    max_bytes: int | None = None

    def allow_only(self, allowed: Collection[str], subject: str, remedy: str = "") -> None:
        for name in sorted(self.given.difference(allowed)):
            raise UsageError(f"{flag(name)} does not apply to {subject}.{remedy}")

    @property
    def wants_run_times(self) -> bool:
        return self.timed is True or (self.timed == "auto" and "size" not in self.columns)

    @property
    def named(self) -> set[str]:
        """Every column and key that they name."""
        keys = {*self.keep, *self.key_roles.values(), *(each.key for each in self.where)}
        return keys.union(*self.columns.values())

    def naming(self, **columns: str) -> "Options":
        """These options, with more columns named. Those that were named already stay."""
        more = {option: (name,) for option, name in columns.items()}
        return replace(self, columns={**more, **self.columns})


def checked_options(options: Mapping[str, Any]) -> Options:
    known = ReadOptions.__annotations__
    for name in options.keys() - known.keys() - GENERAL - TABLE_OPTIONS:
        hint = did_you_mean(name, known) or f" The options are {', '.join(known)}."
        raise UsageError(f"There is no reading option {name}.{hint}")
    checked = {name: _checked(name, value) for name, value in options.items() if value is not None}
    given = {name: value for name, value in checked.items() if value != ()}
    names = frozenset(given)
    columns = {name: given.pop(name) for name in checked if name in COLUMN_OPTIONS & names}
    keys = {role: key for name, role in _KEY_OPTIONS.items() if (key := given.pop(name, ""))}
    return Options(names, columns, keys, **given)


def _checked(name: str, value: Any) -> Any:
    match name:
        case "size" | "keep":
            return tuple(dict.fromkeys(map(str, _one_or_several(value))))
        case _ if name in COLUMN_OPTIONS:
            return (str(value),) if str(value) else ()
        case "where":
            return _conditions(value)
        case "time_unit":
            return _one_of(name, unit_named(str(value)) or value, NANOSECONDS)
        case "date_order":
            return _one_of(name, value, ("dmy", "mdy", "ymd"))
        case "decimal":
            spelled = {".": "point", ",": "comma"}.get(str(value), value)
            return _one_of(name, spelled, ("point", "comma"))
        case "encoding":
            return _encoding(str(value))
        case "shuffle_weight":
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise UsageError(f"{flag(name)} must be a finite number, 0 or more, not {value!r}.")
            return float(value)
        case "max_line_bytes" | "max_bytes":
            if not isinstance(value, Integral) or int(value) < 1:
                raise UsageError(f"{flag(name)} must be a positive whole number, not {value!r}.")
            return int(value)
        case "since" | "until":
            return value
        case "timed":
            if value not in (True, False, "auto"):
                raise UsageError(f'timed must be True, False or "auto", not {value!r}.')
            return value if value == "auto" else bool(value)
        case "skip_bad" | "with_earlier":
            return bool(value)
        case _:
            return str(getattr(value, "pattern", value))


def _one_or_several(value: Any) -> Iterable[Any]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _one_of(name: str, value: object, choices: Collection[str]) -> str:
    if str(value).lower() not in choices:
        raise UsageError(f"{flag(name)} must be one of {', '.join(choices)}, not {value!r}.")
    return str(value).lower()


def _encoding(name: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding=name)
    except (LookupError, ValueError):
        raise UsageError(f"--encoding {name} is not a text encoding, as cp1251 is.") from None
    return name


def _conditions(where: Any) -> tuple[Condition, ...]:
    """Those of "KEY=A,B" or "KEY!=A", of a list of such texts, or of a dict of values."""
    if isinstance(where, Mapping):
        return tuple(Condition(str(key), _texts(values)) for key, values in where.items())
    return tuple(map(_condition, _texts(where)))


def _texts(values: Any) -> tuple[str, ...]:
    return tuple(text for each in _one_or_several(values) for text in _spellings(each))


def _spellings(value: Any) -> list[str]:
    if isinstance(value, bool):
        return [str(value), str(value).lower()]
    if isinstance(value, float) and value.is_integer():
        return [str(value), str(int(value))]
    return ["" if value is None else str(value)]


def _condition(text: str) -> Condition:
    found = re.fullmatch(r"(?s)\s*([^=!\s][^=]*?)\s*(!=|==?)(.*)", text)
    if not found:
        raise UsageError(f"--where takes KEY=VALUE, KEY!=VALUE or KEY=A,B; not {text!r}.")
    key, sign, values = found.groups()
    # A value may hold a comma of its own.
    return Condition(key, tuple(map(str.strip, [values, *values.split(",")])), sign != "!=")
