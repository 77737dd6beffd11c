"""Results arranged for comparing policies: by point, and along each swept parameter."""

import math
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from tracekit.engine.registry import BUILT_IN
from tracekit.errors import DataError, UsageError
from tracekit.results.intervals import Interval, ratio_over_stretches
from tracekit.results.stored import StoredResults, rows_of
from tracekit.results.summary import SummaryRow
from tracekit.results.variants import variant_of

# A smaller difference can be certain, in exact or tightly paired runs, and still not matter.
LEAST_DIFFERENCE = 0.01

# In a tie, the first of these is named, if its MST is within `_NEAR` times the least.
_FAMILIAR = ("fifo", "ps", "easy", "las", "psbs", "spjf", "boost", "sjbf", "easy:spjf", "srpte")
_NEAR = 1.05

_PARTS = ("trace", "parameters", "typical_point", "description", "prediction", "profile")


class Outcome(Enum):
    WIN = "win"
    TIE = "tie"
    LOSS = "loss"


class Matchup(NamedTuple):
    """How the policies that use estimates fare against those that need none."""

    outcome: Outcome
    best: SummaryRow  # the policy to name
    rival: SummaryRow  # the best of the other side, or itself if there is none


def outcome_of(ratio: Interval) -> Outcome:
    """Whether a ratio of MSTs is clearly below or above 1. With no interval, its value decides."""
    gap = abs(ratio.value - 1)
    if not gap >= LEAST_DIFFERENCE or gap <= ratio.half_width:
        return Outcome.TIE
    return Outcome.WIN if ratio.value < 1 else Outcome.LOSS


