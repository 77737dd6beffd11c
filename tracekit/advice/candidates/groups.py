"""Who pays for a change: waits before and after, by class of size or by a key's value."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tracekit.advice.findings import Group, Waits
from tracekit.table import Floats

_SIZE_CLASSES = {"Shortest half": 0.5, "Medium 40%": 0.9, "Long 9%": 0.99, "Longest 1%": 1.0}
_MOST_VALUES, _WORST_HIT = 12, 4


class Change(NamedTuple):
    """Each job's run time, and its wait before and after."""

    run_time: Floats
    before: Floats
    after: Floats

    def by_size(self) -> list[Group]:
        order = np.argsort(self.run_time, kind="stable")
        edges = [0, *(round(share * len(order)) for share in _SIZE_CLASSES.values())]
        classes = zip(_SIZE_CLASSES, itertools.pairwise(edges), strict=True)
        return [self._group(name, order[low:high]) for name, (low, high) in classes if low < high]

    def by_key(self, values: "pd.Series[Any]") -> list[Group]:
        """The commonest values and those that lose the most, then all the others together."""
        codes, names = pd.factorize(values, use_na_sentinel=False)
        jobs, loss = np.bincount(codes), np.bincount(codes, self.after - self.before)
        worst = [code for code in np.argsort(-loss, kind="stable")[:_WORST_HIT] if loss[code] > 0]
        shown = list(dict.fromkeys([*worst, *np.argsort(-jobs, kind="stable")]))[:_MOST_VALUES]
        groups = [
            self._group("(missing)" if pd.isna(names[code]) else str(names[code]), codes == code)
            for code in sorted(shown, key=lambda code: -jobs[code])
        ]
        if others := len(names) - len(shown):
            groups.append(self._group(f"({others:,} others)", ~np.isin(codes, shown)))
        return groups

    def _group(self, name: str, rows: Any) -> Group:
        run_time, before, after = (column[rows] for column in self)
        return Group(name, len(run_time), float(run_time.mean()), Waits.of(before), Waits.of(after))
