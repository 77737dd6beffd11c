"""Turn what users write for a policy into a `Policy`."""

from collections.abc import Iterable

from tracekit.engine.policy import Policy
from tracekit.engine.registry import BUILT_IN, built_in
from tracekit.errors import UsageError

PolicyLike = str | Policy


def choose(policy: PolicyLike) -> Policy:
    return policy if isinstance(policy, Policy) else built_in(policy)


def listed(policies: PolicyLike | Iterable[PolicyLike]) -> list[PolicyLike]:
    """One item for each policy, with comma-separated names split."""
    items = (
        [policies] if isinstance(policies, str) or not isinstance(policies, Iterable) else policies
    )
    parts: list[PolicyLike] = []
    for item in items:
        parts += filter(None, map(str.strip, item.split(","))) if isinstance(item, str) else [item]
    if not parts:
        raise UsageError("--policies names no policy. `tracekit list` shows them all.")
    return parts


def choose_all(
    policies: PolicyLike | Iterable[PolicyLike], *, weighted: bool, real_estimates: bool
) -> list[Policy]:
    """The policies in the order given, each once, with "all" spelled out."""
    # With equal weights, dps and fspe+ps would only repeat ps and psbs.
    wanted = {"dps": weighted, "fspe+ps": weighted, "gittins": real_estimates}
    everything = [policy for name, policy in BUILT_IN.items() if wanted.get(name, True)]
    chosen: dict[str, Policy] = {}
    for item in listed(policies):
        is_all = isinstance(item, str) and item.lower() == "all"
        for policy in everything if is_all else [choose(item)]:
            if chosen.setdefault(policy.name, policy).fingerprint != policy.fingerprint:
                raise UsageError(f"Two different policies are named {policy.name}. Rename one.")
    return list(chosen.values())
