"""The columns that say which job a row is, and where it ran."""

from collections.abc import Iterable

import numpy as np

from tracekit.loaders.roles.declarations import CLUES, IDENTIFIERS, KEY_ROLES
from tracekit.loaders.roles.names import best_named, rank
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import Fields


def key_roles(names: Iterable[str]) -> dict[str, str]:
    """Which of these names is the most usual for the queue, worker, priority and kind of task."""
    listed = [name for name in names if isinstance(name, str)]
    found = {role: best_named(listed, range(len(listed)), role) for role in KEY_ROLES}
    return {role: listed[best[0]] for role, best in found.items() if best}


def guessed_labels(preview: Preview, fields: Fields) -> dict[str, list[int]]:
    """The columns of `IDENTIFIERS` and `CLUES`. An id is made of all that are named like one."""
    free = preview.free(fields)
    found = {
        role: [at for at in free if rank(preview.names[at], role) is not None]
        for role in (*IDENTIFIERS, *CLUES)
    }
    indexes = found.pop("index")
    found["id"] += indexes if found["id"] else []
    # A count that never has its first value is a limit, as retries=3 often is.
    for role, first in (("attempt", 1), ("retries", 0)):
        found[role] = [at for at in found[role] if np.any(preview.amounts(at).values <= first)]
    if "queued" not in fields or not fields.keys() & {"started", "ended"}:  # no row can be waiting
        found["status"] = found["cancelled"] = []
    return {role: positions for role, positions in found.items() if positions}
