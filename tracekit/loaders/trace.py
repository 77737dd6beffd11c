"""One job table, with its attrs, from the jobs of one file or several."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tracekit.errors import DataError
from tracekit.loaders.arrays import Text, to_numpy
from tracekit.loaders.ledger import REPEATED, Ledger, counted_reasons
from tracekit.loaders.options import Options
from tracekit.loaders.parts import EXTRAS, Part, joined
from tracekit.loaders.period import empty_period, outside_period
from tracekit.loaders.roles.rosters import lost_attempts, outdated, repeated_jobs
from tracekit.loaders.values.times import Times
from tracekit.table import About, Ints, Mask, arrival_order

# Facts that are in the attrs only where they apply
_WHERE_ANY = {"key_roles", "unfinished", "lost_attempts", "repeats", "clock_doubt"}
_WHERE_ANY |= {"cautions", "holes", "lost_work"}


class LoadedFile(NamedTuple):
    ledger: Ledger
    part: Part | None  # None for an empty file


def as_trace(files: Sequence[LoadedFile], options: Options) -> pd.DataFrame:
    filled = [(ledger, part) for ledger, part in files if part and len(part.size)]
    if not filled:
        raise _no_jobs(files)
    for ledger, part in files:
        if (part is None or not len(part.size)) and not ledger.unselected:
            ledger.warn("The file holds no jobs.")
    _check_alike(filled)
    # By time, so that ties fall as they were logged in whatever order the files are named.
    filled.sort(key=lambda file: _extent(file[1]))
    about = _about([file.ledger for file in files], [part.about for _, part in filled])
    part = joined([part for _, part in filled], about)
    asides = [each.aside for _, each in files if each and each.aside is not None]
    part, aside = _without_repeats(part, pd.concat(asides) if asides else None)
    ledger = filled[0][0]
    about["repeats"] = about["left_out"].get(REPEATED, 0)
    ledger.warn_if_few_are_jobs(len(part.size), {REPEATED: about["repeats"]})
    before, after = outside_period(part.submit, part.submit, options)
    inside = ~before & ~after
    if not inside.any():
        raise empty_period(part.submit, about["name"])
    if not inside.all():
        about["left_out"]["outside the period"] = int((~inside).sum())
    if options.with_earlier and before.any():
        about["earlier"] = int(before.sum())
    if not part.size[inside].any():
        ledger.warn("Every job has size 0. Was the size read from the right field?")
    about["notes"] = list(dict.fromkeys(about["notes"] + ledger.notes))
    about["cautions"] = list(dict.fromkeys(about["cautions"] + ledger.cautions))
    _count_missing_work(part, inside, aside, options)
    counted = part.where(inside)
    first, last = _extent(counted)
    last = np.inf if options.until is None else last
    holes = sorted(hole for hole in about["holes"] if hole[1] > first and hole[0] < last)
    about["holes"] = [[round(each - first, 6) for each in hole] for hole in holes]
    return _frame(part.where(~after) if "earlier" in about else counted, counted.submit)


def _without_repeats(part: Part, aside: pd.DataFrame | None) -> tuple[Part, pd.DataFrame | None]:
    """The jobs and the rows aside, each job once. The others are counted in the part's `about`."""
    if part.roster is None:
        return part, aside
    about, roster = part.about, part.roster.assign(submit=part.submit.seconds)
    repeated, left_out = repeated_jobs(roster), Counter(about["left_out"])
    left_out[REPEATED] += int(repeated.sum())
    if aside is not None:
        is_old = outdated(aside, roster)
        left_out.subtract(aside["reason"][is_old])
        left_out[REPEATED] += int(is_old.sum())
        aside = aside[~is_old]
    about["left_out"] = dict(+left_out)
    return part.where(~repeated), aside


def _count_missing_work(
    part: Part, inside: Mask, aside: pd.DataFrame | None, options: Options
) -> None:
    """Put the period's unfinished jobs and lost attempts in the part's `about`."""
    about, rows = part.about, pd.DataFrame(index=range(len(inside)))
    rows = rows if part.roster is None else part.roster
    lost = Counter(about["lost_work"])
    if aside is not None:
        submit, offsets = aside["submit"].to_numpy(), part.submit.utc_offsets
        offsets = None if offsets is None else np.full(len(submit), offsets[inside.argmax()])
        times = Times(submit, part.submit.dated, offsets)
        is_due = ~np.any(outside_period(times, part.submit, options), axis=0) | np.isnan(submit)
        unfinished = aside[is_due & (aside["state"] != "")]
        lost |= Counter(unfinished["reason"])
        if len(unfinished):
            states = Counter(unfinished["state"]) + Counter(about["unfinished"])
            about["unfinished"] = {state: states[state] for state in ("waiting", "running")}
        rows, inside = pd.concat([rows, aside], ignore_index=True), np.append(inside, is_due)
    about["lost_work"] = dict(lost & Counter(about["left_out"]))
    about["lost_attempts"] = about["lost_attempts"] or lost_attempts(rows, inside)


