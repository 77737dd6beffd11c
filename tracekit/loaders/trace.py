"""One job table, with its attrs, from the jobs of one file or several."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tracekit.errors import DataError
from tracekit.loaders.arrays import Text, to_numpy
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import Options
from tracekit.loaders.parts import EXTRAS, Part, joined
from tracekit.loaders.period import empty_period, outside_period
from tracekit.loaders.values.times import Times
from tracekit.table import About, Ints, arrival_order


class LoadedFile(NamedTuple):
    ledger: Ledger
    part: Part | None  # None for an empty file


def as_trace(files: Sequence[LoadedFile], options: Options) -> pd.DataFrame:
    filled = [(ledger, part) for ledger, part in files if part and len(part.size)]
    if not filled:
        raise _no_jobs(files)
    for ledger, part in files:
        if part is None or not len(part.size):
            ledger.warn("The file holds no jobs.")
    _check_alike(filled)
    # By time, so that ties fall as they were logged in whatever order the files are named.
    filled.sort(key=lambda file: _extent(file[1]))
    about = _about(files, [part for _, part in filled])
    part = joined([part for _, part in filled], about)
    before, after = outside_period(part.submit, part.submit, options)
    inside = ~before & ~after
    if not inside.any():
        raise empty_period(part.submit, about["name"])
    if not inside.all():
        about["left_out"]["outside the period"] = int((~inside).sum())
    if options.with_earlier and before.any():
        about["earlier"] = int(before.sum())
    if not part.size[inside].any():
        filled[0][0].warn(
            sentence := "Every job has size 0. Was the size read from the right field?"
        )
        about["notes"].append(sentence)
    counted = part.where(inside)
    return _frame(part.where(~after) if "earlier" in about else counted, counted.submit)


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
    frame.attrs = dict(about.items())
    return frame


def _categorical(text: Text, rows: slice | Ints) -> "pd.Categorical[str]":
    values = pc.unique(text).drop_null().sort()
    codes = to_numpy(pc.index_in(text, values).fill_null(-1))
    return pd.Categorical.from_codes(codes[rows], pd.Index(values.to_pandas(), dtype=str))


def _about(files: Sequence[LoadedFile], parts: Sequence[Part]) -> About:
    ledgers = [file.ledger for file in files]
    abouts = [part.about for part in parts]
    left_out = sum((ledger.left_out for ledger in ledgers), Counter[str]())
    notes = [note for ledger in ledgers for note in ledger.notes]
    lost = {reason for ledger in ledgers for reason in ledger.lost_work}
    for about in abouts:
        lost.update(about.get("lost_work", {}))
        left_out.update(about.get("left_out", {}))
        notes += about.get("notes", [])
    first = abouts[0]
    name = first.get("name", ledgers[0].name)
    merged = first | About(
        name=name if len(ledgers) == 1 else f"{ledgers[0].name} and {len(ledgers) - 1} more",
        format=" + ".join(dict.fromkeys(about["format"] for about in abouts)),
        unit=max(about["unit"] for about in abouts),
        columns={role: read for about in abouts[::-1] for role, read in about["columns"].items()},
        left_out=dict(left_out),
        notes=list(dict.fromkeys(notes)),
        keys=[key for key in first["keys"] if all(_offers(about, key) for about in abouts)],
    )
    if lost_work := {reason: count for reason, count in left_out.items() if reason in lost}:
        merged["lost_work"] = lost_work
    late = {key for about in abouts for key in about.get("late_keys", [])}
    merged["late_keys"] = [key for key in merged["keys"] if key in late]
    if roles := {
        role: key for role, key in merged.pop("key_roles", {}).items() if key in merged["keys"]
    }:
        merged["key_roles"] = roles
    cautions = [each for ledger in ledgers for each in ledger.cautions]
    if cautions := cautions + [each for about in abouts for each in about.get("cautions", [])]:
        merged["cautions"] = list(dict.fromkeys(cautions))
    for arrival in ("received", "started"):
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
    if len(files) > 1:
        return ledger.error("this file and all the others are empty of jobs.")
    if part is None:
        return ledger.error("the file is empty.")
    counts = ", ".join(f"{reason}: {count:,}" for reason, count in ledger.left_out.items())
    if counts:
        return ledger.error(f"there are no jobs, since every row was left out ({counts}).")
    return ledger.error("the table is empty: it has no rows, so there are no jobs.")
