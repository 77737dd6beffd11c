"""The results folder, in which nothing finished is ever lost.

The latest results are at the top. Those of other parameters that they replaced are whole under
`earlier/`, and the runs of commands that were cut short are under `unfinished/`.
"""

import itertools
import json
import logging
import re
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from tracekit.errors import DataError, TracekitError, UsageError
from tracekit.results.checkpoints import merged, worth_merging
from tracekit.results.runs import Runs, read_runs, write_runs
from tracekit.support.files import SCRATCH_SUFFIX, cannot_write, is_own_drawing, replacing
from tracekit.support.locks import locked

FORMAT_VERSION = 2
MANIFEST, RUNS, SUMMARY = "manifest.json", "runs.parquet", "summary.csv"
PAPER_RUNS = "runs"  # where `tracekit paper` keeps its runs, within its own folder

# It is written before anything else, so it also shows that the files beside it are tracekit's.
_CLAIM = ".tracekit"
_CHECKPOINT_SUFFIX = ".runs-v{version}"

_log = logging.getLogger(__name__)


def is_claimed(folder: Path) -> bool:
    return (folder / _CLAIM).exists()


def folder_name(trace: str) -> str:
    return re.sub(r"[^\w.+-]+", "-", trace)[:80].strip(".-") or "trace"


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        remedy = " Repeat the command that was writing it." if is_claimed(folder) else ""
        if inner := next(folder.glob(f"traces/*/{MANIFEST}"), None):  # as `compare` writes
            remedy = f" Open one within it, such as {inner.parent}."
        raise DataError(f"{folder} is not a results folder: it has no {MANIFEST}.{remedy}")
    try:
        manifest = json.loads(path.read_bytes())
        version = manifest["format_version"]
        is_newer = version > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise DataError(f"{path} is damaged, or is not tracekit's: {error!r}") from error
    if is_newer:
        raise DataError(
            f"{folder} has format version {version}, which is newer than this tracekit reads "
            f"({FORMAT_VERSION}). Upgrade tracekit."
        )
    return dict(manifest)


@contextmanager
def holding(path: Path) -> Iterator["Folder"]:
    """Create and lock a results folder. Another command that wants it waits."""
    if path.exists() and not path.is_dir():
        raise UsageError(f"--out {path} is a file, not a folder.")
    _refuse_if_foreign(path)
    with ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            (path / _CLAIM).touch()
            waiting = f"Another tracekit command is using {path}. Waiting for it."
            stack.enter_context(locked(path / f"{_CLAIM}.lock", waiting))
        except OSError as error:
            raise TracekitError(f"Cannot write to {path}: {error.strerror or error}.") from error
        for folder in (path, path / "unfinished"):
            _discard(folder.glob(f".*{SCRATCH_SUFFIX}"))
        try:
            yield Folder(path)
        except PermissionError as error:  # such as a figure that is open in a viewer
            raise cannot_write(path, error) from error


def _discard(files: Iterable[Path]) -> None:
    """Delete files that do no harm if they must stay."""
    for file in files:
        with suppress(OSError):
            file.unlink()


def _refuse_if_foreign(path: Path) -> None:
    if (path / MANIFEST).exists():
        read_manifest(path)
    elif is_claimed(path / PAPER_RUNS):
        raise DataError(f"{path} is the folder of `tracekit paper`. Choose another --out.")
    elif not is_claimed(path):
        for name in (RUNS, SUMMARY):
            if (path / name).exists():
                raise DataError(
                    f"{path / name} was not written by tracekit, which will not replace it. "
                    "Choose another --out."
                )


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def stored(self, keys: Collection[str] | None = None) -> Iterator[tuple[str, Runs]]:
        """Every stored stretch of runs of these cells, or of all."""
        finished = [*self.path.glob(RUNS), *self.path.glob(f"earlier/*/{RUNS}")]
        for file in [*finished, *self.checkpoints()]:
            try:
                yield from list(read_runs(file, keys))
            except DataError as error:
                _log.info("%s Its runs are not reused.", error)

    def checkpoint(self, cells: Mapping[str, Runs]) -> None:
        name = uuid.uuid4().hex + _CHECKPOINT_SUFFIX.format(version=FORMAT_VERSION)
        with replacing(self.path / "unfinished" / name) as scratch:
            write_runs(scratch, cells, {})

    def merge_checkpoints(self, held: Mapping[str, Runs]) -> None:
        """Merge some checkpoints. The old files are deleted last, so a kill loses no run."""
        readable = {}
        for file in worth_merging(self.checkpoints()):
            with suppress(DataError):
                readable[file] = list(read_runs(file))
        for cells in merged(itertools.chain(*readable.values()), held):
            self.checkpoint(cells)
        _discard(readable)

    def replace_runs(self, cells: Mapping[str, Runs]) -> None:
        with replacing(self.path / RUNS) as scratch:
            write_runs(scratch, cells, {})
        self.drop_checkpoints(cells)

    def drop_checkpoints(self, saved: Mapping[str, Runs]) -> None:
        """Delete the checkpoints that add nothing to the runs now saved."""
        for file in self.checkpoints():
            with suppress(DataError):
                if all(runs.end <= saved.get(key, Runs()).end for key, runs in read_runs(file)):
                    _discard([file])
        with suppress(OSError):
            (self.path / "unfinished").rmdir()

    def make_way(self, identity: str) -> None:
        """Copy the results at the top to `earlier/`, unless they are those about to be saved."""
        if not (self.path / MANIFEST).exists():
            return
        earlier = str(read_manifest(self.path).get("id", ""))
        if earlier == identity:
            return
        home = self.path / "earlier" / (earlier if earlier.isalnum() else uuid.uuid4().hex[:12])
        drawings = [file for file in self.path.iterdir() if is_own_drawing(file)]
        # The manifest goes last, so a copy that has one is whole and is never written again.
        data = [] if (home / MANIFEST).exists() else [RUNS, SUMMARY, MANIFEST]
        for file in [*drawings, *(self.path / name for name in data)]:
            if file.exists():
                with replacing(home / file.name) as scratch:
                    shutil.copyfile(file, scratch)
        for file in drawings:
            file.unlink()
        _log.info("The earlier results, of other parameters, are kept in %s.", home)

    def checkpoints(self) -> list[Path]:
        """The checkpoint files of this format and of earlier ones, but not of newer ones."""
        known = {_CHECKPOINT_SUFFIX.format(version=n + 1) for n in range(FORMAT_VERSION)}
        return sorted(file for file in self.path.glob("unfinished/*") if file.suffix in known)
