"""From any table to its jobs: by its writer's entry where that is known, and else by its names."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from tracekit.errors import DataError
from tracekit.loaders.arrays import Column, Text, chained, matches, to_numpy, without
from tracekit.loaders.columns.cells import Cells, as_strings
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import EVERY_KEY, Options
from tracekit.loaders.parts import Part
from tracekit.loaders.tables.column_names import best_named, is_late, listed, rank, unit_in_name
from tracekit.loaders.tables.columns import Chooser, choose_columns
from tracekit.loaders.tables.conversion import jobs_in
from tracekit.loaders.tables.sample import Sample
from tracekit.loaders.tables.timing import MOMENTS, Field, Roles, shows_start
from tracekit.loaders.writers.entries import ROLES_OF_TIME, Writer, known_writers, terms
from tracekit.loaders.writers.fields import all_named
from tracekit.table import About

# Given the positions of some columns, and of those that no row may lack, it reads them whole.
Gather = Callable[[Sequence[int], Sequence[int]], Cells]


def jobs_in_table(
    sample: Sample, gather: Gather, ledger: Ledger, own: Collection[str] = ()
) -> Part:
    options = sample.options
    fitting = [each for each in writers_of(sample.names, options) if _fits(each, sample, ledger)]
    if writers := fitting or options.writers:
        return jobs_by_entry(writers[0], sample, gather, ledger)
    choice = choose_columns(sample, options, ledger, own)
    return jobs_in(gather(choice.positions, choice.required), choice)


def writers_of(names: Collection[str], options: Options) -> list[Writer]:
    """Those that a table with these columns may be from."""
    if not options.writers and (
        "submit" in names or (options.submit and options.size and not options.timed)
    ):
        return []
    return [
        writer
        for writer in options.writers or known_writers().values()
        if (writer.has or options.writers)
        and all(any(name in names for name in all_named(either)) for either in writer.has)
    ]


def jobs_by_entry(
    writer: Writer, sample: Sample, gather: Gather, ledger: Ledger, *, from_lines: bool = False
) -> Part:
    fields = _Fields(writer, sample)
    choice = _Chooser(fields, ledger, from_lines=from_lines).choice()
    tested = [name for _, tests in writer.leave_out for name in tests] + list(writer.parent)
    wanted = {*choice.positions, *fields.positions(tested)}
    cells = gather(fields.stored(wanted), fields.stored(choice.required))
    cells.names = fields.names
    cells.columns |= {at: fields.column(at, cells.columns.__getitem__) for at in sorted(wanted)}
    _leave_out_non_jobs(writer, cells)
    part = jobs_in(cells, choice)
    about = part.about | About(format=writer.name)
    if not about["unit"] and choice.size and rank(fields.names[choice.size[0]], "ran") is not None:
        about["unit"] = writer.unit
    if writer.note:
        ledger.note(writer.note)
    if about.get("timed"):
        if writer.warning:
            ledger.warn(writer.warning)
        # Where a writer's queue is optional, waits that are all 0 show that it was not in use.
        has_waits = "wait" in part.extras and (part.extras["wait"] > 0).any()
        if writer.remedy and not has_waits:
            about |= About(arrival="started", queued_remedy=writer.remedy)
    return replace(part, about=about)


def _fits(writer: Writer, sample: Sample, ledger: Ledger) -> bool:
    def passes(name: str, test: str) -> bool:
        found = matches(sample.text(sample.names.index(name)), test)
        return bool(2 * found.sum() >= len(found))

    # A table that says when jobs were queued is more than a writer's log that cannot.
    queued = best_named(sample.names, range(len(sample.names)), "queued")
    if "queued" not in writer.roles and any(map(sample.is_dated, queued)):
        return False
    return _Chooser(_Fields(writer, sample), ledger).has_arrival() and all(
        not test or any(passes(name, test) for name in all_named(either) if name in sample.names)
        for either, test in writer.has.items()
    )


def _leave_out_non_jobs(writer: Writer, cells: Cells) -> None:
    def text(name: str) -> Text:
        return cells.text(cells.names.index(name))

    cells.ledger.lost_work.update(writer.lost_work)
    for reason, tests in writer.leave_out:
        if all(name in cells.names for name in tests):
            passed = [matches(text(name), test) for name, test in tests.items()]
            cells.leave_out(reason, np.all(passed, axis=0))
    if writer.parent and all(name in cells.names for name in writer.parent):
        parents, ids = map(text, writer.parent)
        inside = pc.is_in(parents, pc.unique(without(ids, "")).drop_null())
        cells.leave_out("part of another job", to_numpy(inside))


class _Fields:
    """A table's own columns, followed by those that its writer's entry makes from them."""

    def __init__(self, writer: Writer, table: Sample) -> None:
        self.writer, self.names, self.own = writer, list(table.names), len(table.names)
        self._sources: dict[int, list[int]] = {}
        for name, derived in writer.fields.items():
            if name not in self.names and (sources := self.positions(derived.sources)):
                self._sources[len(self.names)] = sources
                self.names.append(name)
        self.sample = table.with_columns(self.names, lambda at: self.column(at, table.head))

    def positions(self, names: Iterable[str]) -> list[int]:
        return [self.names.index(name) for name in names if name in self.names]

    def stored(self, positions: Iterable[int]) -> list[int]:
        """The table's own columns that these are made from."""
        found = (self.stored(self._sources[at]) if at >= self.own else [at] for at in positions)
        return sorted({at for each in found for at in each})

    def column(self, at: int, stored: Callable[[int], Column]) -> Column:
        if at < self.own:
            return stored(at)
        sources = [chained([as_strings(self.column(each, stored))]) for each in self._sources[at]]
        return self.writer.fields[self.names[at]].made_from(sources)


