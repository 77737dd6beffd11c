"""When running jobs are expected to give their servers back."""

from typing import NamedTuple

from tracekit.engine.jit import at, helper, overwrite, record, records, structure
from tracekit.engine.structures.indexed_heap import Length
from tracekit.engine.structures.sums import is_below, minus


class Release:
    high: float  # the time, in two floats
    low: float
    servers: float


@structure
class Forecast(NamedTuple):
    releases: list[Release]  # one for each moment, the latest first
    length: Length

    def expect(self, high: float, low: float, servers: float) -> None:
        """Record that `servers` more will be released at that time; fewer, if it is negative."""
        place = _place_of(self, high, low)
        entry = at(self.releases, place)
        if place == self.length.value or entry.high != high or entry.low != low:
            for hole in range(self.length.value, place, -1):
                overwrite(at(self.releases, hole), at(self.releases, hole - 1))
            self.length.value += 1
            entry.high, entry.low, entry.servers = high, low, 0.0
        entry.servers += servers
        if entry.servers == 0:
            self.length.value -= 1
            for hole in range(place, self.length.value):
                overwrite(at(self.releases, hole), at(self.releases, hole + 1))

    def reserve(self, high: float, low: float, lacking: float) -> tuple[float, float]:
        """The wait from that time until `lacking` servers are free, and the spare ones by then."""
        place = self.length.value
        while lacking > 0:
            place -= 1
            lacking -= at(self.releases, place).servers
        enough = at(self.releases, place)
        while place > 0 and not _is_after(at(self.releases, place - 1), high, low):
            place -= 1  # jobs that have overrun are all expected to end at once
            lacking -= at(self.releases, place).servers
        return max(minus(enough.high, enough.low, high, low), 0.0), -lacking


@helper
def _place_of(forecast: Forecast, high: float, low: float) -> int:
    first, last = 0, forecast.length.value
    while first < last:
        middle = (first + last) >> 1
        if _is_after(at(forecast.releases, middle), high, low):
            first = middle + 1
        else:
            last = middle
    return first


@helper
def _is_after(entry: Release, high: float, low: float) -> bool:
    return is_below(high, low, entry.high, entry.low)


def new_forecast(capacity: int) -> Forecast:
    return Forecast(records(Release, capacity + 1), record(Length))
