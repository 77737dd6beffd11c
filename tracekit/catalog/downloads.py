"""Downloads of named traces. A copy gets its final name only once it has been checked."""

import hashlib
import logging
import os
import re
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tracekit.catalog.addresses import inside, shown
from tracekit.catalog.named_traces import NamedTrace, entry_named
from tracekit.errors import DataError, TracekitWarning, TraceUnavailableError, warn
from tracekit.loaders.readers import read_trace
from tracekit.support.files import SCRATCH_SUFFIX
from tracekit.support.locks import locked

Progress = Callable[[int, int | None], None]

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|title|h1)", re.I)

_log = logging.getLogger(__name__)


class CopyCheck(NamedTuple):
    fault: str | None = None  # None: the copy is good
    jobs: int | None = None


def fetch(
    name: str, *, source: str | os.PathLike[str] | None = None, progress: Progress | None = None
) -> Path:
    """The path of a checked local copy of a catalogue trace, fetched if there is none.

    `TRACEKIT_MIRROR` is tried first, then the trace's origin unless `TRACEKIT_OFFLINE` is set.
    A `source` (a file, a folder or a URL) is used instead of both, even if there is a local copy.
    `progress` is called with the bytes so far and their total, which is None if unknown.
    Raises `TraceUnavailableError`, saying what was tried, if no good copy can be had.
    """
    entry = entry_named(name)
    jobs = ensure_local(entry, None if source is None else os.fspath(source), progress)
    warn_of_other_copy(entry, jobs)
    return entry.path


def ensure_local(entry: NamedTrace, source: str | None, progress: Progress | None) -> int | None:
    """Make sure that `entry.path` holds a good copy, and return its count of jobs."""
    # A good copy needs no lock, so a read-only folder of traces will do.
    if source is None and (local := _check_local(entry)) and not local.fault:
        return local.jobs
    faults = []
    with _locked_scratch(entry) as scratch:
        local = _check_local(entry)
        if local and local.fault:
            faults.append(f"the local copy, {entry.path}, is damaged: {local.fault}")
            _log.info("The local copy of %s is damaged.", entry.name)
        elif local and source is None:
            return local.jobs  # another process fetched it meanwhile
        for address in _addresses(entry, source):
            new = _download(entry, address, scratch, progress)
            fault = new.fault or _worse_than_local(entry, new, local)
            if not fault:
                _put_in_place(scratch, entry.path)
                for passed_over in faults:
                    _log.info("Passed over: %s.", passed_over)
                _log.info("Fetched %s from %s.", entry.name, shown(address))
                return new.jobs
            faults.append(f"{shown(address)}: {fault}")
    raise _unavailable(entry, source, faults)


def _check_local(entry: NamedTrace) -> CopyCheck | None:
    return _check_copy(entry, entry.path) if entry.path.is_file() else None


def _addresses(entry: NamedTrace, source: str | None) -> list[str]:
    if source is not None:
        is_folder = source.endswith("/") or os.path.isdir(source)  # noqa: PTH112 - never raises
        return [inside(source, entry.file) if is_folder else source]
    folders = [os.environ.get("TRACEKIT_MIRROR"), None if _is_offline() else entry.origin]
    return [inside(folder, entry.file) for folder in folders if folder]


def _is_offline() -> bool:
    return os.environ.get("TRACEKIT_OFFLINE", "").lower() not in ("", "0", "false", "no", "off")


@contextmanager
def _locked_scratch(entry: NamedTrace) -> Iterator[Path]:
    """Yield a path to download to, beside the final one, while other fetches of it wait."""
    folder = entry.path.with_name(f".{entry.name}{SCRATCH_SUFFIX}")
    lock = folder.with_suffix(".lock")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with locked(lock, f"Waiting for another fetch of {entry.name} to end."):
            try:
                folder.mkdir(exist_ok=True)  # a killed fetch leaves it behind
                yield folder / entry.file
            finally:
                shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise TraceUnavailableError(
            f"Cannot keep {entry.name} in {folder.parent}: {error.strerror or error}. "
            "Set TRACEKIT_TRACES to a folder that you can write to."
        ) from None


def _download(
    entry: NamedTrace, address: str, scratch: Path, progress: Progress | None
) -> CopyCheck:
    from tracekit.catalog.transfer import transfer  # spares local traces the import of requests

    fault = transfer(address, scratch, progress)
    return CopyCheck(fault) if fault else _check_copy(entry, scratch)


def _worse_than_local(entry: NamedTrace, new: CopyCheck, local: CopyCheck | None) -> str | None:
    if local and entry.jobs is not None and local.jobs == entry.jobs != new.jobs:
        return (
            f"it has {new.jobs:,} jobs and the local copy has the published {entry.jobs:,}; "
            f"to replace that all the same, first delete {entry.path}"
        )
    return None


def _put_in_place(scratch: Path, final: Path) -> None:
    with scratch.open("rb+") as written:
        os.fsync(written.fileno())
    scratch.replace(final)


def _unavailable(entry: NamedTrace, source: str | None, faults: list[str]) -> TraceUnavailableError:
    if source is not None:
        return TraceUnavailableError(
            f"Cannot fetch {entry.name}: {'; '.join(faults)}.\n--from needs a copy of {entry.file}."
        )
    if _is_offline():
        faults = [*faults, "TRACEKIT_OFFLINE is set, so its origin was not tried"]
    return TraceUnavailableError(
        f"Cannot fetch {entry.name}: {'; '.join(faults)}. {entry.caveat}".rstrip()
        + f"\nIf you have a copy of {entry.file}, supply it with: "
        f"tracekit fetch {entry.name} --from PATH|URL"
    )


def _check_copy(entry: NamedTrace, path: Path) -> CopyCheck:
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
    warn(f"This copy of {entry.name} {doubt}, so results may differ from published ones.")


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
