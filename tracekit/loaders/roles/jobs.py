"""The jobs that a map gives of a table's cells."""

import numpy as np

from tracekit.loaders.arrays import without
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.columns.table import Table
from tracekit.loaders.file_jobs import FileJobs
from tracekit.loaders.roles.amounts import Amounts, read_amounts
from tracekit.loaders.roles.job_times import JobTimes
from tracekit.loaders.roles.names import is_named
from tracekit.loaders.roles.repeats import identities_of, left_out_rows
from tracekit.loaders.roles.role_map import IN_DOUBT, Field, RoleMap, shows_queue
from tracekit.loaders.values.units import base_unit, in_base_units
from tracekit.support.roles import ATTRIBUTES
from tracekit.table import About, Floats

_NO_WAIT = 0.002  # seconds: what rounding to milliseconds may leave


def jobs_in(table: Table, roles: RoleMap) -> FileJobs:
    """The jobs in the table's good rows. The others are counted in the ledger."""
    cells, fields = table.read(roles.positions, roles.required), roles.fields
    names, times, ran = cells.names, JobTimes(cells, fields, roles.labels), fields.get("ran")
    for at, condition in zip(roles.where, cells.options.where, strict=True):
        cells.select(at, condition)
    keys = {name: without(cells.key(at), "") for name, at in roles.keys.items()}
    stated = fields.get("size")
    is_run_time = stated is None or (ran is not None and stated.positions == [ran.at])
    if stated and is_run_time and len(times.fields) > 2:
        times.leave_out_unrun(cells.missing(stated.at))
    size, unit = _size(cells, stated) if stated else (times.run_times(), "s")
    cells.leave_out_total(size)
    submit = times.arrivals()
    read_from = {
        "submit": times.name("queued" if shows_queue(fields) else "started"),
        "size": " + ".join(names[at] for at in stated.positions) if stated else times.name("ran"),
        **{role: names[fields[role].at] for role in ATTRIBUTES if role in fields},
    }
    extras = {}
    if field := fields.get("estimate"):
        guesses = read_amounts(cells, field.at, required=False, unit=field.unit)
        if not stated and not guesses.unit and ran and ran.unit != IN_DOUBT:
            guesses = guesses._replace(unit=ran.unit)
        extras["estimate"] = _converted(cells, field.at, guesses, unit)
    if field := fields.get("weight"):
        extras["weight"] = _weight(cells, field.at)
    if roles.has_wait and (waits := times.waits()) is not None:
        extras["wait"], read_from["wait"] = waits, times.name("waited")
    if field := fields.get("width"):
        width = _width(cells, field.at, any_width=roles.any_width)
        if is_run_time:
            size, unit = size * width, f"CPU {unit}".strip()
            read_from["size"] = _product(read_from["size"], names[field.at])
            if "estimate" in extras:
                extras["estimate"] = extras["estimate"] * width
                read_from["estimate"] = _product(read_from["estimate"], names[field.at])
        if roles.has_width:
            extras["width"] = np.maximum(width, 1)
    if not stated and ran and is_named(names[ran.at], "latency"):
        cells.ledger.warn(f"{names[ran.at]} may include waiting, and if so is no run time.")
    about = About(unit=unit, columns=read_from) | roles.about
    is_worked_out = "wait" in extras and not fields.keys() & {"started", "waited"}
    if ran and is_worked_out and not (extras["wait"][cells.good] > _NO_WAIT).any():
        cells.ledger.warn(f"{names[ran.at]} is all of each job's time, so it may include waiting.")
        about |= About(arrival="started", queued_remedy="Log when each job starts as well.")
    if times.is_received and about.get("arrival") == "queued":
        about |= About(arrival="received", queued_remedy="Log when each job is sent as well.")
    identities = identities_of(cells, roles, times, size)
    left_out, holes = left_out_rows(cells, roles, times)
    about |= About(holes=holes) if holes else About()
    return FileJobs(submit, size, extras, keys, about, identities, left_out).where(cells.good)


def _product(first: str, second: str) -> str:
    is_sum = " less " in first or " plus " in first
    return f"{first}{',' * is_sum} x {second}"


def _size(cells: Cells, field: Field) -> Amounts:
    total, unit = read_amounts(cells, field.at, unit=field.unit)
    with np.errstate(over="ignore", invalid="ignore"):
        for factor, at in field.terms:
            total = total + factor * _converted(cells, at, read_amounts(cells, at), unit)
    cells.reject(field.positions[-1], np.isinf(total), "makes the size infinite")
    return Amounts(total, unit)


def _converted(cells: Cells, position: int, amounts: Amounts, unit: str) -> Floats:
    """Amounts in the size's unit. Where either unit is unknown, they are taken to be the same."""
    if amounts.unit == unit or not amounts.unit:
        return amounts.values
    name = cells.names[position]
    if base_unit(amounts.unit) != base_unit(unit):
        cells.ledger.warn(
            f"Column {name} is in {amounts.unit}, and the size in {unit or 'no stated unit'}. "
            "Their numbers were used as they are."
        )
        return amounts.values
    cells.ledger.note(f"Column {name} was converted from {amounts.unit} to {unit}.")
    return amounts.values * in_base_units(amounts.unit) / in_base_units(unit)


def _weight(cells: Cells, position: int) -> Floats:
    weight = read_amounts(cells, position, required=False).values
    cells.reject(position, weight == 0, "is zero, and a weight must be positive")
    if absent := int((np.isnan(weight) & cells.good).sum()):
        cells.ledger.warn(f"Rows with no weight ({absent:,}) were given the weight 1.")
    return np.where(np.isnan(weight), 1.0, weight)


def _width(cells: Cells, position: int, *, any_width: bool) -> Floats:
    width = read_amounts(cells, position).values
    if not any_width:
        with np.errstate(invalid="ignore"):
            cells.reject(position, (width < 1) | (width % 1 > 0), "is not a whole number from 1")
    return width
