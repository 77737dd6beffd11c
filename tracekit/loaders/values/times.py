"""Times in a log, kept in whole nanoseconds where floats would lose digits."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tracekit.table import Floats, Ints, Mask

SECOND = 10**9
DAY = 86400 * SECOND
PRESENT_DAY = (6e8, 4.2e9)  # seconds since 1970: the years 1989 to 2103


class Times(NamedTuple):
    ticks: NDArray[Any]  # int64 nanoseconds, or float64 seconds
    dated: bool  # whether they count from 1970, not from some moment of the log's own
    utc_offsets: NDArray[np.int32] | None = None  # seconds, where the log wrote them

    @property
    def per_second(self) -> int:
        return SECOND if self.ticks.dtype.kind == "i" else 1

    @property
    def seconds(self) -> Floats:
        seconds: Floats = self.ticks / self.per_second
        return seconds

    def where(self, wanted: Mask | Ints) -> "Times":
        offsets = None if self.utc_offsets is None else self.utc_offsets[wanted]
        return Times(self.ticks[wanted], self.dated, offsets)

    def later(self, seconds: Floats) -> "Times":
        if self.per_second == 1:
            return self._replace(ticks=self.ticks + seconds)
        return self._replace(ticks=self.ticks + np.rint(seconds * SECOND).astype(np.int64))

    def since_first(self, of: "Times | None" = None) -> Floats:
        """The seconds since the first of these times, or of others."""
        own, others = aligned([self, of or self])
        with np.errstate(over="ignore"):
            seconds: Floats = (own.ticks - others.ticks.min()) / own.per_second
        return seconds


def aligned(pieces: Sequence[Times]) -> Sequence[Times]:
    """The same times, with ticks of one kind."""
    if len({piece.per_second for piece in pieces}) == 1:
        return pieces
    return [piece._replace(ticks=piece.ticks / piece.per_second) for piece in pieces]


def joined_times(pieces: Sequence[Times]) -> Times:
    ticks = [piece.ticks for piece in aligned(pieces)]
    offsets = None
    if any(piece.utc_offsets is not None for piece in pieces):
        offsets = np.concatenate([_utc_offsets(piece) for piece in pieces])
    return Times(np.concatenate(ticks), all(piece.dated for piece in pieces), offsets)


def _utc_offsets(times: Times) -> NDArray[np.int32]:
    return np.zeros(len(times.ticks), np.int32) if times.utc_offsets is None else times.utc_offsets
