"""Standard output and error that never raise, whoever prints: tracekit, typer or rich."""

import errno
import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

# The reader, such as `head`, has seen enough. Windows says so with EINVAL.
_READER_LEFT = (errno.EPIPE, errno.EINVAL)


@contextmanager
def guarded() -> Iterator[list[OSError]]:
    """Guard both streams. Yield a list, which gets the error if a write to stdout fails."""
    losses: list[OSError] = []
    with redirect_stdout(_guard(sys.stdout, losses)), redirect_stderr(_guard(sys.stderr, [])):
        yield losses


def _guard(stream: TextIO | None, losses: list[OSError]) -> TextIO:
    if stream is None:  # it was closed before the command began
        stream = open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115
    if not hasattr(stream, "buffer"):
        return stream
    stream.flush()
    output: Any = _GuardedOutput(stream, losses)
    return io.TextIOWrapper(output, stream.encoding, "backslashreplace", write_through=True)


class _GuardedOutput(io.RawIOBase):
    """A stream that drops all output after a failure. It is unbuffered, so none fails at exit."""

    def __init__(self, stream: TextIO, losses: list[OSError]) -> None:
        self._stream, self._losses, self._is_broken = stream, losses, False
        self._raw: Any = getattr(stream.buffer, "raw", stream.buffer)

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest and not self._is_broken:
                if (written := self._raw.write(rest)) is None:
                    time.sleep(0.01)  # a full pipe that is set not to block
                rest = rest[written or 0 :]
        except OSError as error:
            self._is_broken = True
            if error.errno not in _READER_LEFT:
                self._losses.append(error)
        return len(data)

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()
