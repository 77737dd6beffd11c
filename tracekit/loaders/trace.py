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
from tracekit.loaders.file_jobs import EXTRAS, FileJobs, Identities, joined
from tracekit.loaders.ledger import REPEATED, Ledger, counted_reasons
from tracekit.loaders.options import Options
from tracekit.loaders.period import empty_period, outside_period
from tracekit.loaders.roles.repeats import lost_attempts, outdated, repeated_jobs
from tracekit.loaders.values.times import Times
from tracekit.table import About, Ints, Mask, arrival_order

# Facts that are in the attrs only where they apply
_WHERE_ANY = {"key_roles", "unfinished", "lost_attempts", "repeats", "clock_doubt"}
_WHERE_ANY |= {"cautions", "holes", "lost_work"}


class LoadedFile(NamedTuple):
    ledger: Ledger
    jobs: FileJobs | None  # None for an empty file


def as_trace(files: Sequence[LoadedFile], options: Options) -> pd.DataFrame:
    filled = [(ledger, jobs) for ledger, jobs in files if jobs and len(jobs.size)]
    if not filled:
        raise _no_jobs(files)
    for ledger, jobs in files:
        if (jobs is None or not len(jobs.size)) and not ledger.unselected:
            ledger.warn("The file holds no jobs.")
    _check_alike(filled)
    # By time, so that ties fall as they were logged in whatever order the files are named.
    filled.sort(key=lambda file: _extent(file[1]))
    about = _about([file.ledger for file in files], [jobs.about for _, jobs in filled])
    jobs = joined([jobs for _, jobs in filled], about)
    left_out = [each.left_out for _, each in files if each and each.left_out is not None]
    jobs, others = _without_repeats(jobs, pd.concat(left_out) if left_out else None)
    ledger = filled[0][0]
    about["repeats"] = about["left_out"].get(REPEATED, 0)
    ledger.warn_if_few_are_jobs(len(jobs.size), {REPEATED: about["repeats"]})
    before, after = outside_period(jobs.submit, jobs.submit, options)
    inside = ~before & ~after
    if not inside.any():
        raise empty_period(jobs.submit, about["name"])
    if not inside.all():
        about["left_out"]["outside the period"] = int((~inside).sum())
    if options.with_earlier and before.any():
        about["earlier"] = int(before.sum())
    if not jobs.size[inside].any():
        ledger.warn("Every job has size 0. Was the size read from the right field?")
    about["notes"] = list(dict.fromkeys(about["notes"] + ledger.notes))
    about["cautions"] = list(dict.fromkeys(about["cautions"] + ledger.cautions))
    _count_missing_work(jobs, inside, others, options)
    counted = jobs.where(inside)
    first, last = _extent(counted)
    last = np.inf if options.until is None else last
    holes = sorted(hole for hole in about["holes"] if hole[1] > first and hole[0] < last)
    about["holes"] = [[round(each - first, 6) for each in hole] for hole in holes]
    return _frame(jobs.where(~after) if "earlier" in about else counted, counted.submit)


def _without_repeats(jobs: FileJobs, others: Identities) -> tuple[FileJobs, Identities]:
    """The jobs and the other rows, each job once. Repeats are counted in the jobs' `about`."""
    if jobs.identities is None:
        return jobs, others
    about, identities = jobs.about, jobs.identities.assign(submit=jobs.submit.seconds)
    repeated, counts = repeated_jobs(identities), Counter(about["left_out"])
    counts[REPEATED] += int(repeated.sum())
    if others is not None:
        is_old = outdated(others, identities)
        counts.subtract(others["reason"][is_old])
        counts[REPEATED] += int(is_old.sum())
        others = others[~is_old]
    about["left_out"] = dict(+counts)
    return jobs.where(~repeated), others


def _count_missing_work(jobs: FileJobs, inside: Mask, others: Identities, options: Options) -> None:
    """Put the period's unfinished jobs and lost attempts in the jobs' `about`."""
    about, rows = jobs.about, pd.DataFrame(index=range(len(inside)))
    rows = rows if jobs.identities is None else jobs.identities
    lost = Counter(about["lost_work"])
    if others is not None:
        submit, offsets = others["submit"].to_numpy(), jobs.submit.utc_offsets
        offsets = None if offsets is None else np.full(len(submit), offsets[inside.argmax()])
        times = Times(submit, jobs.submit.dated, offsets)
        is_due = ~np.any(outside_period(times, jobs.submit, options), axis=0) | np.isnan(submit)
        unfinished = others[is_due & (others["state"] != "")]
        lost |= Counter(unfinished["reason"])
        if len(unfinished):
            states = Counter(unfinished["state"]) + Counter(about["unfinished"])
            about["unfinished"] = {state: states[state] for state in ("waiting", "running")}
        rows, inside = pd.concat([rows, others], ignore_index=True), np.append(inside, is_due)
    about["lost_work"] = dict(lost & Counter(about["left_out"]))
    about["lost_attempts"] = about["lost_attempts"] or lost_attempts(rows, inside)


def _frame(jobs: FileJobs, counted: Times) -> pd.DataFrame:
    about = jobs.about
    columns = {"submit": jobs.submit.since_first(counted), "size": jobs.size}
    for name in EXTRAS:
        if name in jobs.extras and not np.isnan(jobs.extras[name]).all():
            columns[name] = jobs.extras[name]
        else:
            about["columns"].pop(name, None)
    for name, values in columns.items():
        if np.isinf(values).any() or (name not in EXTRAS and np.isnan(values).any()):
            raise DataError(f"{about['name']}: the {name} values are too large: one is infinite.")
    order = arrival_order(jobs.submit.ticks)
    rows = slice(None) if order is None else order
    frame = pd.DataFrame({name: values[rows] for name, values in columns.items()})
    for name, text in jobs.keys.items():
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


def _extent(jobs: FileJobs) -> tuple[float, float]:
    ticks, per_second = jobs.submit.ticks, jobs.submit.per_second
    return ticks.min() / per_second, ticks.max() / per_second


def _check_alike(files: Sequence[tuple[Ledger, FileJobs]]) -> None:
    clocks = {jobs.submit.dated: ledger.file for ledger, jobs in files}
    if len(clocks) > 1:
        raise DataError(
            f"Cannot merge {clocks[True]}, whose times are dates, with {clocks[False]}, "
            "whose times count from a start of its own."
        )
    units = {jobs.about["unit"]: ledger.file for ledger, jobs in files if jobs.about["unit"]}
    if len(units) > 1:
        described = " with ".join(f"{file} (sizes in {unit})" for unit, file in units.items())
        raise DataError(f"Cannot merge {described}: the units differ.")
    timed = {"timed" in jobs.about: ledger.file for ledger, jobs in files}
    if len(timed) > 1:
        raise DataError(
            f"Cannot merge {timed[True]}, which has run times, with {timed[False]}, which has none."
        )


def _no_jobs(files: Sequence[LoadedFile]) -> DataError:
    ledger, jobs = files[0]
    for each, _ in files:
        if each.unselected:
            return each.error(f"--where selects no job. {each.unselected}")
    if len(files) > 1:
        return ledger.error("this file and all the others are empty of jobs.")
    if jobs is None:
        return ledger.error("the file is empty.")
    if counts := counted_reasons(ledger.left_out):
        return ledger.error(f"there are no jobs, since every row was left out ({counts}).")
    return ledger.error("the table is empty: it has no rows, so there are no jobs.")
