"""A file's bytes, with any compression undone and their amount limited."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from tracekit.errors import DataError, did_you_mean

STANDARD_INPUT = "-"
BLOCK_BYTES = 1 << 21
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

# Real logs shrink 5 to 50 times, so by default only a file built to explode is refused.
_ALWAYS_ALLOWED_BYTES = 1 << 30
_ALLOWED_EXPANSION = 100
_SUSPECT_EXPANSION = 15  # low, since a codec reads ahead of what it has returned
_MOST_LAYERS = 4

_CODECS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": lambda raw: pa.CompressedInputStream(raw, "zstd"),
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)


class Stream(io.RawIOBase):
    """Bytes that can be read once, even from a pipe, and whose first block can be looked at."""

    def __init__(self, raw: Any, file: str, check: Callable[[int], None] | None = None) -> None:
        self._raw, self._file, self._check = raw, file, check
        self.count = 0  # of bytes drawn from `raw`
        self.head = self._unread = self._next(BLOCK_BYTES)

    @property
    def taken(self) -> int:
        return self.count - len(self._unread)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        if not self._unread:
            self._unread = self._next(BLOCK_BYTES)
        size = len(self._unread) if size < 0 else size
        # A view, so that many small reads do not each copy the rest of the block.
        view = memoryview(self._unread)
        self._unread = view[size:]
        return bytes(view[:size])

    def blocks(self) -> Iterator[bytes]:
        return iter(self.read, b"")

    def _next(self, size: int) -> Any:
        try:
            block = self._raw.read(size)
        except _DAMAGE as error:
            raise _damaged(self._file, error) from error
        self.count += len(block)
        if self._check:
            self._check(self.count)
        return block


class Content:
    """What a file holds once it is unpacked. It is to be closed through `stack`."""

    def __init__(self, raw: Any, file: str, max_bytes: int | None, stack: ExitStack) -> None:
        self.file = file
        self._max_bytes, self._stack = max_bytes, stack
        self._seekable: IO[bytes] | None = raw if raw.seekable() else None
        self._stored_bytes = 0
        if self._seekable:
            self._stored_bytes = raw.seek(0, os.SEEK_END)
            raw.seek(0)
        self.stream = self._stored = Stream(raw, file)
        for _ in range(_MOST_LAYERS):
            inner = self._unpacked()
            if inner is None:
                break
            self.stream = Stream(stack.enter_context(inner), self.file, self.check_size)
            self._seekable = None
        else:
            raise DataError(f"{self.file}: archives are nested too deep. Unpack it first.")
        if self.stream is self._stored:
            self.check_size(max(self._stored_bytes, self.stream.count))
            self.stream = Stream(self._stored, self.file, self.check_size)

    def check_size(self, size: int) -> None:
        stored = max(self._stored_bytes, self._stored.count)
        limit = self._max_bytes or max(_ALWAYS_ALLOWED_BYTES, _ALLOWED_EXPANSION * stored)
        if size > limit:
            raise DataError(
                f"{self.file}: its decompressed size is over the limit of {limit:,} bytes. "
                "If the file is sound, raise --max-bytes."
            )

    @property
    def expansion(self) -> float:
        """How many times larger the content read so far is than the bytes it came from."""
        return self.stream.count / (self._stored.taken or self._stored_bytes or 1)

    def seekable(self) -> IO[bytes]:
        """The content as a file, for formats whose index is at the end."""
        if self._seekable is None:
            self._seekable = _spooled(self.stream, self._stack)
        self._seekable.seek(0)
        return self._seekable

    def _unpacked(self) -> Any:
        if codec := _codec(self.stream.head):
            return codec(self.stream)
        return self._only_member() if self.stream.head.startswith(ZIP_MAGIC) else None

    def _only_member(self) -> IO[bytes] | None:
        """The log in a zip archive; None if the archive is a workbook."""
        try:
            archive = self._stack.enter_context(zipfile.ZipFile(self.seekable()))
            members = [member for member in archive.infolist() if _is_content(member)]
            self.check_size(sum(member.file_size for member in members))
            names = [member.filename for member in members]
            if "xl/workbook.xml" in names:
                return None
            if len(members) != 1:
                raise DataError(
                    f"{self.file}: the zip archive holds {len(members)} files "
                    f"({', '.join(names[:5]) or 'it is empty'}), not one log. "
                    "Unpack it and name the logs to read."
                )
            return archive.open(members[0])
        except DataError:
            raise
        except RuntimeError as error:  # a password, or a method that Python lacks
            raise DataError(
                f"{self.file}: the zip archive is encrypted, or compressed in an unusual way. "
                "Unpack it first."
            ) from error
        except (*_DAMAGE, ValueError) as error:
            raise _damaged(self.file, error) from error


@contextmanager
def open_content(path: str, max_bytes: int | None) -> Iterator[Content]:
    file = "stdin" if path == STANDARD_INPUT else path
    with ExitStack() as stack:
        raw: Any = (
            _standard_input() if path == STANDARD_INPUT else stack.enter_context(_opened(path))
        )
        if path == STANDARD_INPUT or not Path(path).is_file():
            raw = Stream(raw, file)
            if raw.head.startswith(ZIP_MAGIC) or _codec(raw.head):
                raw = _spooled(raw, stack)
        content = Content(raw, file, max_bytes, stack)
        if raw.seekable() and content.expansion > _SUSPECT_EXPANSION:
            # Unpacking alone is quick and takes no memory: meet the limit before parsing a row.
            for _ in content.stream.blocks():
                pass
            content = Content(raw, file, max_bytes, stack)
        yield content


def _codec(head: bytes) -> Callable[[Any], Any] | None:
    return next((codec for magic, codec in _CODECS.items() if re.match(magic, head)), None)


def _spooled(stream: Stream, stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(stream, copy)
    return copy


def _standard_input() -> IO[bytes]:
    if sys.stdin is None:
        raise DataError("Standard input is closed, so - has nothing to read.")
    return getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode())


def _opened(path: str) -> IO[bytes]:
    try:
        if Path(path).is_dir():
            raise DataError(f"{path} is a folder. Name the logs in it, as in {Path(path, '*')}.")
        return Path(path).open("rb")
    except FileNotFoundError:
        neighbours = (neighbour.name for neighbour in Path(path).parent.glob("*"))
        hint = did_you_mean(Path(path).name, neighbours)
        raise DataError(f"{path}: no such file.{hint}") from None
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from error


def _is_content(member: zipfile.ZipInfo) -> bool:
    """False for folders, and for what macOS and Windows add to an archive unasked."""
    path = PurePosixPath(member.filename)
    added = "__MACOSX" in path.parts or path.name in (".DS_Store", "Thumbs.db", "desktop.ini")
    return not added and not member.filename.endswith("/")


def _damaged(file: str, error: Exception) -> DataError:
    if isinstance(error, OSError) and error.strerror:
        return DataError(f"Cannot read {file}: {error.strerror}.")
    return DataError(
        f"{file}: the archive is truncated or corrupt ({str(error).rstrip('.')}). "
        "Copy or download it again."
    )
