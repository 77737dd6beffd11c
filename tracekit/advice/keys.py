"""A log's other columns: which may predict run times, and whose values may be shown."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tracekit.advice.question import Question
from tracekit.errors import warn
from tracekit.loaders.roles.names import is_late, key_roles
from tracekit.prediction.keys import key_column
from tracekit.table import COLUMNS, Floats

_NOT_KEYS = (*COLUMNS, "width", "wait", "sojourn", "slowdown")
_MOST_QUEUES = 200  # with more, they are most likely one for each job or tenant
_MOST_CLASSES, _JOBS_IN_A_CLASS = 16, 100

_OWNERS = (
    "user|username|uid|gid|group|tenant|customer|client|account|owner|org|organi[sz]ation|company"
    "|team|member|author|actor|login|email|by|shop|store|merchant|workspace|project|session|token"
    "|host|hostname|node|machine|server|worker|runner|ip|addr|address|remote|domain|referr?er"
)
_TASKS = (
    "task|job|name|func|function|class|kind|type|category|handler|route|path|endpoint|method|op"
    "|operation|action|command|program|executable|process|step|stage|workflow|pipeline|report"
    "|query|statement|model|template|dag|topic|event|queue|partition|priority|qos"
    "|plan|tier|level|lane|mode|format"
)
_IDENTIFIERS = "id|key|code|version|shard|region"
_ADDRESS = re.compile(r"\w@\w|^\d+\.\d+\.\d+\.\d+")
_ASKED_FOR = "req|requested|limit|estimated?|expected|planned"
# A number, perhaps with a unit or in parts, as in 1.5 MB or 1m 30s.
_AMOUNT = re.compile(r"(\s*-?\d[\d.,]*(e[-+]?\d+)?\s*([kmgt]i?b|b|[nuµm]?s|m|h|d|%)?)+", re.I)


class Keys:
    """All that it learns of their values, it learns from the first `known` rows."""

    def __init__(self, table: pd.DataFrame, known: int, question: Question) -> None:
        self._early, attrs = table.iloc[: known or 1], table.attrs
        names = [name for name in table if isinstance(name, str) and name not in _NOT_KEYS]
        self.named = [key_column(table, key) for key in question.predict]
        self.by = question.by and key_column(table, question.by)
        self.tenant = question.tenant and key_column(table, question.tenant)
        self.counts = {key: _distinct(self._early[key]) for key in names}
        roles = attrs.get("key_roles", {}) if "format" in attrs else key_roles(names)
        self.roles = {role: key for role, key in roles.items() if self.counts.get(key)}
        if "width" in table or table[self.roles.get("queue", "size")].nunique() > _MOST_QUEUES:
            self.roles.pop("queue", None)

        offered, late = attrs.get("keys", []), attrs.get("late_keys", [])
        self.late = [key for key in names if key in late or (key not in offered and is_late(key))]
        self.late += [key for key in names if key not in self.late and self._is_run_time(key)]
        on_arrival = [*attrs.get("arrival_keys", []), *self.roles.values(), self.tenant]
        numbers = [key for key in names if key not in on_arrival and self._is_amount(key)]
        self._edges = {key: self._class_edges(key) for key in numbers}
        self.measures = [key for key in numbers if not _has_word(key, _ASKED_FOR)]
        for key in set(self.named) & set(self.late):
            warn(f"{key} seems to be known only after a job has run. If so, this advice is false.")

    @property
    def usable(self) -> list[str]:
        """Those that are known on arrival and that group jobs, with the kind of task first."""
        found = [key for key in self.counts if self._groups(key) and key not in self.measures]
        return sorted(found, key=lambda key: key != self.roles.get("task"))

    @property
    def untried_measures(self) -> list[str]:
        """The measures that are worth a try. They may be known only afterwards."""
        return [key for key in self.measures if self._groups(key) and key not in self.named]

    def coarsest_first(self, keys: Sequence[str]) -> list[str]:
        return sorted(keys, key=self.counts.__getitem__)

    def edges(self, key: str) -> list[float] | None:
        """The upper ends of a number's classes, but for the last. None if its values are names."""
        return self._edges.get(key) or None

    def classes(self, table: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
        """These columns, with each number replaced by that of its class."""
        found = table[list(keys)].copy()
        for key in keys:
            if edges := self.edges(key):
                values = _numbers(table[key])
                found[key] = np.where(np.isnan(values), np.nan, np.searchsorted(edges, values))
        return found

    def may_show(self, key: str) -> bool:
        """Kinds of task and queues may be named. People, tenants and hosts only on request."""
        if key in (self.by, self.tenant, self.roles.get("queue")) or self.edges(key):
            return True
        values = [str(value) for value in self._early[key].dropna().iloc[:1000].unique()]
        if any(map(_ADDRESS.search, values)):
            return False
        is_flag = {value.lower() for value in values} <= {"true", "false", "yes", "no"}
        is_kind = is_flag or key in self.named or _has_word(key, _TASKS)
        return key == self.roles.get("task") or (is_kind and not _has_word(key, _OWNERS))

    @property
    def task(self) -> str | None:
        """The key that names a job's kind of task, if its values may be shown."""
        key = self.roles.get("task")
        return key if key and self.may_show(key) else None

    @property
    def owners(self) -> list[str]:
        """The usable keys that may name who sent a job, and not what it is."""
        roles = self.roles.values()
        others = [key for key in self.usable if key not in roles and not self.edges(key)]
        return [key for key in others if _has_word(key, _OWNERS) or not _has_word(key, _TASKS)]

    def _groups(self, key: str) -> bool:
        most = np.inf if self.edges(key) else self._early[key].count()
        return key not in self.late and 1 < self.counts[key] < most

    def _is_amount(self, key: str) -> bool:
        last_word = "".join(_words(key)[-1:])
        if not self.counts[key] or _has_word(last_word, f"{_IDENTIFIERS}|{_OWNERS}|{_TASKS}"):
            return False
        values = self._early[key].dropna().iloc[:1000].unique()
        return bool(np.mean([bool(_AMOUNT.fullmatch(str(value))) for value in values]) >= 0.75)

    def _class_edges(self, key: str) -> list[float]:
        values = _numbers(self._early[key])
        values = np.sort(values[np.isfinite(values)])
        classes = min(max(len(values) // _JOBS_IN_A_CLASS, 4), _MOST_CLASSES)
        if len(distinct := np.unique(values)) > classes:
            distinct = np.unique(values[np.arange(1, classes + 1) * len(values) // classes - 1])
        return list(map(float, distinct[:-1]))

    def _is_run_time(self, key: str) -> bool:
        """Whether its values cut the run times into adjoining ranges, as only hindsight can."""
        if not 1 < self.counts[key] <= len(self._early) / 10:
            return False
        sizes = self._early["size"].groupby(pd.factorize(self._early[key])[0])
        low, high = sizes.agg(["min", "max"]).sort_values("min").to_numpy().T
        if (low[1:] < high[:-1]).any() or not (high > low).any():
            return False
        # Between honest kinds lies a hole. At a cut, the run times on both sides nearly touch.
        spacing = np.minimum(*((high - low)[side] for side in (slice(1, None), slice(-1))))
        return bool((low[1:] - high[:-1] < 0.05 * spacing).mean() >= 0.25)


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def _has_word(name: str, words: str) -> bool:
    return any(re.fullmatch(words, word) for word in _words(name))


def _numbers(column: "pd.Series[Any]") -> Floats:
    return pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)


def _distinct(column: "pd.Series[Any]") -> int:
    try:
        return column.nunique()
    except TypeError:  # such as lists, which cannot be keys
        return 0
