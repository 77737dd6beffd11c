"""Fields that are made from others: a part of a line, a route, a statement without its values."""

import functools
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Text, as_text, chained, holds_any, matches, rewritten, to_numpy
from tracekit.loaders.formats.groups import first_group_named
from tracekit.loaders.values.numbers import floats

_ID = r"(?:\d[\d.,_-]*|[\da-fA-F-]{7,}\d[\da-fA-F-]*|[\w-]{19,}\d[\w-]*|\d[\da-fA-F-]{7,})"
_TO_ROUTE = (
    (r"^\w+://[^/]*|[?#;].*", ""),
    *[(rf"/{_ID}(\.[A-Za-z]\w*)?(/|$)", r"/*\1\2")] * 2,  # twice, since neighbours share a slash
)
_TO_STATEMENT = (
    (r"(?s)'(?:[^'\\]|\\.|'')*'|\$\d+|\b\d+(?:\.\d+)?\b", "?"),
    (r"(?s)/\*.*?\*/|--[^\n]*", " "),
    (r"\s+", " "),
    (r"\?(?: ?, ?\?)+", "?"),
    (r"\(\?\)(?: ?, ?\(\?\))+", "(?)"),
    (r"^ |[ ;]+$", ""),
)
_LONGEST_STATEMENT = 300

# What each function does, in steps for Python's `re`, whose classes must keep to ASCII as RE2's do.
REWRITES = {
    name: [[f"(?a){old}", new] for old, new in steps]
    for name, steps in {
        "route": _TO_ROUTE,
        "statement": (*_TO_STATEMENT, (rf"(?s)^(.{{{_LONGEST_STATEMENT}}}).+", r"\1")),
    }.items()
}


class Derived(NamedTuple):
    sources: tuple[str, ...]  # each row takes the first of them that has a value
    find: str = ""  # a pattern whose first group is kept
    replace: tuple[tuple[str, str], ...] = ()
    function: str = ""
    above: str | None = None  # the field, or "", by which an empty value takes the last one above
    unless: tuple[tuple[str, str], ...] = ()  # fields, each with a pattern that empties this one

    def sources_among(self, names: Collection[str]) -> list[str]:
        """The sources that a table has. `a.{b}` stands for every field whose name begins `a.`."""
        shapes = [re.sub(r"\\\{.*\\\}", ".+", re.escape(source)) for source in self.sources]
        return [name for shape in shapes for name in names if re.fullmatch(shape, name)]

    def consulted(self) -> list[str]:
        """The other fields that have a say."""
        named = (name for source in self.sources for name in re.findall(r"\{(.*)\}", source))
        return [*named, *filter(None, [self.above]), *dict(self.unless)]

    def made_in(self, fields: Mapping[str, Text]) -> Text:
        """The field, given those of `sources_among` and `consulted` that the table has."""
        blank = chained([pa.repeat("", len(next(iter(fields.values()))))])
        named = (_named(source, fields, blank) for source in self.sources)
        text = self.made_from([each for each in named if each is not blank] or [blank])
        if self.above is not None:
            text = _filled_from_above(text, fields.get(self.above, blank))
        for name, test in self.unless:
            text = pc.if_else(matches(fields.get(name, blank), test), "", text)
        return text

    def made_from(self, columns: Sequence[Text]) -> Text:
        """The field, with "" where there is none. So have the columns."""
        text = chained([functools.reduce(_or_else, columns)])
        if self.find:
            found = pc.extract_regex(text, first_group_named(self.find))
            text = pc.struct_field(found, "found").fill_null("")
        text = _replaced(text, self.replace)
        return chained(map(FUNCTIONS[self.function], text.chunks)) if self.function else text


def _named(source: str, fields: Mapping[str, Text], blank: Text) -> Text:
    """In `a.{b}`, each row's value of `b` completes the name."""
    found = re.search(r"\{(.*)\}", source)
    if source in fields or not found:
        return fields.get(source, blank)
    text, choices = blank, fields.get(found[1], blank)
    for choice in pc.unique(choices).to_pylist():
        chosen = fields.get(source.replace(found[0], choice), blank)
        text = pc.if_else(pc.equal(choices, choice), chosen, text)
    return text


def _filled_from_above(text: Text, groups: Text) -> Text:
    rows = pd.Series(np.arange(len(text))).where(to_numpy(pc.not_equal(text, "")))
    last = rows.groupby(to_numpy(pc.index_in(groups, pc.unique(groups)))).ffill()
    return text.take(pa.array(last, pa.int64())).fill_null("")


def _or_else(text: Text, spare: Text) -> Text:
    return pc.if_else(pc.equal(text, ""), spare, text)


def _replaced(text: Text, replacements: Sequence[tuple[str, str]]) -> Text:
    for old, new in replacements:
        text = rewritten(text, old, new)
    return text


def _each_once(change: Callable[[Text], Text]) -> Callable[[Text], Text]:
    def changed(text: Text) -> Text:
        encoded = text.dictionary_encode()
        return change(encoded.dictionary).take(encoded.indices)

    return changed


def _statement(text: Text) -> Text:
    return pc.utf8_slice_codeunits(_replaced(text, _TO_STATEMENT), 0, _LONGEST_STATEMENT)


def _of_timers(combine: np.ufunc) -> Callable[[Text], Text]:
    """Combines the words of each value that are seconds to three places, as nginx writes them."""

    def combined(text: Text) -> Text:
        if holds_any(text, b'",=[]|;'):
            text = rewritten(text, r'[",=\[\]|;]', " ")
        words = pc.ascii_split_whitespace(text)
        is_timer = matches(words.flatten(), r"^\d{1,6}\.\d{3}$")
        rows = to_numpy(pc.list_parent_indices(words))[is_timer]
        totals, has_any = np.zeros(len(text)), np.bincount(rows, minlength=len(text)) > 0
        combine.at(totals, rows, floats(pc.filter(words.flatten(), is_timer)))
        return pa.array(totals.round(3), mask=~has_any).cast(pa.string()).fill_null("")

    return combined


def _sum(numbers: str) -> str:
    return repr(math.fsum(map(float, re.findall(r"\d+(?:\.\d+)?(?:[eE][-+]?\d\d?)?", numbers))))


def _pbs_processors(attributes: str) -> str:
    """The most that any attribute shows: Torque gives ncpus=1 to a job of many nodes."""
    stated = re.findall(r"(?:total_execution_slots|Resource_List\.ncpus)=(\d{1,9})", attributes)
    hosts = "".join(re.findall(r"\bexec_host=(\S+)", attributes))
    slots = re.findall(r"[/,](\d{1,9})(?:-(\d{1,9}))?(?:\*(\d{1,9}))?", hosts)
    held = sum(int(count or int(last or first) - int(first) + 1) for first, last, count in slots)
    asked = re.findall(r"Resource_List\.nodes=(\d{1,9}):ppn=(\d{1,9})", attributes)
    return str(max(1, held, *map(int, stated), *(int(nodes) * int(ppn) for nodes, ppn in asked)))


FUNCTIONS: dict[str, Callable[[Text], Text]] = {
    "route": _each_once(lambda text: _replaced(text, _TO_ROUTE)),
    "statement": _each_once(_statement),
    "longest timer": _each_once(_of_timers(np.maximum)),
    "sum of timers": _of_timers(np.add),
    "sum": lambda text: as_text(map(_sum, text.to_pylist())),
    "pbs processors": lambda text: as_text(map(_pbs_processors, text.to_pylist())),
}
