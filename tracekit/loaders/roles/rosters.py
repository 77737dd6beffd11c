"""The rosters of a table's jobs and of its unfinished rows. `loaders.roster` describes them."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tracekit.errors import DataError
from tracekit.loaders.arrays import Column, chained
from tracekit.loaders.columns.cells import Cells
from tracekit.loaders.roles.job_times import JobTimes
from tracekit.loaders.roles.role_map import RoleMap, shows_start
from tracekit.loaders.values.numbers import floats
from tracekit.table import Floats

_SAMPLE_ROWS = 200


def rows_of_jobs(
    cells: Cells, roles: RoleMap, times: JobTimes, size: Floats
) -> pd.DataFrame | None:
    """The roster of all the rows, less `submit`; None if nothing tells one job from another."""
    fields, columns = roles.fields, _labels(cells, roles)
    if "attempt" in columns and (columns["attempt"][cells.good] == 0).any():
        columns["attempt"] = columns["attempt"] + 1
    if "id" in columns:
        if "started" in fields and not times.has_read("started"):
            columns["start"] = _as_series(cells.text(fields["started"].at))
        elif "started" in fields or (roles.has_wait and shows_start(fields)):
            columns["start"] = times.started.seconds()
        # With a start and no end, a duration may be only the time so far.
        if "ended" in fields or "start" not in columns:
            columns["size"] = size
    return pd.DataFrame(columns, copy=False) if columns else None


def rows_aside(
    cells: Cells, roles: RoleMap, times: JobTimes
) -> tuple[pd.DataFrame | None, list[list[float]]]:
    """The roster of the rows left out, if any is an unfinished job; and the spells not recorded."""
    if not any(state for _, state, _ in cells.aside):
        return None, []
    reasons, states = (np.full(len(cells.good), "", object) for _ in range(2))
    for reason, state, rows in cells.aside:
        reasons[rows], states[rows] = reason, state
    is_aside = (states != "") | ((reasons != "") & ("id" in roles.labels))
    # Some jobs come along, to show how dates are written. Failing that, all do.
    for stride in (len(is_aside) // _SAMPLE_ROWS + 1, 1):
        chosen = is_aside.copy()
        chosen[np.flatnonzero(cells.good)[::stride]] = True
        others = times.of(trial := cells.trial(chosen))
        try:
            submit = others.arrived.seconds()
            break
        except DataError:
            submit = np.full(chosen.sum(), np.nan)
    state, holes = states[chosen], []
    if (is_hole := state == "hole").any() and {"started", "ended"} <= roles.fields.keys():
        spells = np.column_stack([others.moment(role).seconds() for role in ("started", "ended")])
        holes = spells[is_hole & ~np.isnan(spells).any(axis=1)].tolist()
    is_not_due = (state == "waiting") & (submit > max(times.latest(), others.latest()))
    columns = {"reason": reasons[chosen], "state": np.where(is_hole | is_not_due, "", state)}
    roster = pd.DataFrame(columns | _labels(trial, roles) | {"submit": submit})
    return roster[is_aside[chosen]], holes


def _labels(cells: Cells, roles: RoleMap) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    if ids := roles.labels.get("id"):
        has_id = np.any([~cells.missing(at) for at in ids], axis=0)
        text = cells.joined(ids)
        columns["id"] = _as_series(text if has_id.all() else pc.if_else(has_id, text, None))
    for role, first in (("retries", 0), ("attempt", 1)):
        for at in roles.labels.get(role, ())[:1]:
            columns["attempt"] = floats(cells.text(at)) + (1 - first)
    return columns


def _as_series(text: Column) -> "pd.Series[str]":
    return pd.Series(pd.arrays.ArrowExtensionArray(chained([text])))
