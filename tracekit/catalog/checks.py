"""Checks that a file is a good copy of a named trace."""

import hashlib
import re
import warnings
from pathlib import Path
from typing import NamedTuple

from tracekit.catalog.named_traces import NamedTrace
from tracekit.errors import DataError, TracekitWarning
from tracekit.loaders.readers import read_trace

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|title|h1)", re.I)


class CopyCheck(NamedTuple):
    fault: str | None = None  # None: the copy is good
    jobs: int | None = None


def check_copy(entry: NamedTrace, path: Path) -> CopyCheck:
    """Check a file by its hash or, where none is known, by reading all of it."""
    with path.open("rb") as file:
        head = file.read(1024)
    if not head:
        return CopyCheck("the file is empty")
    if _WEB_PAGE.match(head):
        return CopyCheck("it is an HTML page, not the trace")
    if entry.sha256 is None:
        return _check_by_reading(entry, path)
    if _sha256(path) != entry.sha256:
        return CopyCheck("its SHA-256 checksum is not the published file's")
    return CopyCheck(jobs=entry.jobs)


def warn_of_other_copy(entry: NamedTrace, jobs: int | None) -> None:
    """Warn if the local copy is usable but may not be the published one. `jobs` is its count."""
    if None not in (entry.jobs, jobs) and jobs != entry.jobs:
        doubt = f"has {jobs:,} jobs, not the published {entry.jobs:,}"
    elif entry.reported_sha256 and _sha256(entry.path) != entry.reported_sha256:
        doubt = (
            f"lacks the SHA-256 checksum reported for {entry.file}. It may be another log, "
            "a part of this one, or only compressed differently"
        )
    else:
        return
    warnings.warn(
        f"This copy of {entry.name} {doubt}, so results may differ from published ones.",
        TracekitWarning,
        stacklevel=2,
    )


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _check_by_reading(entry: NamedTrace, path: Path) -> CopyCheck:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TracekitWarning)  # given when the trace is loaded
            jobs = len(read_trace(path, **entry.options))
    except DataError as error:
        cause = str(error).replace(str(path), entry.file).rstrip(".")
        return CopyCheck(f"it does not read as the trace ({cause})")
    if entry.jobs_confirmed and entry.jobs not in (None, jobs):
        return CopyCheck(f"it has {jobs:,} jobs, not the published {entry.jobs:,}")
    return CopyCheck(jobs=jobs)
