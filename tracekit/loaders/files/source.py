"""An open file as numbered lines, a chunk at a time."""

import itertools
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tracekit.errors import DataError
from tracekit.loaders.arrays import (
    Text,
    as_text,
    characters,
    first_bytes,
    is_visible,
    matches,
    to_numpy,
)
from tracekit.loaders.files.content import ZIP_MAGIC, Content
from tracekit.loaders.files.encodings import line_blocks, repaired
from tracekit.loaders.ledger import Ledger
from tracekit.loaders.options import Options
from tracekit.table import Ints, Mask

SAMPLE_LINES, LINES_TO_SEARCH = 200, 20_000

_CONTAINERS = {
    "Parquet": (b"PAR1\x15",),
    "Feather": (b"ARROW1\0", b"FEA1"),
    "xlsx": ZIP_MAGIC,  # any other zip archive has been unpacked by now
}
_MOST_ARROW_BYTES = 2**31 - 2**23  # a chunk must fit Arrow's 32-bit offsets


class Block(NamedTuple):
    """Whole lines of UTF-8 with their ends, and their numbers in the file."""

    content: bytes
    numbers: Ints


class Lines(NamedTuple):
    """Lines that are not blank, without their ends, and their numbers in the file."""

    text: Text
    numbers: Ints

    def where(self, wanted: Mask) -> "Lines":
        return self if wanted.all() else Lines(pc.filter(self.text, wanted), self.numbers[wanted])

    def between(self, start: int, stop: int | None) -> "Lines":
        return Lines(self.text[start:stop], self.numbers[start:stop])

    def as_records(self, begins: str) -> "Lines":
        """Each line that matches `begins`, together with those below it that do not."""
        return self.merged(matches(self.text, begins) | (np.arange(len(self.numbers)) == 0))

    def merged(self, starts: Mask) -> "Lines":
        """Each line marked in `starts`, together with the unmarked ones below it."""
        if starts.all():
            return self
        offsets = np.append(np.flatnonzero(starts), len(starts)).astype(np.int32)
        text = pc.binary_join(pa.ListArray.from_arrays(offsets, self.text), "\n")
        return Lines(text, self.numbers[starts])

    def then(self, later: "Lines") -> "Lines":
        if not len(self.numbers):
            return later
        text = pa.concat_arrays([self.text, later.text])
        return Lines(text, np.concatenate([self.numbers, later.numbers]))

    def block(self) -> Block:
        ended = pc.binary_join_element_wise(self.text, "", "\n")
        return Block(characters(ended).tobytes(), self.numbers)


NO_LINES = Lines(as_text([]), np.empty(0, np.int64))


class Source:
    """One file being read: its lines, the options for it, and its ledger."""

    def __init__(self, content: Content, options: Options) -> None:
        self.content = content
        self.options = options
        self.ledger = Ledger(content.file, skip_bad=options.skip_bad)
        head = content.stream.head
        self.container = next(
            (kind for kind, magic in _CONTAINERS.items() if head.startswith(magic)), None
        )
        self.unwrap: Callable[[Text], Text] | None = None  # what is done to each line first
        self._blocks = iter(()) if self.container else self._read_blocks()
        self.sample_lines = SAMPLE_LINES

    @property
    def sample(self) -> Lines:
        """The first lines, to tell the format by. There are none in a binary container."""
        return self._unwrapped(self._head.between(0, self.sample_lines))

    @cached_property
    def _head(self) -> Lines:
        taken = list(itertools.islice(self._blocks, 1))
        if taken and len(taken[0].numbers) < LINES_TO_SEARCH:  # such as after one long line
            taken += itertools.islice(self._blocks, 1)
        self._blocks = itertools.chain(taken, self._blocks)
        return reduce(Lines.then, map(_lines, taken), NO_LINES)

    def _unwrapped(self, lines: Lines) -> Lines:
        return _filled(Lines(self.unwrap(lines.text), lines.numbers)) if self.unwrap else lines

    def blocks(self, after: int = 0) -> Iterator[Block]:
        """The file after the line numbered `after`. It can be gone through once."""
        for content, numbers in self._blocks:
            passed = max(after - int(numbers[0]) + 1, 0)
            if passed < len(numbers):
                yield Block(content.split(b"\n", passed)[-1], numbers[passed:])

    def lines_in(self, block: Block) -> Lines:
        return self._unwrapped(_lines(block))

    def chunks(self, after: int = 0) -> Iterator[Lines]:
        """`blocks`, cut into lines."""
        return (lines for lines in map(self.lines_in, self.blocks(after)) if len(lines.numbers))

    def records(self, begins: str, after: int = 0) -> Iterator[Lines]:
        """`chunks`, in which a line that does not match `begins` carries on the one above."""
        if not begins:
            yield from self.chunks(after)
            return
        held = NO_LINES  # the last record, which the next chunk may carry on
        for lines in self.chunks(after):
            records = held.then(lines).as_records(begins)
            held = records.between(-1, None)
            if held.text.nbytes > self._max_line_bytes:
                raise self.too_long(held.numbers[0], "the record that starts here")
            yield records.between(0, -1)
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

    def _read_blocks(self) -> Iterator[Block]:
        first, longest = 1, self._max_line_bytes
        for lines in line_blocks(self.content.stream, self.options.encoding, longest, self.ledger):
            if len(lines) > longest:
                for number, line in enumerate(lines.split(b"\n"), first):
                    if len(line) > longest:
                        raise self.too_long(number)
            content = repaired(lines, self.ledger)
            is_end = np.frombuffer(content, np.uint8) == ord("\n")
            numbers = np.arange(first, first + np.count_nonzero(is_end))
            first += len(numbers)
            self.content.check_rows(first - 2)
            if not content.isspace():
                yield Block(content, numbers)


def _filled(lines: Lines) -> Lines:
    if is_visible(first_bytes(lines.text)).all():
        return lines
    is_empty = to_numpy(pc.binary_length(lines.text)) == 0
    return lines.where(~is_empty & ~to_numpy(pc.utf8_is_space(lines.text)))


def _lines(block: Block) -> Lines:
    ends = np.flatnonzero(np.frombuffer(block.content, np.uint8) == ord("\n")) + 1
    offsets = pa.py_buffer(np.concatenate([[0], ends]).astype(np.int32))
    text = pa.StringArray.from_buffers(len(ends), offsets, pa.py_buffer(block.content))
    return _filled(Lines(pc.ascii_rtrim(text, "\n"), block.numbers))
