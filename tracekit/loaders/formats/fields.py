"""Fields that are made from others: a part of a line, a route, a statement without its values."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Text, as_text, chained, holds_any, matches, rewritten, to_numpy
from tracekit.loaders.columns.groups import first_group_named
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


class Derived(NamedTuple):
    sources: tuple[str, ...]  # each row takes the first of them that has a value
    find: str = ""  # a pattern whose first group is kept
    replace: tuple[tuple[str, str], ...] = ()
    function: str = ""

    def made_from(self, columns: Sequence[Text]) -> Text:
        """The field, with "" where there is none. So have the columns."""
        text = chained([functools.reduce(_or_else, columns)])
        if self.find:
            found = pc.extract_regex(text, first_group_named(self.find))
            text = pc.struct_field(found, "found").fill_null("")
        text = _replaced(text, self.replace)
        return chained(map(FUNCTIONS[self.function], text.chunks)) if self.function else text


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
    "pbs processors": lambda text: as_text(map(_pbs_processors, text.to_pylist())),
}
