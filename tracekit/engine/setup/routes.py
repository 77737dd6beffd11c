"""Each job's queue, estimate and tenant under a set-up, from a table's columns."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tracekit.engine.setup.parts import DEFAULT_QUEUE, LEAD, QUEUE, Estimates, Range, Setup
from tracekit.errors import DataError, UsageError, did_you_mean
from tracekit.table import Floats, Ints, Mask


class Labels(NamedTuple):
    """A column as text: each job's place in a list of names. A missing value is ""."""

    codes: Ints
    names: list[str]

    def among(self, names: Any) -> Mask:
        wanted = set(names)
        return np.array([name in wanted for name in self.names])[self.codes]

    def mapped(self, values: Mapping[str, float], others: float) -> Floats:
        return np.array([values.get(name, others) for name in self.names], float)[self.codes]

    def counts(self) -> dict[str, int]:
        jobs = np.bincount(self.codes, minlength=len(self.names))
        return dict(zip(self.names, jobs.tolist(), strict=True))

    def present(self) -> list[str]:
        return [name for name, jobs in self.counts().items() if jobs]


class Router:
    """It keeps each column that it has turned into labels, for the next set-up."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._labels: dict[str, Labels] = {}

    def labels(self, column: str) -> Labels:
        if column not in self._labels:
            self._labels[column] = self._as_labels(column)
        return self._labels[column]

    def codes(self, column: str) -> Ints:
        """Those of `labels`. Names are spelt out only if two values could share one."""
        values = self._column(column)
        if values.dtype == object or values.hasnans or column in self._labels:
            return self.labels(column).codes
        return pd.factorize(values)[0].astype(np.int64, copy=False)

    def numbers(self, column: str) -> Floats:
        """NaN where a value is no number."""
        values = self._column(column)
        if values.dtype.kind in "fiu":
            return values.to_numpy(float, na_value=np.nan)
        codes, names = self.labels(column)
        numbers = pd.to_numeric(pd.Series(names), errors="coerce")
        if any(names) and numbers.isna().all():
            raise DataError(f"Column {column} holds no numbers. List its values, not a range.")
        return numbers.to_numpy(float)[codes]

    def fixed(self, estimates: Estimates) -> Floats:
        others = estimates.others or 0.0
        if not estimates.seconds:
            return np.full(len(self._table), others)
        return self.labels(estimates.keys[0]).mapped(estimates.seconds, others)

    def queues(self, setup: Setup, lead: Floats | None = None) -> Labels:
        own = self.labels(QUEUE)
        names = list(dict.fromkeys([*own.names, *(route.to for route in setup.routes)]))
        codes = own.codes
        for route in reversed(setup.routes):  # so that the first that fits has the last word
            fits = np.ones(len(codes), bool)
            for column, test in route.where.items():
                if isinstance(test, Range):
                    values = lead if column == LEAD and lead is not None else self.numbers(column)
                    fits &= (values > test.above) & (values <= test.at_most)
                else:
                    fits &= self.labels(column).among(test)
            codes = np.where(fits, names.index(route.to), codes)
        return Labels(codes, names)

    def _as_labels(self, column: str) -> Labels:
        if column == QUEUE and QUEUE not in self._table:
            return Labels(np.zeros(len(self._table), np.int64), [DEFAULT_QUEUE])
        try:
            codes, values = pd.factorize(self._column(column))
        except TypeError:
            raise DataError(f"Column {column} holds values, such as lists, not names.") from None
        texts = [*map(as_text, values.tolist()), *[""] * bool((codes < 0).any())]
        blank = DEFAULT_QUEUE if column == QUEUE else ""
        merged, names = pd.factorize(np.array([text or blank for text in texts], object))
        return Labels(merged.astype(np.int64)[codes], list(names))

    def _column(self, name: str) -> "pd.Series[Any]":
        if name not in self._table:
            hint = did_you_mean(name, map(str, self._table.columns))
            if name == LEAD:
                hint = " For a tenant's lead, give the set-up a share."
            elif name == "tenant":
                hint = ' Name the column of tenants, as in tenant="user".'
            raise UsageError(
                f"The jobs have no column {name!r}."
                + (hint or " A log's key becomes a column when it is loaded with keep=[KEY].")
            )
        if isinstance(column := self._table[name], pd.DataFrame):
            raise DataError(f"The jobs have more than one column named {name}.")
        return column


def as_text(value: object) -> str:
    """A value as a log would spell it, so that 1, 1.0 and "1" are one name."""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if is_whole else value)  # type: ignore[call-overload]
