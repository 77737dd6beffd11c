"""The columns that say which job a row is, and where it ran."""

from collections.abc import Iterable

from tracekit.loaders.roles.declarations import KEY_ROLES
from tracekit.loaders.roles.names import best_named


def key_roles(names: Iterable[str]) -> dict[str, str]:
    """Which of these names is the most usual for the queue, worker, priority and kind of task."""
    listed = [name for name in names if isinstance(name, str)]
    found = {role: best_named(listed, range(len(listed)), role) for role in KEY_ROLES}
    return {role: listed[best[0]] for role, best in found.items() if best}
