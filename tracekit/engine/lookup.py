"""Turn what users write for a policy into a `Policy`."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from tracekit.engine.custom.rank_functions import RankReplay
from tracekit.engine.custom.user_policies import from_file, from_object, with_keyword
from tracekit.engine.model import QUEUE_ORDERS, Model
from tracekit.engine.policies import orders
from tracekit.engine.policies.fair import Fair
from tracekit.engine.policies.one_server.priority import InOrderOf
from tracekit.engine.policy import Plays, Policy
from tracekit.engine.registry import BUILT_IN, CLASSIC, built_in
from tracekit.errors import UsageError
from tracekit.support.wording import number_or_nan, shortest

PolicyLike = str | Policy | Callable[..., Any]
Policies = PolicyLike | Iterable[PolicyLike | list[Policy]]

_SCALE = "In boost:T, T is a number of seconds above 0, as in boost:30. Plain boost chooses one."


def choose(policy: PolicyLike) -> Policy:
    if not isinstance(policy, str):
        return _without_clash(CLASSIC, from_object(policy))
    family, colon, rest = policy.partition(":")
    if colon and (make := _FAMILIES.get(family.strip().lower())):
        return make(rest)
    file, _, name = policy.rpartition(":")
    if ".py:" in file and "=" in name:
        return _with_keyword(choose(file), name)
    if file.endswith(".py"):
        return _without_clash(CLASSIC, from_file(Path(file), name))
    if policy.endswith(".py"):
        raise UsageError(f"--policies: say which name in the file, as in {policy}:MyPolicy.")
    return built_in(policy)


def listed(policies: Policies) -> list[PolicyLike]:
    """One item for each policy, with comma-separated names split."""
    is_one = isinstance(policies, str) or not isinstance(policies, Iterable)
    items: Any = [policies] if is_one else policies
    parts: list[PolicyLike] = []
    for item in items:
        if isinstance(item, str):
            parts += filter(None, map(str.strip, item.split(",")))
        else:
            parts += listed(item) if isinstance(item, list) else [item]
    if not parts:
        raise UsageError("--policies names no policy. `tracekit list` shows them all.")
    return parts


def choose_all(
    policies: PolicyLike | Iterable[PolicyLike],
    *,
    weighted: bool,
    real_estimates: bool,
    servers: int | None = None,
    preemption: bool = True,
    wide: bool = False,
) -> list[Policy]:
    """The policies in the order given, each once, with "all" spelled out.

    `servers` is the largest count to be replayed, if any was asked for.
    """
    model = Model(servers, preemption, wide, weighted)
    asked: list[Policy] = []
    for item in listed(policies):
        is_all = isinstance(item, str) and item.lower() == "all"
        asked += map(choose, model.all_names(real_estimates) if is_all else [item])
    # On one preemptive server, a user's `sjf` is renamed only if the built-in one is also chosen.
    taken = {p.name for p in asked if not p.fingerprint} if model.is_classic else BUILT_IN
    chosen: dict[str, Policy] = {}
    for policy in (_without_clash(taken, each) for each in asked):
        model.check(policy)
        if chosen.setdefault(policy.name, policy).fingerprint != policy.fingerprint:
            raise UsageError(
                f"Two different policies are named {policy.name}. "
                "Give each function or class a name of its own."
            )
    return list(chosen.values())


def ordering_of(policy: Policy) -> orders.Ordering | None:
    """The order in which it starts jobs, if that does not depend on the servers."""
    if isinstance(policy.play, RankReplay):
        return None if policy.play.steps else policy.play.order
    family = policy.name.partition(":")[0]
    if policy.fingerprint or family not in ("fifo", "fair", *QUEUE_ORDERS):
        return None
    if family == "fifo":
        return orders.by_row
    return cast(orders.InOrder | orders.ByRank, policy.play).ordering


def _with_keyword(policy: Policy, setting: str) -> Policy:
    keyword, _, text = setting.partition("=")
    if math.isnan(value := number_or_nan(text)):
        raise UsageError(f"In {policy.name}:{setting}, {keyword} must be a number.")
    return with_keyword(policy, keyword.strip(), value)


def _in_order_of(name: str) -> Policy:
    base = choose(name)
    return replace(
        base,
        name=f"pri:{base.name}",
        play=Plays(InOrderOf(base.play)),
        needs="estimates" if base.needs == "estimates" else "sizes",
        description=f"One job at a time, in the order in which {base.name} completes them.",
        scope="one server",
    )


def _positive(text: str, meaning: str) -> float:
    if not 0 < (number := number_or_nan(text)) < math.inf:
        raise UsageError(f"{meaning} It cannot be {text!r}.")
    return number


def _fair(text: str) -> Policy:
    workers, has_boost, seconds = text.partition("+boost:")
    share = _positive(workers, "In fair:R, R is a number of workers above 0, as in fair:2.")
    scale, shown = _positive(seconds, _SCALE) if has_boost else None, shortest(share)
    return replace(
        BUILT_IN["boost"],
        name=f"fair:{shown}+boost:{shortest(scale)}" if scale else f"fair:{shown}",
        play=orders.InOrder(Fair(share, scale)),
        description=f"The oldest job, but a tenant that needs over {shown} workers falls behind.",
        by_tenant=True,
    )


def _boost(seconds: str) -> Policy:
    scale = _positive(seconds, _SCALE)
    shown = shortest(scale)
    return replace(
        BUILT_IN["boost"],
        name=f"boost:{shown}",
        play=orders.InOrder(orders.Boost(scale)),
        description=f"The oldest job, as if small ones had come earlier, on a scale of {shown} s.",
    )


def _backfilled(name: str) -> Policy:
    base = choose(name.strip() or "easy")
    ordering = ordering_of(base)
    if ordering is None or not (base.fingerprint or base.name.partition(":")[0] in QUEUE_ORDERS):
        raise UsageError(
            f"In easy:NAME, NAME is {', '.join(QUEUE_ORDERS)}, boost:T or a rank function with no "
            f"steps (FILE.py:function), not {name!r}."
        )
    return replace(
        BUILT_IN["easy"],
        name=f"easy:{base.name}",
        play=orders.InOrder(ordering),
        description=f"EASY backfilling, with the queue in the order of {base.name}.",
        fingerprint=base.fingerprint,
    )


def _without_clash(names: Collection[str], policy: Policy) -> Policy:
    """The policy, with "(custom)" added if it is a user's and has one of these names."""
    clashes = policy.fingerprint and policy.name.lower() in names
    return replace(policy, name=f"{policy.name} (custom)") if clashes else policy


_FAMILIES = {"pri": _in_order_of, "boost": _boost, "fair": _fair, "easy": _backfilled}
