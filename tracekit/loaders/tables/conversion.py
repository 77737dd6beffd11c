"""From a table's chosen cells to jobs."""

import numpy as np

from tracekit.loaders.arrays import Text, matches, rewritten, without
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.parts import Part
from tracekit.loaders.tables.amounts import Amounts, read_amounts
from tracekit.loaders.tables.column_names import rank
from tracekit.loaders.tables.columns import Choice
from tracekit.loaders.tables.timing import IN_DOUBT, Timing, shows_queue
from tracekit.loaders.values.units import base_unit, in_base_units
from tracekit.table import About, Floats

_NO_WAIT = 0.002  # seconds: what rounding to milliseconds may leave


def jobs_in(cells: Cells, choice: Choice) -> Part:
    """The jobs in the good rows."""
    names, timing, ran = cells.names, Timing(cells, choice.times), choice.times.get("ran")
    keys = {name: _key(cells.text(position)) for name, position in choice.kept.items()}
    is_run_time = not choice.size or (ran is not None and choice.size == (ran.at,))
    if choice.size:
        if is_run_time and len(choice.times) > 2:
            timing.leave_out_unrun(cells.missing(choice.size[0]))
        size, unit = _size(cells, choice.size)
    else:
        size, unit = timing.run_times(), "s"
    cells.leave_out_total(size)
    submit = timing.arrivals()
    read_from = {
        "submit": timing.name("queued" if shows_queue(choice.times) else "started"),
        "size": " + ".join(names[at] for at in choice.size) or timing.name("ran"),
        **{role: names[at] for role, at in choice.extras.items()},
    }
    extras = {}
    if (at := choice.extras.get("estimate")) is not None:
        guesses = read_amounts(cells, at, required=False)
        if not choice.size and not guesses.unit and ran and ran.unit != IN_DOUBT:
            guesses = guesses._replace(unit=ran.unit)
        extras["estimate"] = _converted(cells, at, guesses, unit)
    if (at := choice.extras.get("weight")) is not None:
        extras["weight"] = _weight(cells, at)
    if choice.has_wait and (waits := timing.waits()) is not None:
        extras["wait"], read_from["wait"] = waits, timing.name("waited")
    if (at := choice.extras.get("width")) is not None:
        width = _width(cells, at)
        if is_run_time:
            size, unit = size * width, f"CPU {unit}".strip()
            extras |= {name: extras[name] * width for name in extras.keys() & {"estimate"}}
            read_from["size"] += f", x {names[at]}"
        if choice.has_width:
            extras["width"] = width
    if not choice.size and ran and rank(names[ran.at], "latency") is not None:
        cells.ledger.warn(f"{names[ran.at]} may include waiting, and if so is no run time.")
    about = About(unit=unit, columns=read_from) | choice.about
    is_worked_out = "wait" in extras and not choice.times.keys() & {"started", "waited"}
    if ran and is_worked_out and not (extras["wait"][cells.good] > _NO_WAIT).any():
        cells.ledger.warn(f"{names[ran.at]} is all of each job's time, so it may include waiting.")
        about |= About(arrival="started", queued_remedy="Log when each job starts as well.")
    return Part(submit, size, extras, keys, about).where(cells.good)


def _size(cells: Cells, positions: tuple[int, ...]) -> Amounts:
    total, unit = read_amounts(cells, positions[0])
    with np.errstate(over="ignore", invalid="ignore"):
        for position in positions[1:]:
            total = total + _converted(cells, position, read_amounts(cells, position), unit)
    cells.reject(positions[-1], np.isinf(total), "makes the size infinite")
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


def _width(cells: Cells, position: int) -> Floats:
    width = read_amounts(cells, position).values
    with np.errstate(invalid="ignore"):
        cells.reject(position, (width < 1) | (width % 1 > 0), "is not a whole number from 1")
    return width


def _key(text: Text) -> Text:
    # The apostrophe with which `save_trace`, like others, keeps a spreadsheet from running a value.
    if matches(text, "^'").any():
        text = rewritten(text, r"^'([-=+@'])", r"\1")
    return without(text, "")