class Comparison:
    """The rows by point and policy. A point is its index in the manifest's `points`."""

    def __init__(self, results: StoredResults) -> None:
        if not isinstance(results, StoredResults):
            raise UsageError(
                f"Expected the results of sweep or open_results, not {type(results).__name__}."
            )
        self.manifest = results.manifest
        if missing := [part for part in _PARTS if part not in self.manifest]:
            raise DataError(
                f"The results are damaged: their manifest has no {missing[0]}. "
                "Repeat the command that wrote them."
            )
        self.trace, self.parameters = self.manifest["trace"], self.manifest["parameters"]
        self.policies: list[str] = list(self.manifest["policies"])
        self.is_wide: bool = self.manifest.get("wide", False)
        self.can_pause: bool = self.parameters.get("preemption", True) and not self.is_wide
        self.baseline = self._baseline()  # what is run today
        self.yardstick = "srpt" if self.can_pause else self.baseline  # what MSTs are divided by
        self.has_optimum = self.can_pause and self.parameters.get("servers", [1]) == [1]
        self.typical: int = self.manifest["typical_point"]
        # By point and name: every row, and those that are shown.
        self.replayed: list[dict[str, SummaryRow]] = [{} for _ in self.manifest["points"]]
        for row in rows_of(results):
            self.replayed[row.point][row.policy] = row
        shown = {*self.policies, self.yardstick, "ps" if self.can_pause else self.baseline}
        if any(_beats(own, "fifo", self.baseline) for own in self.replayed):
            shown.add("fifo")  # though only a reference, it is then the one to beat
        self.rows = [{n: row for n, row in own.items() if n in shown} for own in self.replayed]
        every = [row for own in self.replayed for row in own.values()]
        self.is_exact = all(row.is_exact for row in every)  # nothing was drawn at random
        self.has_runs = any(row.runs > 1 for row in every)
        self.by_stretches = all(row.digest.by_stretch is not None for row in every)
        names = sorted(self.values(0), key=lambda name: name != "sigma")
        self.swept: dict[str, list[float]] = {
            name: self.parameters[name] for name in names if len(self.parameters.get(name, ())) > 1
        }
        self._places = {tuple(self.where(at).values()): at for at in range(len(self.rows))}

    def _baseline(self) -> str:
        if not self.can_pause:
            return "easy" if self.is_wide else "fifo"
        # Whoever sets FIFO against only policies that never pause a job cannot run PS.
        asked = self.manifest["policies"]
        pauses = any(each["preempts"] and each["needs"] != "sizes" for each in asked.values())
        uses_estimates = any(each["needs"] == "estimates" for each in asked.values())
        return "fifo" if "fifo" in asked and uses_estimates and not pauses else "ps"

    def servers(self, point: int) -> int:
        return int(self.values(point).get("servers", 1))

    def ratio(self, row: SummaryRow) -> Interval:
        """Its MST over the yardstick's in the same runs: fair where counts of runs differ."""
        return self.versus(row, self.yardstick)

    def versus(self, row: SummaryRow, policy: str) -> Interval:
        if policy in row.references and not self.by_stretches:
            return row.versus(policy)
        return self.over(row, self.replayed[row.point][policy])

    def over(self, row: SummaryRow, other: SummaryRow) -> Interval:
        """One MST over another. Where nothing was drawn, its interval is over stretches."""
        own, theirs = row.digest.by_stretch, other.digest.by_stretch
        ratio = row.over(other)
        if not self.by_stretches or own is None or theirs is None or row is other:
            return ratio
        return ratio._replace(half_width=ratio_over_stretches(own, theirs).half_width)

    def outcome(self, row: SummaryRow, other: SummaryRow) -> Outcome:
        """Whether the row beats the other, judged by the lower MST over the higher."""
        if not (ratio := self.over(row, other)).value > 1:
            return outcome_of(ratio)
        return Outcome.LOSS if outcome_of(self.over(other, row)) is Outcome.WIN else Outcome.TIE

    def values(self, point: int) -> dict[str, float]:
        return dict(self.manifest["points"][point]["values"])

    def where(self, point: int, *, but: Iterable[str] = ()) -> dict[str, float]:
        """The swept parameters' values."""
        values = self.values(point)
        return {name: values[name] for name in self.swept if name not in but}

    def setting(self, point: int, *, but: Iterable[str] = ()) -> dict[str, float]:
        """The values that identify the point to a reader: the error, the shape and what varies."""
        values = self.values(point)
        unusual = [name for name in ("timeshape", "bias") if values.get(name, 1) != 1]
        told = ["sigma", *self.swept, "servers", "shape", "alpha", "beta", *unusual]
        return {name: values[name] for name in told if name in values and name not in but}

    def point_at(self, at: Mapping[str, float] | None) -> int:
        """The point with these values, and with the typical point's for the rest."""
        if not isinstance(at, Mapping | None):
            raise UsageError(f"at takes a dict, such as {{'sigma': 2}}, not {at!r}.")
        chosen, typical = self.where(self.typical), self.values(self.typical)
        for name, value in (at or {}).items():
            if name not in typical:
                raise UsageError(f"at: there is no {name!r}. Choose from {', '.join(typical)}.")
            known = self.swept.get(name, [typical[name]])
            near = [each for each in known if math.isclose(each, value, rel_tol=5e-3)]
            if not near:
                choices = ", ".join(f"{each:g}" for each in known)
                raise UsageError(f"at: {name} {value} was not replayed. Choose from {choices}.")
            chosen[name] = min(near, key=lambda each: abs(each - value))
        return self._places[tuple(chosen[name] for name in self.swept)]

    def along(self, parameter: str, through: int) -> list[int]:
        """The points that differ from this one in that parameter alone, in rising order."""
        if parameter not in self.swept:
            return [through]
        where = self.where(through)
        lines = (where | {parameter: value} for value in self.swept[parameter])
        return [self._places[tuple(line.values())] for line in lines]

    def needs(self, policy: str) -> str:
        # These are given estimates, but their order rests on true sizes.
        if policy.startswith("pri:") or policy == "easy:sjf":
            return "sizes"
        asked = self.manifest["policies"].get(policy)
        return str(asked["needs"]) if asked else BUILT_IN[policy].needs

    def orders_by(self, policy: str) -> str:
        """As `needs`, but EASY uses its estimates only to backfill, not to order the queue."""
        return "nothing" if policy == "easy" else self.needs(policy)

    def ranked(self, point: int, *needs: str) -> list[SummaryRow]:
        """Best first: the policies that order jobs by one of these things, or all."""
        rows = self.rows[point].values()
        chosen = [row for row in rows if not needs or self.orders_by(row.policy) in needs]
        if needs and self.baseline != "ps":
            chosen = [row for row in chosen if row.policy != "ps"]
        return sorted(chosen, key=lambda row: (self.ratio(row).value, self.tie_order(row.policy)))

    def leaders(self, ranked: Sequence[SummaryRow]) -> list[SummaryRow]:
        """The best of these rows and those tied with it, in `tie_order`."""
        near = (row for row in ranked if not self.over(row, ranked[0]).value > _NEAR)
        level = [row for row in near if self.outcome(row, ranked[0]) is not Outcome.LOSS]
        return sorted(level, key=lambda row: self.tie_order(row.policy))

    def best(self, point: int, *needs: str) -> SummaryRow:
        return self.leaders(self.ranked(point, *needs))[0]

    def subject(self, point: int) -> str | None:
        """The policy whose break-even is reported: PSBS, or else the best that uses estimates."""
        if "psbs" in self.policies:
            return "psbs"
        return self.best(point, "estimates").policy if self.ranked(point, "estimates") else None

    def matchup(self, point: int) -> Matchup:
        """The matchup at a point. A side wins if one of its leaders beats all of the other."""
        informed, blind = (self.ranked(point, needs) for needs in ("estimates", "nothing"))
        sides = {Outcome.WIN: (informed, blind), Outcome.LOSS: (blind, informed)}
        for found, (side, others) in sides.items():
            for row in self.leaders(side):
                if all(self.outcome(row, other) is Outcome.WIN for other in others):
                    return Matchup(found, row, self.leaders(others)[0] if others else row)
        best = self.best(point, "estimates", "nothing")
        rivals = self.leaders(informed if self.orders_by(best.policy) == "nothing" else blind)
        return Matchup(Outcome.TIE, best, rivals[0])

    def tie_order(self, policy: str) -> int:
        """A sort key for ties, which puts the best known and easiest to run first."""
        order = (self.baseline, *_FAMILIAR)
        return order.index(policy) if policy in order else len(order)

    @cached_property
    def families(self) -> dict[tuple[str, str], dict[str, float]]:
        """By a policy and its swept parameter: the name for each value, in rising order."""
        found: dict[tuple[str, str], dict[str, float]] = {}
        variants = ((each, name) for name in self.policies if (each := variant_of(name)))
        for (family, parameter, value), name in sorted(variants):
            found.setdefault((family, parameter), {})[name] = value
        return {key: members for key, members in found.items() if len(members) > 1}

    @property
    def is_as_run(self) -> bool:
        """Whether jobs take the time that they really took."""
        return bool(self.trace.get("timed")) and self.parameters["speed"] == 1

    @property
    def has_work(self) -> bool:
        return self.rows[self.typical][self.yardstick].mst().value > 0


def _beats(rows: Mapping[str, SummaryRow], policy: str, other: str) -> bool:
    has_both = policy in rows and other in rows
    return has_both and outcome_of(rows[policy].over(rows[other])) is Outcome.WIN