def _frame(part: Part, counted: Times) -> pd.DataFrame:
    about = part.about
    columns = {"submit": part.submit.since_first(counted), "size": part.size}
    for name in EXTRAS:
        if name in part.extras and not np.isnan(part.extras[name]).all():
            columns[name] = part.extras[name]
        else:
            about["columns"].pop(name, None)
    for name, values in columns.items():
        if np.isinf(values).any() or (name not in EXTRAS and np.isnan(values).any()):
            raise DataError(f"{about['name']}: the {name} values are too large: one is infinite.")
    order = arrival_order(part.submit.ticks)
    rows = slice(None) if order is None else order
    frame = pd.DataFrame({name: values[rows] for name, values in columns.items()})
    for name, text in part.keys.items():
        frame[name] = _categorical(text, rows)
    frame.attrs = {name: fact for name, fact in about.items() if fact or name not in _WHERE_ANY}
    return frame


def _categorical(text: Text, rows: slice | Ints) -> "pd.Categorical[str]":
    values = pc.unique(text).drop_null().sort()
    codes = to_numpy(pc.index_in(text, values).fill_null(-1))
    return pd.Categorical.from_codes(codes[rows], pd.Index(values.to_pandas(), dtype=str))


def _about(ledgers: Sequence[Ledger], abouts: Sequence[About]) -> About:
    """One set of attrs, from the ledgers of all the files and the attrs of those that hold jobs."""
    facts: list[Mapping[str, Any]] = [*(ledger.about() for ledger in ledgers), *abouts]

    def added(name: str) -> dict[str, int]:
        counts = Counter[str]()
        for each in facts:
            counts.update(each.get(name, {}))
        return dict(counts)

    def gathered(name: str) -> list[Any]:
        return [item for each in facts for item in each.get(name, [])]

    first, file = abouts[0], Path(ledgers[0].file).name
    keys = [key for key in first["keys"] if all(_offers(about, key) for about in abouts)]
    late = set(gathered("late_keys"))
    merged = first | About(
        name=f"{file} and {len(ledgers) - 1} more" if ledgers[1:] else first.get("name", file),
        format=" + ".join(dict.fromkeys(about["format"] for about in abouts)),
        unit=max(about["unit"] for about in abouts),
        columns={role: read for about in abouts[::-1] for role, read in about["columns"].items()},
        left_out=added("left_out"),
        notes=gathered("notes"),
        keys=keys,
        lost_work=added("lost_work"),
        holes=gathered("holes"),
        lost_attempts=sum(about.get("lost_attempts", 0) for about in abouts),
        unfinished=added("unfinished"),
        clock_doubt=max(each.get("clock_doubt", "") for each in facts),
        late_keys=[key for key in keys if key in late],
        key_roles={role: key for role, key in first.get("key_roles", {}).items() if key in keys},
        cautions=gathered("cautions"),
    )
    for arrival in ("received", "started"):  # the latest moment that any file is limited to
        for about in abouts:
            if about.get("arrival") == arrival:
                merged["arrival"] = about["arrival"]
                merged["queued_remedy"] = about.get("queued_remedy", "")
    if any(about.get("synthetic") for about in abouts):
        merged["synthetic"] = True
    return merged


def _offers(about: About, key: str) -> bool:
    return key.casefold() in map(str.casefold, about["keys"])


def _extent(part: Part) -> tuple[float, float]:
    ticks, per_second = part.submit.ticks, part.submit.per_second
    return ticks.min() / per_second, ticks.max() / per_second


def _check_alike(files: Sequence[tuple[Ledger, Part]]) -> None:
    clocks = {part.submit.dated: ledger.file for ledger, part in files}
    if len(clocks) > 1:
        raise DataError(
            f"Cannot merge {clocks[True]}, whose times are dates, with {clocks[False]}, "
            "whose times count from a start of its own."
        )
    units = {part.about["unit"]: ledger.file for ledger, part in files if part.about["unit"]}
    if len(units) > 1:
        described = " with ".join(f"{file} (sizes in {unit})" for unit, file in units.items())
        raise DataError(f"Cannot merge {described}: the units differ.")
    timed = {"timed" in part.about: ledger.file for ledger, part in files}
    if len(timed) > 1:
        raise DataError(
            f"Cannot merge {timed[True]}, which has run times, with {timed[False]}, which has none."
        )


def _no_jobs(files: Sequence[LoadedFile]) -> DataError:
    ledger, part = files[0]
    for each, _ in files:
        if each.unselected:
            return each.error(f"--where selects no job. {each.unselected}")
    if len(files) > 1:
        return ledger.error("this file and all the others are empty of jobs.")
    if part is None:
        return ledger.error("the file is empty.")
    if counts := counted_reasons(ledger.left_out):
        return ledger.error(f"there are no jobs, since every row was left out ({counts}).")
    return ledger.error("the table is empty: it has no rows, so there are no jobs.")
