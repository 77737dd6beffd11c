"""Compiled kernels on the disk, in place of numba's own cache.

numba's cache does not check its files, and two processes can corrupt its index. Here each compiled
signature is one checksummed file, written atomically, so there is nothing to lock.
"""

import functools
import hashlib
import inspect
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import platformdirs

from tracekit.errors import TracekitError
from tracekit.support.files import write_whole

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelFiles:
    """One function's compiled forms, each under a key that says what it was compiled for."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.folder = folder_of(Path(inspect.getfile(function)))

    def read(self, key: object) -> bytes | None:
        if not (file := self._file(key)):
            return None
        if not (content := _read_checked(file)):
            _say_once("Compiling kernels. Each is compiled only once, when it is first needed.")
        return content

    def write(self, key: object, content: bytes) -> None:
        if file := self._file(key):
            try:
                write_whole(file, hashlib.sha256(content).digest() + content)
            except TracekitError:
                _say_once(f"Cannot keep kernels in {file.parent}, so they will be compiled again.")

    def _file(self, key: object) -> Path | None:
        function = self._function
        source = function.__module__, function.__qualname__, function.__code__.co_firstlineno
        return self.folder and self.folder / f"{function.__name__}-{_hashed(source, key)}.kernel"


def marker(key: object) -> Path | None:
    """The path of a marker file for `key` in the cache; None if no folder is writable."""
    folder = folder_of(Path(__file__))
    return folder and folder / f"{_hashed(key)}.done"


def _hashed(*key: object) -> str:
    return hashlib.sha256(repr((key, sys.implementation.cache_tag)).encode()).hexdigest()[:16]


def _read_checked(file: Path) -> bytes | None:
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    if hashlib.sha256(content).digest() != checksum:
        _say_once("The cache of compiled kernels is damaged, and is being replaced.")
        return None
    return content


@functools.cache
def folder_of(module: Path) -> Path | None:
    """A writable folder named by a hash of all the sources, since kernels inline other files."""
    engine, sources = Path(__file__).parent, hashlib.sha256()
    for source in sorted({module, *engine.rglob("*.py")}):
        sources.update(source.read_bytes())
    homes = [engine.parent / "__pycache__", platformdirs.user_cache_path("tracekit")]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        homes.insert(0, Path(chosen))
    for home in homes:
        folder = home / "kernels" / sources.hexdigest()[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@functools.cache
def _say_once(notice: str) -> None:
    logging.getLogger(__name__).info("%s", notice)
