"""A table with a row for each event, folded into one with a row for each attempt at a job."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from tracekit.loaders.arrays import Column, distinct, matches
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.table import Table
from tracekit.loaders.files.source import SAMPLE_LINES
from tracekit.loaders.ledger import REPEATED, quoted
from tracekit.loaders.roles.moments import read_moments, with_day
from tracekit.loaders.roles.names import any_named, best_named
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import Field
from tracekit.table import Ints, Mask

COLUMN_OF = {role: f"{role}_at" for role in ("queued", "due", "started", "ended")}

_ID = "(?i)id$|^(job|task)$"
_RETRY = "retry|retried|retrying|requeued?"
_WORDS = {  # of each list, the first that the table uses
    "queued": (
        f"(en)?queued?|submit(ted)?|created?|sent|deferred|arriv(al|ed?)|pending|waiting|{_RETRY}",
        "received?|added|new|published|accepted",
    ),
    "due": ("scheduled?",),
    "started": (
        "start(ed)?|beg[ia]n",
        "run(ning)?|executing|processing|active|in.?progress",
        "dequeued?|claimed|picked(.?up)?|dispatch(ed)?|scheduled?",
    ),
    "ended": (
        "end(ed)?|finish(ed)?|completed?|done|succe(ss|ssful|eded)|fail(ed|ure)?|error(ed)?"
        f"|stop(ped)?|cancel(l?ed)?|revoked|abort(ed)?|kill(ed)?|timed?.?out|evict(ed)?|{_RETRY}",
    ),
}
_USUAL = {
    role: tuple(f"(?i)^([a-z]+[-_.: ]|job|task)?({words})$" for words in lists)
    for role, lists in _WORDS.items()
}
_ANY = "|".join(pattern for patterns in _USUAL.values() for pattern in patterns)


class Events(NamedTuple):
    ids: Sequence[int]
    event: int
    time: Field
    patterns: Mapping[str, Sequence[str]]  # for each role, the first that any event matches


def may_be_events(names: Collection[str]) -> bool:
    """Whether a table with these names could give jobs only if its rows are events."""
    has_id = any(re.search(_ID, name) for name in names)
    return has_id and len(names) > 2 and not any_named(names, "started", "ended", "ran", "size")


def guessed_events(preview: Preview) -> Events | None:
    """The table's events, if it has an id, one column of times, and one of words for events."""
    names, every = preview.names, range(len(preview.names))
    if any_named(names, "started", "ended") or preview.options.columns:
        return None
    ids = [at for at in every if re.search(_ID, names[at])]
    # A bare id may number the events themselves.
    ids = best_named(names, [at for at in ids if names[at].lower() != "id"], "id") or sorted(
        ids, key=lambda at: not _has_a_few_rows_each(preview.text(at))
    )
    if not ids:
        return None
    worded = [at for at in every if 2 * matches(text := preview.text(at), _ANY).sum() > len(text)]
    if not worded:
        return None
    times = [at for at in every if at not in ids and preview.is_dated(at)]
    times = best_named(names, every, "stamp") or times
    if len(times) != 1:
        return None
    event = max(worded, key=lambda at: len(preview.text(at).unique()))
    # With sizes beside them, the words may be the states of whole jobs, which each come once.
    seen = preview.text(ids[0])
    has_starts = matches(preview.text(event), _USUAL["started"][0]).any()
    if any_named(names, "ran", "size") and (len(seen.unique()) > 0.6 * len(seen) or not has_starts):
        return None
    return Events(ids[:1], event, preview.moment(times[0]), _USUAL)


def attempt_table(table: Table, events: Events) -> Table:
    """The columns of `COLUMN_OF`, and the last value of each other column in each attempt."""
    named = [at for at, name in enumerate(table.names) if name]
    cells = table.read(named, [*events.ids, events.event, events.time.at])
    order, job, kinds = _in_order(cells, events)
    rows, last, numbers = _attempts(job, kinds)
    stamps = with_day(cells, events.time)

    def taken(column: Column, at: Ints) -> Column:
        return column.take(pa.array(order[at], mask=at < 0))

    def latest(at: int) -> Column:
        filled = np.where(cells.missing(at)[order], -1, np.arange(len(order)))
        found = np.maximum.accumulate(filled)[last]
        return taken(cells.columns[at], np.where(job[found] == job[last], found, -1))

    used = [role for role in rows if (rows[role] >= 0).any() or role in ("started", "ended")]
    columns = {COLUMN_OF[role]: taken(stamps, rows[role]) for role in used}
    for at in named:
        if at not in events.time.positions:
            columns.setdefault(table.names[at], latest(at))
    if not any_named(columns, "attempt", "retries"):
        columns["attempt"] = pa.array(numbers)
    names, values, places = list(columns), list(columns.values()), cells.places[order[last]]
    cells.ledger.note(f"{len(order):,} events were folded into {len(last):,} attempts at jobs.")

    def read(positions: Sequence[int], _: Sequence[int]) -> Cells:
        wanted = {at: values[at] for at in positions}
        return Cells(names, wanted, places, cells.ledger, cells.options, table.separator)

    return replace(table, names=names, head=lambda at: values[at][:SAMPLE_LINES], read=read)


