"""A table as an entry sees it: with the entry's fields added, and only jobs as good rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pyarrow.compute as pc

from tracekit.loaders.arrays import Column, Text, chained, matches, to_numpy, without
from tracekit.loaders.columns.cells import Cells, as_strings
from tracekit.loaders.columns.table import Table
from tracekit.loaders.formats.entries import LATER_THAN, Entry, Tests
from tracekit.loaders.roles.moments import Moments, read_moments
from tracekit.loaders.roles.names import listed
from tracekit.loaders.roles.role_map import Field
from tracekit.table import Mask

_ROUNDING = 1.0  # seconds by which one time must be later than another


def entry_table(entry: Entry, table: Table) -> Table:
    names = list(table.names)
    sources: dict[int, list[int]] = {}  # of each added field

    def positions(wanted: Iterable[str]) -> list[int]:
        return [names.index(name) for name in wanted if name in names]

    def stored(wanted: Iterable[int]) -> list[int]:
        """The table's own columns that these are made from."""
        found = (stored(sources[at]) if at in sources else [at] for at in wanted)
        return sorted({at for each in found for at in each})

    def column(at: int, own: Callable[[int], Column]) -> Column:
        if at not in sources:
            return own(at)
        texts = {names[each]: chained([as_strings(column(each, own))]) for each in sources[at]}
        return entry.fields[names[at]].made_in(texts)

    def read(wanted: Sequence[int], required: Sequence[int]) -> Cells:
        wanted = sorted({*wanted, *positions(entry.tested())})
        cells = table.read(stored(wanted), stored(required))
        cells.names = names
        cells.columns |= {at: column(at, cells.columns.__getitem__) for at in wanted}
        _apply_rules(entry, cells)
        return cells

    for name, derived in entry.fields.items():
        if name not in names and (found := derived.sources_among(names)):
            sources[len(names)] = positions([*found, *derived.consulted()])
            names.append(name)
    return replace(table, names=names, head=lambda at: column(at, table.head), read=read)


def _matches(text: Text, pattern: str) -> Mask:
    """A field that rules test has few values, or is mostly empty, so each is matched once."""
    values = pc.unique(text)
    return to_numpy(pc.is_in(text, pc.filter(values, matches(values, pattern))))


def _apply_rules(entry: Entry, cells: Cells) -> None:
    """Reject rows, and leave rows out, by each rule whose fields the table has."""

    def text(name: str) -> Text:
        return cells.text(cells.names.index(name))

    def moments(name: str) -> Moments:
        return read_moments(cells, Field(cells.names.index(name), dated=True))

    def passes(name: str, test: str) -> Mask:
        if (other := test.removeprefix(LATER_THAN)) == test:
            return _matches(text(name), test)
        if other not in names:
            return np.zeros(len(cells.good), bool)
        return moments(name).since(moments(other)) > _ROUNDING

    def passing(tests: Tests) -> Mask:
        return reduce(np.logical_and, (passes(name, test) for name, test in tests.items()))

    names = set(cells.names)
    for reason, tests in entry.leave_out:  # a hole is one for every selection of the rows
        if reason in entry.holes and tests.keys() <= names:
            cells.leave_out(reason, passing(tests), "hole")
    for condition in cells.options.where:  # early, so that the rules see only the chosen rows
        spelled = [at for at in cells.columns if cells.names[at].lower() == condition.key.lower()]
        if len(spelled) == 1:
            cells.select(spelled[0], condition)
    selected = cells.good.copy()
    states = {"waiting": entry.waiting, "running": entry.running}
    state_of = {reason: state for state, reasons in states.items() for reason in reasons}
    for fault, tests in entry.reject:
        if tests.keys() <= names:
            cells.reject(cells.names.index(next(iter(tests))), passing(tests), fault)
    cells.ledger.lost_work.update(entry.lost_work)
    for reason, tests in entry.leave_out:
        if tests.keys() <= names:
            cells.leave_out(reason, passing(tests), state_of.get(reason, ""))
    if entry.parent and set(entry.parent) <= names:
        parents, ids = map(text, entry.parent)
        inside = pc.is_in(parents, pc.unique(without(pc.filter(ids, selected), "")).drop_null())
        cells.leave_out("part of another job", to_numpy(inside))
        if "service" in names and "service" in entry.tested():
            _warn_of_other_services(cells, text("service"), selected)


def _warn_of_other_services(cells: Cells, services: Text, selected: Mask) -> None:
    read, present = (
        sorted(filter(None, pc.unique(pc.filter(services, rows)).to_pylist()))
        for rows in (cells.good, selected)
    )
    if len(present) > 1:
        cells.ledger.warn(
            f"The jobs are the outermost spans, those of {listed(read)}. "
            f"For one service's jobs, give --where service=NAME, out of {listed(present)}."
        )
