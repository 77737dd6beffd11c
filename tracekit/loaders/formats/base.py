"""What a format is."""

from collections.abc import Callable, Set
from typing import NamedTuple

from tracekit.loaders.arrays import Text, matches
from tracekit.loaders.file_jobs import FileJobs
from tracekit.loaders.files.source import Source

LOG_TOLERANCE = 0.01  # a running program's log has the odd damaged line


class Format(NamedTuple):
    name: str
    read: Callable[[Source], FileJobs]
    share_fitting: Callable[[Source], float]  # of a file's first lines; True is all of them
    options: Set[str] = frozenset()  # those it takes besides the general ones
    tolerance: float = 0.0  # the share of unreadable lines that gets a warning, not an error


def share_below_no_header(lines: Text, pattern: str, header: str) -> float:
    """The share of lines that match, or 0 if a `header` above them makes the file a table."""
    found = matches(lines, pattern)
    if not found.any() or matches(lines[: int(found.argmax())], header).any():
        return 0.0
    return float(found.mean())


def require_text(source: Source, name: str) -> None:
    if source.container:
        raise source.ledger.error(f"this is a {source.container} table, not {name} text.")