def _has_a_few_rows_each(ids: Column) -> bool:
    return len(ids) / 6 <= len(ids.unique()) < len(ids)


def _in_order(cells: Cells, events: Events) -> tuple[Ints, Ints, dict[str, Mask]]:
    """The rows of events by job and time, with each one's job, and which are of each kind."""
    words, word = distinct(cells.text(events.event))
    kinds = {}
    for role in COLUMN_OF:
        found = (matches(pa.array(words, pa.string()), each) for each in events.patterns[role])
        kinds[role] = next(filter(np.any, found), np.zeros(len(words), bool))[word]
    if not kinds["started"].any():
        raise cells.ledger.error(
            f"the rows are events, but none is a start, so there are no run times. Column "
            f"{cells.names[events.event]} holds {quoted(', '.join(words), 200)}."
        )
    kinds["due"] &= ~kinds["started"]
    cells.leave_out("another event", ~np.any(list(kinds.values()), axis=0))
    cells.reject(events.ids[0], cells.missing(events.ids[0]), "is no id")
    times, known = read_moments(cells, events.time)
    cells.reject(events.time.at, ~known, "is not a time")
    job = distinct(cells.compound_key(events.ids))[1]
    seen = pd.DataFrame({"job": job, "word": word, "time": times.ticks})
    cells.leave_out(REPEATED, seen.duplicated().to_numpy())
    rows = np.flatnonzero(cells.good)
    if len(rows) and times.ticks[rows[0]] > times.ticks[rows[-1]]:
        rows = rows[::-1]  # so that events at one time stay in the order in which they happened
    # A job that was queued just once was queued first, whatever the workers' clocks say.
    is_first = kinds["queued"] & ~kinds["ended"]
    is_first &= np.bincount(job, kinds["queued"] & cells.good)[job] == 1
    is_first &= np.bincount(job, kinds["started"] & cells.good)[job] == 1
    order = rows[np.lexsort((times.ticks[rows], ~is_first[rows], job[rows]))]
    return order, job[order], {role: kind[order] for role, kind in kinds.items()}


def _attempts(job: Ints, kinds: Mapping[str, Mask]) -> tuple[dict[str, Ints], Ints, Ints]:
    """Each attempt's event of each kind (or -1), its last event, and its number."""
    index, starts = np.arange(len(job)), np.cumsum(kinds["started"])
    current = starts + job  # which leaves each job room for an attempt that has not started
    before = np.roll(np.maximum.accumulate(np.where(kinds["due"], 0, index)), 1)
    is_same = (job[before] == job) & (before < index)
    ends_run = kinds["ended"] & is_same & kinds["started"][before]
    is_again = is_same & kinds["ended"][before] & ~kinds["queued"][before]
    cancels = kinds["ended"] & ~ends_run & ~is_again & ~kinds["queued"]
    rows = {role: np.full(current.max(initial=0) + 2, -1) for role in COLUMN_OF}

    def assign(role: str, events: Mask, ahead: int) -> None:
        np.maximum.at(rows[role], current[events] + ahead, index[events])

    assign("queued", kinds["queued"], 1)
    assign("due", kinds["due"], 1)
    assign("started", kinds["started"], 0)
    assign("ended", cancels, 1)
    rows["ended"][rows["started"] >= 0] = -1
    assign("ended", ends_run, 0)
    last = np.max(list(rows.values()), axis=0)
    used = np.flatnonzero(last >= 0)
    jobs = job[last[used]]
    numbers = np.arange(len(used)) - np.searchsorted(jobs, jobs) + 1
    return {role: each[used] for role, each in rows.items()}, last[used], numbers
