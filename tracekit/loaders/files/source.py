"""One open file as a reader sees it: numbered lines, a chunk at a time."""

import itertools
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.errors import DataError
from tracekit.loaders.arrays import Mask, Text, as_text, first_bytes, is_visible, matches, to_numpy
from tracekit.loaders.files.content import ZIP_MAGIC, Content
from tracekit.loaders.files.encodings import repaired, utf8_blocks
from tracekit.loaders.ledger import Ledger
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

    def joined(self, begins: str) -> "Lines":
        """Each line that matches `begins`, together with those below it that do not."""
        starts = matches(self.text, begins) | (np.arange(len(self.numbers)) == 0)
        if starts.all():
            return self
        offsets = np.append(np.flatnonzero(starts), len(starts)).astype(np.int32)
        text = pc.binary_join(pa.ListArray.from_arrays(offsets, self.text), "\n")
        return Lines(text, self.numbers[starts])

    def then(self, later: "Lines") -> "Lines":
        text = pa.concat_arrays([self.text, later.text])
        return Lines(text, np.concatenate([self.numbers, later.numbers]))


_NO_LINES = Lines(as_text([]), np.empty(0, np.int64))


class Source:
    def __init__(self, content: Content, options: Options) -> None:
        self.content = content
        self.options = options
        self.ledger = Ledger(content.file, skip_bad=options.skip_bad)
        head = content.stream.head
        self.container = next(
            (kind for kind, magic in _CONTAINERS.items() if head.startswith(magic)), None
        )
        self.unwrap: Callable[[Text], Text] | None = None  # what is done to each line first
        self._chunks = self._read_chunks()
        self.sample_lines = SAMPLE_LINES

    @property
    def sample(self) -> Lines:
        """The first lines, to tell the format by. There are none in a binary container."""
        return self._unwrapped(Lines(*(each[: self.sample_lines] for each in self._head)))

    @cached_property
    def _head(self) -> Lines:
        taken = [_NO_LINES]
        if self.container is None:
            # Two chunks, since a long line may leave the first with little else.
            taken += itertools.islice(self._chunks, 2)
            self._chunks = itertools.chain(taken[1:], self._chunks)
        return reduce(Lines.then, taken)

    def _unwrapped(self, lines: Lines) -> Lines:
        return _filled(Lines(self.unwrap(lines.text), lines.numbers)) if self.unwrap else lines

    def chunks(self, after: int = 0) -> Iterator[Lines]:
        """The lines after the one numbered `after`. They can be gone through once."""
        for lines in map(self._unwrapped, self._chunks):
            if len(lines.numbers) and lines.numbers[-1] > after:
                yield lines.where(lines.numbers > after)

    def records(self, begins: str, after: int = 0) -> Iterator[Lines]:
        """`chunks`, in which a line that does not match `begins` carries on the one above."""
        if not begins:
            yield from self.chunks(after)
            return
        held = _NO_LINES  # the last record, which the next chunk may carry on
        for lines in self.chunks(after):
            text, numbers = held.then(lines).joined(begins)
            held = Lines(text[-1:], numbers[-1:])
            if held.text.nbytes > self._max_line_bytes:
                raise self.too_long(numbers[-1], "the record that starts here")
            yield Lines(text[:-1], numbers[:-1])
        yield held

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
                text = _split(
                    repaired(b"".join([unfinished, memoryview(block)[:end]]), self.ledger)
                )
                lengths = to_numpy(pc.binary_length(text))
                if lengths.max() > self._max_line_bytes:
                    raise self.too_long(first + int((lengths > self._max_line_bytes).argmax()))
                lines = _filled(Lines(text, np.arange(first, first + len(text))))
                if len(lines.numbers):
                    yield lines
                first += len(text)
                self.content.check_rows(first - 2)
                unfinished.clear()
            unfinished += block[end:]
            if len(unfinished) > self._max_line_bytes:
                raise self.too_long(first)


def _filled(lines: Lines) -> Lines:
    if is_visible(first_bytes(lines.text)).all():
        return lines
    is_empty = to_numpy(pc.binary_length(lines.text)) == 0
    return lines.where(~is_empty & ~to_numpy(pc.utf8_is_space(lines.text)))


def _split(lines: bytes) -> Text:
    ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate([[0], ends]).astype(np.int32)
    text = pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), pa.py_buffer(lines))
    return pc.ascii_rtrim(text, "\n")
