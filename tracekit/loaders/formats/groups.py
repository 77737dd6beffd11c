"""The groups of a regular expression."""

import re
from collections.abc import Collection

# An escape, a class of characters, or the opening of a group that captures.
_TOKEN = re.compile(r"\\.|\[\^?\]?(?:\\.|\[:\w+:\]|[^\]])*\]|(\((?:\?P?<(\w+)>|(?!\?)))", re.DOTALL)


def groups_in(pattern: str) -> list[str]:
    return [token[2] for token in _TOKEN.finditer(pattern) if token[2]]


def capturing_only(pattern: str, names: Collection[str]) -> str:
    """Arrow takes no group without a name, and each group that captures slows RE2."""

    def kept(token: re.Match[str]) -> str:
        return token[0] if not token[1] else f"(?P<{token[2]}>" if token[2] in names else "(?:"

    return _TOKEN.sub(kept, pattern)


def first_group_named(pattern: str) -> str:
    first = next((token for token in _TOKEN.finditer(pattern) if token[1]), None)
    if first is None:
        return f"(?P<found>{pattern})"
    return f"{pattern[: first.start()]}(?P<found>{capturing_only(pattern[first.end() :], ())}"
