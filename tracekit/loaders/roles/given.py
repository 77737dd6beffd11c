"""What the options say of a table's map: the columns that they name, and the keys to keep."""

from collections.abc import Callable, Mapping

import numpy as np

from tracekit.errors import UsageError, did_you_mean
from tracekit.loaders.columns.table import folded
from tracekit.loaders.options import EVERY_KEY
from tracekit.loaders.roles.names import is_late, key_roles, listed, unit_in_name
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import Field, Fields, RoleMap, shows_queue, shows_run
from tracekit.loaders.values.units import NANOSECONDS, unit_named
from tracekit.support.roles import IDENTIFIERS, MOMENTS, ROLES
from tracekit.table import COLUMNS, About

NO_RUN_TIMES = "no column of run times"
NAME_RUN_TIMES = "Name one with --duration, or two with --start and --end."

_ALSO_COLUMNS = ("wait", "width")
_REMEDY = "Log the time when each job is queued, in a column such as enqueued_at."


def given_fields(preview: Preview) -> dict[str, Field]:
    """The fields that the options name. With `timed`, a single size is the run time as well."""
    fields = {}
    for name, role in ROLES.items():
        if asked := preview.options.columns.get(role.option):
            first, *others = (_field(preview, each) for each in asked)
            first = preview.moment(first.at) if name in MOMENTS else first
            fields[name] = first._replace(terms=tuple((1, other.at) for other in others))
    size = fields.get("size")
    if preview.options.timed is True and size and not size.terms and "ran" not in fields:
        if unit_in_name(preview.names[size.at]) not in ("", *NANOSECONDS):
            raise preview.not_found(NO_RUN_TIMES, NAME_RUN_TIMES)
        fields["ran"] = size
    return fields


def completed_map(
    preview: Preview,
    fields: Fields,
    keys: Mapping[str, int],
    is_late: Callable[[str], bool] = is_late,
    stated: Mapping[str, str] | None = None,
) -> RoleMap:
    """The map of these fields, with those of the keys on offer that the options keep.

    `stated` is the format's own word on which keys have which roles.
    """
    options = preview.options
    named = {role: _key(preview, keys, asked) for role, asked in options.key_roles.items()}
    keys = {**keys, **dict(named.values())}
    roles = {role: key for role, key in (stated or {}).items() if key not in dict(named.values())}
    roles |= {role: key for role, (key, _) in named.items()}
    usual = key_roles(key for key in keys if key not in roles.values())
    if stated is not None and not is_late(usual.get("worker", "")):
        usual.pop("worker", None)  # such as the hostname that a request asks for
    roles = usual | roles
    late = [key for key in keys if is_late(key) or key == roles.get("worker")]
    about = About(keys=list(keys), late_keys=late, key_roles=roles)
    is_timed = options.wants_run_times and shows_run(fields)
    if is_timed:
        fields = {role: field for role, field in fields.items() if role != "size"}
        about |= About(timed=True, arrival="queued")
        if not shows_queue(fields):
            about |= About(arrival="started", queued_remedy=preview.ledger.clock_doubt or _REMEDY)
    elif shows_run(fields) and not options.timed and options.columns.get("wait") != ("wait",):
        preview.ledger.note("The log has run times: --timed reads its jobs as they ran.")
    has_wait = is_timed or "wait" in options.columns
    has_width = bool(options.timed) or "width" in options.columns
    where = [_key(preview, keys, condition.key)[1] for condition in options.where]
    labels = _labels(preview, fields)
    return RoleMap(fields, _kept(preview, keys), has_wait, has_width, about, where, labels)


def possible_keys(preview: Preview) -> dict[str, int]:
    """The columns that can be kept if they are asked for by name, whether on offer or not."""
    asked = [name for option in COLUMNS for name in preview.options.columns.get(option, ())]
    taken = {_field(preview, name).at for name in asked}
    keys: dict[str, int] = {}
    for at, name in enumerate(preview.names):
        if name and folded(name) not in COLUMNS and at not in taken:
            keys.setdefault(name, at)
    return keys


def _labels(preview: Preview, fields: Fields) -> dict[str, list[int]]:
    """The columns that tell jobs apart, or their states. An id is all that are named like one."""
    free = preview.unused(fields)
    wanted = (*IDENTIFIERS, "index", "status", "cancelled")
    found = {role: preview.named(role, free) for role in wanted}
    indexes = found.pop("index")
    found["id"] += indexes if found["id"] else []
    # A count that never has its first value is a limit, as retries=3 often is.
    for role, first in (("attempt", 1), ("retries", 0)):
        found[role] = [at for at in found[role] if np.any(preview.amounts(at).values <= first)]
    if "queued" not in fields or not fields.keys() & {"started", "ended"}:  # no row can be waiting
        found["status"] = found["cancelled"] = []
    return {role: positions for role, positions in found.items() if positions}


def _kept(preview: Preview, on_offer: Mapping[str, int]) -> dict[str, int]:
    options = preview.options
    kept: dict[str, int] = {}
    for asked in options.keep:
        if asked == EVERY_KEY:
            kept |= {key: at for key, at in on_offer.items() if key not in _ALSO_COLUMNS}
        elif options.timed and asked in _ALSO_COLUMNS:
            raise UsageError(f"{asked} is a column of the job table. Rename that key.")
        else:
            kept[asked] = _key(preview, on_offer, asked)[1]
    return kept


def _key(preview: Preview, on_offer: Mapping[str, int], asked: str) -> tuple[str, int]:
    """The spelling and position of a key that the user asked for, in any letter case."""
    known = {**possible_keys(preview), **on_offer}
    for key in (asked, *on_offer, *known):
        if key in known and key.casefold() == asked.casefold():
            return key, known[key]
    raise UsageError(
        f"{preview.ledger.file} has no key {asked}.{did_you_mean(asked, list(on_offer))} "
        f"Keys on offer: {', '.join(on_offer) or 'none'}."
    )


def _field(preview: Preview, asked: str) -> Field:
    """The column with this name or position, which a unit may follow, as in took:ms."""
    name, _, suffix = asked.rpartition(":")
    unit = unit_named(suffix) or ""
    if name and unit in NANOSECONDS and folded(asked) not in map(folded, preview.names):
        return Field(_position(preview, name), unit)
    return Field(_position(preview, asked))


def _position(preview: Preview, asked: str) -> int:
    names = preview.names
    found = [at for at, name in enumerate(names) if name == asked] or [
        at for at, name in enumerate(names) if folded(name) == folded(asked)
    ]
    if len(found) > 1:
        raise UsageError(
            f"{preview.ledger.file} has {len(found)} columns named {asked}. "
            f"Give the position of one: {listed([str(at + 1) for at in found])}."
        )
    if found:
        return found[0]
    if asked.isdecimal() and 1 <= int(asked) <= len(names):
        return int(asked) - 1
    raise preview.not_found(f"no column {asked}", did_you_mean(asked, names).strip())
