"""A file's bytes, with any compression undone and their amount limited."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from tracekit.errors import DataError, did_you_mean
from tracekit.loaders.files.capacity import Capacity, on_progress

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
_TAR_MAGIC = rb"(?s).{257}ustar(\x0000|  \x00)"
_DAMAGE = (
    *(EOFError, OSError, zlib.error, lzma.LZMAError, pa.ArrowException),
    *(zipfile.BadZipFile, tarfile.TarError, ValueError),
)


class _Meter(io.RawIOBase):
    """Passes a file's bytes on, and tells `check` how many there have been."""

    def __init__(self, raw: Any, file: str, check: Callable[[int], None]) -> None:
        self._raw, self._file, self._check, self._count = raw, file, check, 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._count

    def readinto(self, buffer: Any) -> int:
        with _refusing_damage(self._file):
            size: int = self._raw.readinto(buffer)
        self._count += size
        self._check(self._count)
        return size


class Stream(io.BufferedReader):
    """Bytes that can be read once, even from a pipe, and whose first block can be looked at."""

    def __init__(self, raw: Any, file: str, check: Callable[[int], None] = lambda _: None) -> None:
        super().__init__(_Meter(raw, file, check), BLOCK_BYTES)
        self.head = self.peek()


class Content:
    """What a file holds once it is unpacked. It is to be closed through `stack`."""

    def __init__(self, raw: Any, file: str, max_bytes: int | None, stack: ExitStack) -> None:
        self.file, self.capacity = file, Capacity(file)
        self._max_bytes, self._stack = max_bytes, stack
        self._seekable: IO[bytes] | None = raw if raw.seekable() else None
        self._stored_bytes = 0  # unknown for a pipe
        if self._seekable:
            self._stored_bytes = raw.seek(0, os.SEEK_END)
            raw.seek(0)
        self.stream = self._stored = Stream(raw, file)
        for _ in range(_MOST_LAYERS):
            with _refusing_damage(file):
                inner = self._unpacked()
            if inner is None:
                break
            self.stream = Stream(stack.enter_context(inner), file, self.check_size)
            self._seekable = None
        else:
            raise DataError(f"{file}: archives are nested too deep. Unpack it first.")
        if self.stream is self._stored:
            self.check_size(self._stored_bytes)
            if not self._stored_bytes:
                self.stream = Stream(self._stored, file, self.check_size)

    def check_size(self, size: int) -> None:
        stored = self._stored_bytes or self._stored.raw.tell()
        limit = self._max_bytes or max(_ALWAYS_ALLOWED_BYTES, _ALLOWED_EXPANSION * stored)
        if size > limit:
            raise DataError(
                f"{self.file}: its decompressed size is over the limit of {limit:,} bytes. "
                "If the file is sound, raise --max-bytes."
            )

    def check_rows(self, rows: int) -> None:
        """Refuse a file that has at least this many, if they are too many; and show progress."""
        self.capacity.check(rows)
        if show := on_progress.get():
            show(self._stored.tell(), self._stored_bytes or None)

    @property
    def may_be_too_large(self) -> bool:
        """Whether it is worth going through quickly, to meet any limit before parsing a row."""
        head = self.stream.head
        expansion = len(head) / (self._stored.tell() or self._stored_bytes or 1)
        rows = head.count(b"\n") / (len(head) or 1) * self._stored_bytes * max(expansion, 1)
        return expansion > _SUSPECT_EXPANSION or not self.capacity.holds(int(4 * rows))

    def seekable(self) -> IO[bytes]:
        """The content as a file, for formats whose index is at the end."""
        if self._seekable is None:
            self._seekable = _spooled(self.stream, self._stack)
        self._seekable.seek(0)
        return self._seekable

    def _unpacked(self) -> Any:
        """What is inside the outermost compression or archive, if there is one."""
        head = self.stream.head
        if codec := _codec(head):
            return codec(self.stream)
        if re.match(_TAR_MAGIC, head):
            tar = self._stack.enter_context(tarfile.TarFile(fileobj=self.seekable()))
            files = [each for each in tar if each.isfile()]
            return tar.extractfile(self._only("tar", [(each.name, each.size) for each in files]))
        if head.startswith(ZIP_MAGIC):
            archive = self._stack.enter_context(zipfile.ZipFile(self.seekable()))
            members = [(each.filename, each.file_size) for each in archive.infolist()]
            if "xl/workbook.xml" not in archive.namelist():
                return archive.open(self._only("zip", members))
            self.check_size(sum(size for _, size in members))
        return None

    def _only(self, kind: str, members: list[tuple[str, int]]) -> str:
        """The name of the one log among an archive's members, given with their sizes."""
        names = [name for name, _ in members if _is_content(name)]
        if len(names) != 1:
            raise DataError(
                f"{self.file}: the {kind} archive holds {len(names)} files "
                f"({', '.join(names[:5]) or 'it is empty'}), not one log. "
                "Unpack it and name the logs to read."
            )
        self.check_size(dict(members)[names[0]])
        return names[0]


@contextmanager
def open_content(path: str, max_bytes: int | None) -> Iterator[Content]:
    is_input = path == STANDARD_INPUT
    # A name that is not UTF-8 could be neither printed nor stored.
    file = "stdin" if is_input else os.fsencode(path).decode(errors="backslashreplace")
    with ExitStack() as stack:
        raw: Any = _standard_input() if is_input else stack.enter_context(_opened(path))
        if is_input or not Path(path).is_file():
            raw = Stream(raw, file)
            if raw.head.startswith(ZIP_MAGIC) or _codec(raw.head):
                raw = _spooled(raw, stack)
        content = Content(raw, file, max_bytes, stack)
        if raw.seekable() and content.may_be_too_large:
            lines = 0
            while block := content.stream.read(BLOCK_BYTES):
                lines += block.count(b"\n") or block.count(b"\r")
                content.check_rows(lines)
            content = Content(raw, file, max_bytes, stack)
            content.capacity.check(lines)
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


def _is_content(name: str) -> bool:
    """False for folders, and for what macOS and Windows add to an archive unasked."""
    path = PurePosixPath(name)
    added = "__MACOSX" in path.parts or path.name in (".DS_Store", "Thumbs.db", "desktop.ini")
    return not added and not name.endswith("/") and not path.name.startswith("._")


@contextmanager
def _refusing_damage(file: str) -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except RuntimeError as error:  # a password, or a method that Python lacks
        raise DataError(
            f"{file}: the archive is encrypted, or compressed in an unusual way. Unpack it first."
        ) from error
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise DataError(f"Cannot read {file}: {error.strerror}.") from error
        raise DataError(
            f"{file}: the archive is truncated or corrupt ({str(error).rstrip('.')}). "
            "Copy or download it again."
        ) from error
