"""How far each policy is from the best on each trace, and which is never far."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tracekit.errors import UsageError
from tracekit.experiment.findings.tables import with_margin
from tracekit.report import background
from tracekit.report.phrases import amount, apart, bounds, label, listed, setting
from tracekit.report.text_table import TextTable
from tracekit.results.comparison import LEAST_DIFFERENCE, Comparison
from tracekit.results.intervals import Interval
from tracekit.results.stored import StoredResults

FAR = 1.25  # times the best MST


class Gap(NamedTuple):
    """A policy's MST over the least among the policies that can really be run."""

    ratio: Interval
    trace: str
    point: int


def told_apart(names: Sequence[str]) -> list[str]:
    """The names, with a number after each repeat, in any letter case."""
    found: dict[str, str] = {}
    for name in names:
        numbered = (f"{name} ({n})" if n > 1 else name for n in range(1, len(names) + 2))
        free = next(each for each in numbered if each.casefold() not in found)
        found[free.casefold()] = free
    return list(found.values())


class Standings:
    def __init__(self, results: Sequence[StoredResults]) -> None:
        comparisons = list(map(Comparison, results))
        if any("advice" in each.manifest for each in comparisons):
            raise UsageError("Results of advise cannot be compared. Use those of sweep or compare.")
        names = told_apart(list(map(background.name, comparisons)))
        self.traces = dict(zip(names, comparisons, strict=True))
        # By policy: at each trace's typical point, and at every point.
        self._typical: dict[str, dict[str, Gap]] = {}
        anywhere: dict[str, list[Gap]] = {}
        for trace, comparison in self.traces.items():
            for point in range(len(comparison.rows)):
                rows = comparison.ranked(point, "estimates", "nothing")
                for row in rows:
                    ratio = comparison.over(row, rows[0]) if comparison.has_work else Interval(1, 0)
                    gap = Gap(ratio, trace, point)
                    anywhere.setdefault(row.policy, []).append(gap)
                    if point == comparison.typical:
                        self._typical.setdefault(row.policy, {})[trace] = gap
        everywhere = [name for name, gaps in self._typical.items() if len(gaps) == len(names)]
        self._worst = {name: _worst(list(self._typical[name].values())) for name in everywhere}
        self._worst_anywhere = {name: _worst(anywhere[name]) for name in everywhere}
        self._is_swept = any(each.swept for each in comparisons)

    @property
    def named(self) -> list[str]:
        """The policy whose worst gap is least at the typical points, then the one at any point."""
        return [self._nearest(worst) for worst in (self._worst, self._worst_anywhere) if worst]

    def finding(self) -> list[str]:
        if not self.named:
            return ["No policy that can really be run was replayed on every one of these traces."]
        policy, anywhere = self.named
        name, gaps = label(policy), self._typical[policy].values()
        if self._worst[policy].ratio.value > FAR:
            answer = f"no policy compared is always near the best, and {name} comes nearest"
        elif any(gap.ratio.high > FAR for gap in gaps):
            answer = f"{name} stays nearest the best, though its intervals allow it to be far"
        else:
            answer = f"{name} is never far from the best policy compared"
        compared = listed([label(each) for each in sorted(self._worst, key=self._rank)], 4)
        sentences = [
            f"On {listed(list(self.traces), 4)}{self._setting()}, {answer}.",
            self._at_worst(policy, self._worst),
            f"This compares {compared}. Policies that need true sizes are left out.",
        ]
        if self._is_swept:
            words = self._at_worst(anywhere, self._worst_anywhere, with_point=True)
            nearest = f"{label(anywhere)} stays nearest to the best"
            sentences.append(f"Counting every point swept, {nearest}. {words}")
        return sentences

    def table(self) -> TextTable:
        worsts = {"Worst": self._worst}
        if self._is_swept:
            worsts["Worst at any point"] = self._worst_anywhere
        rows = []
        for policy in sorted(self._typical, key=self._rank):
            gaps = self._typical[policy]
            cells = [str(with_margin(gaps[n].ratio)) if n in gaps else "-" for n in self.traces]
            for worst in worsts.values():
                cells.append(amount(worst[policy].ratio.value) if policy in worst else "-")
            rows.append([label(policy), *cells])
        sampled = dict.fromkeys(map(background.sampled, self.traces.values()))
        caption = (
            "Mean sojourn time over the least on that trace, among the policies compared that need "
            f"no true sizes{self._setting()}. ± is a 95% interval over {', or '.join(sampled)}."
        )
        if len(self._worst) < len(self._typical):
            caption += " A dash marks a trace on which that policy was not compared."
        for name, comparison in self.traces.items():
            if (source := comparison.parameters["estimates"]) != "noise":
                caption += f" {name} has {source} estimates."
        return TextTable(caption, ["Policy", *self.traces, *worsts], rows)

    def _rank(self, policy: str) -> float:
        return self._worst[policy].ratio.value if policy in self._worst else math.inf

    def _nearest(self, worst: dict[str, Gap]) -> str:
        most = min(gap.ratio.value for gap in worst.values()) * (1 + LEAST_DIFFERENCE)
        level = [name for name, gap in worst.items() if gap.ratio.value <= most]
        return min(level, key=next(iter(self.traces.values())).tie_order)

    def _at_worst(self, policy: str, worst: dict[str, Gap], *, with_point: bool = False) -> str:
        ratio, trace, point = worst[policy]
        where = setting(self.traces[trace].where(point)) if with_point else ""
        interval = f" ({bounds(ratio)} times)" if 0 < ratio.half_width < math.inf else ""
        if ratio.value < 1 + LEAST_DIFFERENCE:
            words = "Its mean sojourn time is always within 1% of the least"
        else:
            words = (
                f"At worst, on {trace}{f' at {where}' if where else ''}, its mean sojourn time is "
                f"{apart(ratio.value)} the least{interval}"
            )
        reach = max(ratio.value * (1 + LEAST_DIFFERENCE), ratio.high)
        others = sorted(worst.keys() - {policy}, key=lambda name: (worst[name].ratio.value, name))
        # With no interval, `low` is NaN, and `min` then gives the value.
        level = [label(n) for n in others if min(worst[n].ratio.value, worst[n].ratio.low) <= reach]
        rest = f". Within the intervals, it ties with {listed(level, 2)}"
        return f"{words}{rest if level else ''}."

    def _setting(self) -> str:
        """The settings that all the traces share, in words."""
        settings = [each.setting(each.typical) for each in self.traces.values()]
        shared = {n: v for n, v in settings[0].items() if all(own.get(n) == v for own in settings)}
        words = [setting({name: value}) for name, value in shared.items()]
        sigmas = {own["sigma"] for own in settings if "sigma" in own}
        if "sigma" not in shared and len(sigmas) == 1:
            words.append(f"{setting({'sigma': min(sigmas)})} where estimates are drawn")
        words += ["no preemption"] * all(not each.can_pause for each in self.traces.values())
        return f", with {listed(words)}" if words else ""


def _worst(gaps: Sequence[Gap]) -> Gap:
    return max(gaps, key=lambda gap: gap.ratio.value)
