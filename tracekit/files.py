"""Writing files whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tracekit.errors import TracekitError

SCRATCH_SUFFIX = ".tracekit-partial"

# A page's generator tag and a PNG's Software field, which mark the drawings that tracekit made.
_MARKS = (b'<meta name="generator" content="tracekit', b"tEXtSoftware\0tracekit")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path to fill. It takes the place of `path` only if the block succeeds."""
    scratch = path.with_name(f".{uuid.uuid4().hex}{SCRATCH_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise TracekitError(f"Cannot write {path}: {error.strerror or error}.") from error


def write_whole(path: Path, content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def is_own_drawing(path: Path) -> bool:
    """Whether tracekit wrote this page or figure, and so may replace it."""
    if path.suffix not in (".html", ".png") or not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(1024)
    return any(mark in head for mark in _MARKS)
