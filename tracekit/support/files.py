"""Atomic writes: a file is replaced whole or not at all."""

import errno
import hashlib
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from tracekit.errors import TracekitError

SCRATCH_SUFFIX = ".tracekit-partial"

# The field in which each kind of drawing names the program that made it.
_MARKS = {
    ".html": b'<meta name="generator" content="tracekit',
    ".png": b"tEXtSoftware\0tracekit",
    ".pdf": b"/Creator (tracekit",
    ".svg": b"<dc:title>tracekit",
}


@contextmanager
def replacing_together(*paths: Path) -> Iterator[list[Path]]:
    """Yield scratch paths to fill. They take the paths' places only once all are on the disk."""
    scratches = [_scratch_beside(path) for path in paths]
    try:
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratches
            for scratch in scratches:
                with scratch.open("rb+") as written:
                    os.fsync(written.fileno())
            _replace_all(scratches, paths)
        finally:
            for scratch in scratches:
                scratch.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(paths[0], error) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path to fill. It takes the place of `path` only if the block succeeds."""
    with replacing_together(path) as (scratch,):
        yield scratch


def write_whole(path: Path, content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def cannot_write(path: Path, error: OSError) -> TracekitError:
    """The error for a failure in writing `path`. It names the file that was refused, if any."""
    cause = error.strerror or error
    refused = str(error.filename2 or error.filename or path)
    # Windows reports a file that is open elsewhere as it does one that is forbidden.
    is_refusal = isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)
    if is_refusal and os.path.isfile(refused) and not refused.endswith(SCRATCH_SUFFIX):  # noqa: PTH113 - never raises
        return TracekitError(
            f"Cannot write {refused}: {cause}. If another program has it open, close it and "
            "repeat the command, which goes on from what was finished."
        )
    return TracekitError(f"Cannot write {path}: {cause}.")


def is_own_drawing(path: Path) -> bool:
    """Whether tracekit wrote this page, figure or set-up as it stands, and so may replace it."""
    if path.suffix == ".toml" and path.is_file():
        text = path.read_bytes().decode(errors="replace")
        return text == signed(text.partition("\n")[2])
    if path.suffix not in _MARKS or not path.is_file():
        return False
    with path.open("rb") as file:
        # A PDF says who made it near its end.
        return _MARKS[path.suffix] in file.read(-1 if path.suffix == ".pdf" else 1024)


def signed(text: str) -> str:
    """TOML under a comment by which any later edit can be told."""
    mark = hashlib.sha256(text.encode()).hexdigest()[:8]
    return (
        f"# Written by tracekit ({mark}). Once you edit it, tracekit will not replace it.\n{text}"
    )


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}{SCRATCH_SUFFIX}")


def _replace_all(scratches: Sequence[Path], paths: Sequence[Path]) -> None:
    """Move each scratch file into place. If one move fails, undo the earlier ones."""
    with ExitStack() as cleanup, ExitStack() as undo:
        for scratch, path in zip(scratches[:-1], paths, strict=False):
            spare = _scratch_beside(path)
            cleanup.callback(spare.unlink, missing_ok=True)
            if existed := path.exists():
                shutil.copyfile(path, spare)
            scratch.replace(path)
            undo.callback(partial(spare.replace, path) if existed else path.unlink)
        scratches[-1].replace(paths[-1])
        undo.pop_all()
