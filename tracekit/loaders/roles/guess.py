"""The map of a table in no known format, guessed from its names and first values."""

import numpy as np

from tracekit.errors import DataError
from tracekit.loaders.columns.table import folded
from tracekit.loaders.roles.given import (
    NAME_RUN_TIMES,
    NO_RUN_TIMES,
    completed_map,
    given_fields,
    possible_keys,
)
from tracekit.loaders.roles.names import best_named, is_estimate, is_estimate_of, names_a_time
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import Field, Fields, RoleMap, only, shows_run, shows_start
from tracekit.loaders.roles.time_guess import TimeGuess
from tracekit.support.roles import ATTRIBUTES, MOMENTS

_MONTH = 31 * 86400


def guessed_map(preview: Preview) -> RoleMap:
    options, given = preview.options, given_fields(preview)
    guess = TimeGuess(preview, given)
    fields = given | guess.fields()
    if "queued" not in fields and not shows_start(fields):
        raise guess.doubt or preview.not_found("no submit column", "Name it with --submit.")
    is_timed = options.wants_run_times and shows_run(fields)
    if guess.doubt and options.wants_run_times and not is_timed:
        raise guess.doubt
    if options.timed is True and not is_timed:
        raise no_run_times(preview, fields)
    if not is_timed:
        fields |= guessed_size(preview, fields, given)
    fields |= guessed_attributes(preview, fields, has_size="size" in fields and not is_timed)
    return completed_map(preview, fields, guessed_keys(preview, fields))


def guessed_size(preview: Preview, fields: Fields, given: Fields) -> Fields:
    """The field of a size that need not be a run time; none, if the size is the run time."""
    moments = only(fields, MOMENTS)
    if (size := given.get("size")) is None:
        free = preview.unused({**given, **moments}) + ([given["ran"].at] if "ran" in given else [])
        named = best_named(preview.names, free, "size")
        if not named and not shows_run(fields):
            remedy = "Name it with --size, or the times of a run with --start and --end."
            raise no_run_times(preview, fields, "no size column", remedy)
        if not named or ("ran" in given and len(named) > 1):
            return {}
        size = _only_one(preview, "size", named)
        if others := best_named(preview.names, set(free) - {size.at}, "size"):
            preview.ledger.note(f"The size could also be {preview.listed(others)}; see --size.")
    clocks = [preview.seconds(field.at) for field in moments.values()]
    for at in filter(preview.is_dated, size.positions):
        # A count of bytes may look like an epoch, but not like one beside the job's own.
        if any((np.abs(preview.seconds(at) - each) < _MONTH).all() for each in clocks):
            raise preview.ledger.error(
                f"column {preview.names[at]} holds times, and a time is never a size. "
                "If it is when jobs started or ended, name it with --start or --end."
            )
    return {"size": size}


def guessed_attributes(preview: Preview, fields: Fields, *, has_size: bool) -> Fields:
    """The fields of the roles other than the times and the size, where `fields` lacks them."""
    free = preview.unused(fields)
    found = {role: best_named(preview.names, free, role) for role in ATTRIBUTES}
    named = _estimates(preview, fields, has_size=has_size)
    found["estimate"] = named if named or has_size else found["estimate"]
    found["width"] = found["width"][:1] if preview.options.timed or not has_size else []
    return {
        role: _only_one(preview, role, candidates)
        for role, candidates in found.items()
        if candidates and role not in fields
    }


def guessed_keys(preview: Preview, fields: Fields) -> dict[str, int]:
    """The columns that have no role and hold no times. A width is a key as well."""
    options = preview.options
    free = set(preview.unused({role: field for role, field in fields.items() if role != "width"}))
    return {
        name: at
        for name, at in possible_keys(preview).items()
        if at in free
        and not (name in ("wait", "width") and (options.timed or name in options.columns))
        and not (preview.is_dated(at) or names_a_time(name, surely=True))
    }


def no_run_times(
    preview: Preview, fields: Fields, what: str = NO_RUN_TIMES, remedy: str = NAME_RUN_TIMES
) -> DataError:
    if {"queued", "ended"} <= fields.keys():
        first, last = (preview.names[fields[role].at] for role in ("queued", "ended"))
        remedy = (
            f"From {first} to {last} includes waiting, so it is no size. "
            f"If jobs start at {first}, give --start {first}."
        )
    return preview.not_found(what, remedy)


def _estimates(preview: Preview, fields: Fields, *, has_size: bool) -> list[int]:
    """The columns whose names say that they estimate the size, or else the run time."""
    names, free = preview.names, preview.unused(fields)
    subject = fields.get("size" if has_size else "ran")
    found = [at for at in free if subject and is_estimate_of(names[at], names[subject.at])]
    if not has_size and best_named(names, free, "size"):  # a bare "estimate" may be that column's
        found = [at for at in found if not is_estimate(names[at], "")]
    elif not has_size:
        found = found or [at for at in free if is_estimate(names[at], "duration|runtime|time")]
    return [at for at in found if folded(names[at]) == "estimate"] or found


def _only_one(preview: Preview, role: str, candidates: list[int]) -> Field:
    if len(candidates) > 1:
        raise preview.ambiguous(role, candidates)
    return Field(candidates[0])
