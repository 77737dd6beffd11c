"""Which of a table's columns are the times, the size and the rest of a job, and which are keys."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tracekit.errors import DataError, UsageError, did_you_mean
from tracekit.loaders.columns.table import folded
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import EVERY_KEY, OF_COLUMNS, Options
from tracekit.loaders.parts import TIMED_ON_OFFER
from tracekit.loaders.tables.column_names import (
    ROLES,
    best_named,
    estimates,
    is_estimate,
    is_late,
    listed,
    names_a_time,
    rank,
    unit_in_name,
)
from tracekit.loaders.tables.roles import RoleFinder
from tracekit.loaders.tables.sample import Sample
from tracekit.loaders.tables.timing import (
    MOMENTS,
    OPTIONS,
    Field,
    Roles,
    shows_queue,
    shows_run,
    shows_start,
)
from tracekit.loaders.values.units import NANOSECONDS, unit_named
from tracekit.table import COLUMNS, About

_REMEDY = "Log the time when each job is queued, in a column such as enqueued_at."
_A_RUN = "duration|runtime|time"
_MONTH = 31 * 86400


@dataclass(frozen=True)
class Choice:
    """Columns by position."""

    times: Roles
    size: tuple[int, ...]  # to be summed; if there are none, the size is the run time
    extras: dict[str, int]  # the estimate, the weight and the width
    kept: dict[str, int]
    has_wait: bool  # whether the job table is to have these columns
    has_width: bool
    about: About

    @property
    def positions(self) -> list[int]:
        times = (at for field in self.times.values() for at in field.positions)
        return sorted({*times, *self.size, *self.extras.values(), *self.kept.values()})

    @property
    def required(self) -> list[int]:
        """The columns without which a row is no job."""
        first = next(self.times[role].at for role in MOMENTS if role in self.times)
        return [first, *(self.size or (field.at for field in self.times.values()))]


def choose_columns(
    sample: Sample, options: Options, ledger: Ledger, own: Collection[str] = ()
) -> Choice:
    """`own` is those of the columns wait and width that tracekit wrote, or "timed" for neither."""
    if own and not options.size and not options.submit:
        named: dict[str, Any] = {name: name for name in ("wait", "width") if name in own}
        choice = Chooser(sample, replace(options, timed=False, **named), ledger).choice()
        if "wait" in own or "timed" in own:
            return replace(choice, about=choice.about | About(timed=True, arrival="queued"))
        if options.timed is not True:
            return choice
    return Chooser(sample, options, ledger).choice()


class Chooser:
    def __init__(self, sample: Sample, options: Options, ledger: Ledger) -> None:
        self._sample, self._names = sample, sample.names
        self._options, self._ledger = options, ledger
        self._asked = {
            option: [self._field(name) for name in _asked(options, option)] for option in OF_COLUMNS
        }
        self._taken = {field.at for fields in self._asked.values() for field in fields}

    def choice(self) -> Choice:
        options = self._options
        times, doubt = self._times()
        is_timed = options.wants_run_times and shows_run(times)
        if doubt and options.wants_run_times and not is_timed:
            raise doubt
        if options.timed is True and not is_timed:
            raise self._no_run_times(times)
        size = [] if is_timed else self._size(times)
        self._taken.update(at for field in times.values() for at in field.positions)
        extras = self._extras(size, times)
        keys, others = self._keys()
        about = About(keys=list(keys), late_keys=list(filter(self._is_late, keys)))
        if is_timed:
            about |= About(timed=True, arrival="queued")
            if not shows_queue(times):
                about |= About(arrival="started", queued_remedy=_REMEDY)
        elif shows_run(times) and options.timed is False and options.wait != "wait":
            self._ledger.note(TIMED_ON_OFFER)
        kept = options.kept_keys(list(keys), self._ledger.file, list(others))
        positions = {asked: (others | keys)[key] for asked, key in kept.items()}
        has_wait, has_width = is_timed or bool(options.wait), bool(options.timed or options.width)
        return Choice(times, tuple(size), extras, positions, has_wait, has_width, about)

    def _given_times(self) -> dict[str, Field]:
        asked = self._asked
        given = {role: asked[option][0] for role, option in OPTIONS.items() if asked[option]}
        given |= {role: self._sample.moment(given[role].at) for role in MOMENTS if role in given}
        sizes = [field.at for field in asked["size"]]
        if self._options.timed is True and len(sizes) == 1 and "ran" not in given:
            if unit_in_name(self._names[sizes[0]]) not in ("", *NANOSECONDS):
                raise self._no_run_times({})
            given["ran"] = asked["size"][0]
        return given

    def _times(self) -> tuple[Roles, DataError | None]:
        given, sizes = self._given_times(), [field.at for field in self._asked["size"]]
        # A column that is named as the size may be the duration as well.
        durations = [at for at in sizes if rank(self._names[at], "ran") is not None]
        finder = RoleFinder(
            self._sample, given, [*self._free(), *durations], self._options, self._ledger
        )
        times = finder.roles()
        if "queued" not in times and not shows_start(times):
            raise finder.doubt or self._not_found("no submit column", "Name it with --submit.")
        return times, finder.doubt

    def _size(self, times: Roles) -> list[int]:
        """The columns of a size that need not be a run time."""
        moments = {at for role in MOMENTS if role in times for at in times[role].positions}
        free = [at for at in self._free() if at not in moments]
        if self._options.duration:
            free.append(times["ran"].at)
        named = best_named(self._names, free, "size")
        if not self._asked["size"] and self._options.duration and len(named) > 1:
            return []
        size = self._one("size", named)
        if not size and not shows_run(times):
            raise self._no_run_times(times, "no size column")
        if not self._asked["size"] and (
            others := best_named(self._names, set(free) - set(size), "size")
        ):
            self._ledger.note(f"The size could also be {self._listed(others)}; see --size.")
        clocks = [self._sample.seconds(at) for at in moments]
        for at in filter(self._sample.is_dated, size):
            # A count of bytes may look like an epoch, but not like one beside the job's own.
            if any((np.abs(self._sample.seconds(at) - each) < _MONTH).all() for each in clocks):
                raise self._ledger.error(
                    f"column {self._names[at]} holds times, and a time is never a size. "
                    "If it is when jobs started or ended, name it with --start or --end."
                )
        return size

    def _extras(self, size: list[int], times: Roles) -> dict[str, int]:
        names, free = self._names, self._free()
        subject = size[0] if size else times["ran"].at if "ran" in times else None
        guesses = [
            at for at in free if subject is not None and estimates(names[at], names[subject])
        ]
        if not size:
            if any(rank(names[at], "size") is not None for at in free):  # it may be that one's
                guesses = [at for at in guesses if not is_estimate(names[at], "")]
            else:
                guesses = guesses or [at for at in free if is_estimate(names[at], _A_RUN)]
            guesses = guesses or best_named(names, free, "limit")
        has_width = self._options.timed or not size
        found = {
            "estimate": [at for at in guesses if folded(names[at]) == "estimate"] or guesses,
            "weight": best_named(names, free, "weight"),
            "width": best_named(names, free, "width")[:1] if has_width else [],
        }
        extras = {role: at for role, ats in found.items() for at in self._one(role, ats)}
        self._taken.discard(extras.get("width", -1))  # it is a key as well
        return extras

    def _keys(self) -> tuple[dict[str, int], dict[str, int]]:
        """The keys on offer, and the other columns that may be kept if they are asked for."""
        names, sample = self._names, self._sample
        asked = {field.at for option in COLUMNS for field in self._asked[option]}
        others = {
            name: at
            for at, name in reversed(list(enumerate(names)))
            if name and folded(name) not in COLUMNS and at not in asked
        }
        keys = {
            name: at
            for name, at in sorted(others.items(), key=lambda item: item[1])
            if at not in self._taken
            and not (name in ("wait", "width") and (self._options.timed or self._asked[name]))
            and not (sample.is_dated(at) or names_a_time(name, surely=True))
        }
        return keys, others

    def _is_late(self, key: str) -> bool:
        return is_late(key)

    def _one(self, option: str, candidates: list[int]) -> list[int]:
        if self._asked[option]:
            return [field.at for field in self._asked[option]]
        if len(candidates) > 1:
            raise self._ledger.error(
                f"more than one column could be the {option}: {self._listed(candidates)}. "
                f"Name one with --{option}."
            )
        self._taken.update(candidates)
        return candidates

    def _field(self, asked: str) -> Field:
        name, _, suffix = asked.rpartition(":")
        unit = unit_named(suffix) or ""
        if name and unit in NANOSECONDS and folded(asked) not in map(folded, self._names):
            return Field(_named(name, self._names, self._ledger), unit)
        return Field(_named(asked, self._names, self._ledger))

    def _free(self) -> list[int]:
        return [at for at in range(len(self._names)) if at not in self._taken]

    def _listed(self, positions: list[int]) -> str:
        return listed([self._names[at] for at in positions])

    def _no_run_times(self, times: Roles, what: str = "no column of run times") -> DataError:
        remedy = "Name one with --duration, or two with --start and --end."
        if "size" in what:
            remedy = "Name it with --size, or the times of a run with --start and --end."
        if {"queued", "ended"} <= times.keys():
            first, last = (self._names[times[role].at] for role in ("queued", "ended"))
            remedy = (
                f"From {first} to {last} includes waiting, so it is no size. "
                f"If jobs start at {first}, give --start {first}."
            )
        return self._not_found(what, remedy)

    def _not_found(self, what: str, remedy: str) -> DataError:
        return _not_found(what, self._names, remedy, self._ledger)


def is_header(names: Sequence[str], options: Options) -> bool:
    """Whether a row names both an arrival and a size, or times that give them."""

    def has(*roles: str) -> bool:
        asked = [name for role in roles for name in _asked(options, OPTIONS.get(role, role))[:1]]
        if asked:
            name = asked[0] if asked[0] in names else asked[0].rpartition(":")[0] or asked[0]
            return folded(name) in map(folded, names) and not name.isdigit()
        return any(rank(name, role) is not None for name in names for role in roles)

    if len(names) < 2:
        return False
    if has("queued", "stamp", "started"):
        return has("size", "ran") or (not options.size and has("ended"))
    return not options.submit and has("ended") and has("ran")


def may_be_chosen(name: str, options: Options) -> bool:
    """Whether a column is worth gathering for its name, where the others are not known yet."""
    asked = [*options.keep, *(each for option in OF_COLUMNS for each in _asked(options, option))]
    asked += [each.rpartition(":")[0] for each in asked]
    is_usual = any(rank(name, role) is not None for role in ROLES) or names_a_time(name)
    return (
        is_usual
        or is_estimate(name)
        or any(
            each.isdigit() or each == EVERY_KEY or folded(each) == folded(name) for each in asked
        )
    )


def _asked(options: Options, option: str) -> tuple[str, ...]:
    value = getattr(options, option, None)
    return (value,) if isinstance(value, str) else value or ()


def _named(asked: str, names: Sequence[str], ledger: Ledger) -> int:
    found = [at for at, name in enumerate(names) if name == asked] or [
        at for at, name in enumerate(names) if folded(name) == folded(asked)
    ]
    if len(found) > 1:
        raise UsageError(
            f"{ledger.file} has {len(found)} columns named {asked}. "
            f"Give the position of one: {listed([str(at + 1) for at in found])}."
        )
    if found:
        return found[0]
    if asked.isdecimal() and 1 <= int(asked) <= len(names):
        return int(asked) - 1
    raise _not_found(f"no column {asked}", names, did_you_mean(asked, names).strip(), ledger)


def _not_found(what: str, names: Sequence[str], remedy: str, ledger: Ledger) -> DataError:
    found = listed([name for name in names if name]) or "none"
    return ledger.error(f"there is {what}. Columns found: {found}. {remedy}".strip())
