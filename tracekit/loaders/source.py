"""One open file as a reader sees it: numbered lines, a chunk at a time."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.errors import DataError
from tracekit.loaders.arrays import Mask, Text, as_text, to_numpy
from tracekit.loaders.decoding import repaired, utf8_blocks
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.opening import ZIP_MAGIC, Content
from tracekit.loaders.options import Options
from tracekit.table import Ints

SAMPLE_LINES = 200

_CONTAINERS = {
    "Parquet": (b"PAR1\x15",),
    "Feather": (b"ARROW1\0", b"FEA1"),
    "xlsx": ZIP_MAGIC,  # any other zip archive has been unpacked by now
}
_MOST_ARROW_BYTES = 2**31 - 2**23  # a chunk must fit Arrow's 32-bit offsets


class Lines(NamedTuple):
    """Lines that are not blank, without their ends, and their numbers in the file."""

    text: Text
    numbers: Ints

    def where(self, wanted: Mask) -> "Lines":
        return self if wanted.all() else Lines(pc.filter(self.text, wanted), self.numbers[wanted])


class Source:
    def __init__(self, content: Content, options: Options) -> None:
        self.content = content
        self.options = options
        self.ledger = Ledger(content.file, skip_bad=options.skip_bad)
        head = content.stream.head
        self.container = next(
            (kind for kind, magic in _CONTAINERS.items() if head.startswith(magic)), None
        )
        self._chunks = self._read_chunks()

    @cached_property
    def sample(self) -> Lines:
        """The first lines, to tell the format by. There are none in a binary container."""
        taken = [Lines(as_text([]), np.empty(0, np.int64))]
        if self.container is None:
            # Two chunks, since a long line may leave the first with little else.
            taken += itertools.islice(self._chunks, 2)
            self._chunks = itertools.chain(taken[1:], self._chunks)
        text = pa.concat_arrays([lines.text[:SAMPLE_LINES] for lines in taken])
        numbers = np.concatenate([lines.numbers[:SAMPLE_LINES] for lines in taken])
        return Lines(text[:SAMPLE_LINES], numbers[:SAMPLE_LINES])

    def chunks(self, after: int = 0) -> Iterator[Lines]:
        """The lines after the one numbered `after`. They can be gone through once."""
        for lines in self._chunks:
            if lines.numbers[-1] > after:
                yield lines.where(lines.numbers > after)

    def too_long(self, line: int, what: str = "the line") -> DataError:
        return self.ledger.error(
            f"{what} is too long: the limit is {self._max_line_bytes:,} bytes. "
            "If the file is sound, raise --max-line-bytes.",
            line,
        )

    @property
    def _max_line_bytes(self) -> int:
        return min(self.options.max_line_bytes, _MOST_ARROW_BYTES)

    def _read_chunks(self) -> Iterator[Lines]:
        blocks = utf8_blocks(self.content.stream, self.options.encoding, self.ledger)
        unfinished = bytearray()
        first = 1
        for block in itertools.chain(blocks, [b"\n"]):
            end = block.rfind(b"\n") + 1
            if end:
                text = _split(repaired(b"".join([unfinished, block[:end]]), self.ledger))
                lengths = to_numpy(pc.binary_length(text))
                if lengths.max() > self._max_line_bytes:
                    raise self.too_long(first + int((lengths > self._max_line_bytes).argmax()))
                filled = (lengths > 0) & ~to_numpy(pc.utf8_is_space(text))
                if filled.any():
                    yield Lines(text, np.arange(first, first + len(text))).where(filled)
                first += len(text)
                unfinished.clear()
            unfinished += block[end:]
            if len(unfinished) > self._max_line_bytes:
                raise self.too_long(first)


def _split(lines: bytes) -> Text:
    ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate([[0], ends]).astype(np.int32)
    text = pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), pa.py_buffer(lines))
    return pc.ascii_rtrim(text, "\n")
