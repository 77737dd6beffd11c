"""When running jobs are expected to give their servers back."""

from typing import NamedTuple

from tracekit.engine.jit import at, helper, overwrite, record, records, structure
from tracekit.engine.structures.sums import is_below, minus


class Return:
    high: float  # the time, in two floats
    low: float
    servers: float


class ForecastLength:
    moments: int


@structure
class Forecast(NamedTuple):
    returns: list[Return]  # one for each moment, the latest first
    fill: ForecastLength

    def expect(self, high: float, low: float, servers: float) -> None:
        """So many more servers at that time; or fewer, if negative."""
        place = _place_of(self, high, low)
        entry = at(self.returns, place)
        if place == self.fill.moments or entry.high != high or entry.low != low:
            for hole in range(self.fill.moments, place, -1):
                overwrite(at(self.returns, hole), at(self.returns, hole - 1))
            self.fill.moments += 1
            entry.high, entry.low, entry.servers = high, low, 0.0
        entry.servers += servers
        if entry.servers == 0:
            self.fill.moments -= 1
            for hole in range(place, self.fill.moments):
                overwrite(at(self.returns, hole), at(self.returns, hole + 1))

    def reserve(self, high: float, low: float, lacking: float) -> tuple[float, float]:
        """How long from that time until so many servers are back, and how many more are by then."""
        place = self.fill.moments
        while lacking > 0:
            place -= 1
            lacking -= at(self.returns, place).servers
        enough = at(self.returns, place)
        while place > 0 and not _is_after(at(self.returns, place - 1), high, low):
            place -= 1  # jobs that have overrun are all expected to end at once
            lacking -= at(self.returns, place).servers
        return max(minus(enough.high, enough.low, high, low), 0.0), -lacking


@helper
def _place_of(forecast: Forecast, high: float, low: float) -> int:
    first, last = 0, forecast.fill.moments
    while first < last:
        middle = (first + last) >> 1
        if _is_after(at(forecast.returns, middle), high, low):
            first = middle + 1
        else:
            last = middle
    return first


@helper
def _is_after(entry: Return, high: float, low: float) -> bool:
    return is_below(high, low, entry.high, entry.low)


def new_forecast(capacity: int) -> Forecast:
    return Forecast(records(Return, capacity + 1), record(ForecastLength))
