"""A policy's parameter as an axis: `boost:1..64` stands for one policy for each value."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from tracekit.engine.custom.user_policies import from_object, with_keyword
from tracekit.engine.policy import Policy
from tracekit.errors import UsageError
from tracekit.experiment.plan.axes import Swept, items_of, steps_of
from tracekit.results.variants import VARIANT_NAME
from tracekit.support.wording import number_or_nan

MOST_VALUES = 200


def vary(policy: Policy | Callable[..., Any], /, **keyword: Swept) -> list[Policy]:
    """One policy for each value of a keyword of your rank function, or of your scheduler's class.

    `vary(aging, rate="0.01..1")` gives `aging:rate=0.01` and so on. The values are a number, a list
    or a range, which doubles. The keyword needs a default. Give the list to `sweep` as its
    `policies`, or among them: the report then draws MST against the keyword.
    """
    if len(keyword) != 1:
        raise UsageError('vary takes one keyword, as in vary(aging, rate="0.01..1").')
    ((name, swept),) = keyword.items()
    own = from_object(policy)
    return [with_keyword(own, name, value) for value in _values(name, swept)]


def spelled_out(policies: Iterable[str | Policy]) -> list[str | Policy]:
    """The policies, with any range replaced by a name for each of its values."""
    names: list[str | Policy] = []
    for policy in policies:
        found = VARIANT_NAME.fullmatch(policy) if isinstance(policy, str) else None
        if found and ".." in found["value"]:
            values = _values(f"--policies {found['stem']}", found["value"])
            names += [f"{found['stem']}{value!r}" for value in values]
        else:
            names.append(policy)
    return names


def _values(what: str, swept: Swept) -> list[float]:
    def read(text: object) -> float:
        if not math.isfinite(value := number_or_nan(text)):
            raise UsageError(f"{what} must be a finite number, not {text!r}.")
        return value

    values: set[float] = set()
    for item in items_of(swept):
        if isinstance(item, str) and ".." in item:
            steps = "geometric" if read(item.partition("..")[0]) > 0 else "even"
            values.update(steps_of(what, item, read, steps))
        else:
            values.add(read(item))
    if not 0 < len(values) <= MOST_VALUES:
        raise UsageError(f"{what} takes from 1 to {MOST_VALUES} values, not {len(values):,}.")
    return sorted(values)