class _Way(NamedTuple):
    """A column, and the signs and positions of those to add to it."""

    at: int
    terms: tuple[tuple[int, int], ...]


class _Chooser(Chooser):
    """Takes from the entry whatever the options leave open."""

    def __init__(self, fields: _Fields, ledger: Ledger, *, from_lines: bool = False) -> None:
        super().__init__(fields.sample, fields.sample.options, ledger)
        self._fields, self._writer, self._from_lines = fields, fields.writer, from_lines

    def has_arrival(self) -> bool:
        return any(map(self._way, MOMENTS))

    def _way(self, role: str) -> _Way | None:
        """The first of the entry's ways to a role that the log has, and better, has values for."""
        ways = [
            [(sign, self._names.index(name)) for sign, name in terms(way)]
            for way in self._writer.roles.get(role, ())
            if all(name in self._names for _, name in terms(way))
        ]
        filled = (way for way in ways if all(len(self._sample.text(at)) for _, at in way))
        best = next(filled, ways[0] if ways else None)
        return None if best is None else _Way(best[0][1], tuple(best[1:]))

    def _times(self) -> tuple[Roles, DataError | None]:
        roles = self._given_times()
        taken = {field.at for field in roles.values()}
        replaced = {"waited"} if roles.keys() & {"queued", "started"} else set()
        replaced |= {"ran"} if {"started", "ended"} <= roles.keys() else set()
        start = self._way("started")
        if (
            start
            and not len(self._sample.text(start.at))
            and self._way("ended")
            and self._way("ran")
        ):
            replaced.add("started")  # it is in another of the writer's layouts
        for role in ROLES_OF_TIME:
            way = None if role in roles or role in replaced else self._way(role)
            if way and (way.terms or way.at not in taken):
                found = self._sample.moment(way.at) if role in MOMENTS else Field(way.at)
                roles[role] = found._replace(terms=way.terms)
        for role, field in roles.items():
            named = "" if role in MOMENTS else unit_in_name(self._names[field.at])
            roles[role] = field._replace(unit=field.unit or named or self._writer.unit)
        if "queued" not in roles and not shows_start(roles):
            if "ended" not in roles:
                expected = [way for role in MOMENTS for way in self._writer.roles.get(role, ())]
                remedy = f"The format {self._writer.name} expects one of {listed(expected)}."
                raise self._not_found("no column of times", remedy)
            self._ledger.note("The log has only when jobs ended, so long ones seem to come late.")
            roles["queued"] = roles.pop("ended")
        return roles, None

    def _size(self, times: Roles) -> list[int]:
        # A table's size is the one that its names alone would give, whoever wrote it.
        own = [at for at in self._free() if at < self._fields.own and not self._from_lines]
        if self._asked["size"] or len(best_named(self._names, own, "size")) == 1:
            return self._one("size", best_named(self._names, own, "size"))
        if (way := self._way("size")) and not self._options.duration:
            return self._one("size", [way.at])
        return super()._size(times) if "ran" not in times and "ended" not in times else []

    def _extras(self, size: list[int], times: Roles) -> dict[str, int]:
        extras = super()._extras(size, times) if size and not self._from_lines else {}
        for role in ("estimate", "weight", "width"):
            if self._asked[role]:
                extras[role] = self._asked[role][0].at
            elif not size and (way := self._way(role)):
                extras[role] = way.at
        return extras

    def _keys(self) -> tuple[dict[str, int], dict[str, int]]:
        usual, others = super()._keys()
        names = [*self._writer.keys, *self._writer.late_keys]
        keys = {name: others[name] for name in names if name in others}
        if EVERY_KEY in names:
            known = self._writer.mentioned() | self._writer.fields.keys()
            keys |= {name: at for name, at in usual.items() if name not in known}
        return keys, others

    def _no_run_times(self, times: Roles, what: str = "no column of run times") -> DataError:
        expected = listed(self._writer.roles.get("ran", ()))
        if self._options.log_format:
            return self._ledger.error(
                "--log-format has no run time, and none can be worked out. "
                "Have the server log $request_time (nginx) or %D (Apache)."
            )
        if expected:
            return self._not_found(what, f"The format {self._writer.name} expects {expected}.")
        return super()._no_run_times(times, what)

    def _is_late(self, key: str) -> bool:
        return key in self._writer.late_keys or (key not in self._writer.keys and is_late(key))
