"""A service's keys, as the text that its log would hold."""

import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from numbers import Number

Key = tuple[str, ...]
Classes = Mapping[str, Sequence[float]]  # for a column of numbers, the edges between its classes
Rewrites = Mapping[str, Sequence[Sequence[str]]]  # for a column, pairs of pattern and replacement

_WHOLE_NUMBER = re.compile(r"(-?\d+)\.0+")
_TRUTHS = {"true": "True", "TRUE": "True", "false": "False", "FALSE": "False"}


class Columns:
    """The names of a key's parts, and the rules by which a part finds its entry."""

    def __init__(
        self,
        names: Sequence[str] = (),
        classes: Classes | None = None,
        rewrites: Rewrites | None = None,
    ) -> None:
        self.names = tuple(names)
        self.classes = {name: list(map(float, edges)) for name, edges in (classes or {}).items()}
        self.rewrites = dict(rewrites or {})
        if unknown := {*self.classes, *self.rewrites} - {*names}:
            raise ValueError(f'"{min(unknown)}" is not among the keys')
        if any(edges != sorted(edges) for edges in self.classes.values()):
            raise ValueError("the edges of classes must rise")
        self._patterns = [
            (names.index(name), re.compile(pattern, re.ASCII), replacement)
            for name, pairs in self.rewrites.items()
            for pattern, replacement in pairs
        ]
        for _, pattern, replacement in self._patterns:
            pattern.sub(replacement, "")  # a bad replacement fails now, and not with a job

    def rewritten(self, key: object) -> Key:
        """The key as a log holds it, such as /ping/* for /ping/7."""
        if not self._patterns:
            return as_key(key)
        parts = list(as_key(key))
        for place, pattern, replacement in self._patterns:
            if place < len(parts):
                parts[place] = pattern.sub(replacement, parts[place])
        return as_key(parts)

    def classed(self, key: Key) -> Key:
        """The key with each classed number replaced by its class. One that is no number ends it."""
        if not self.classes:
            return key
        parts: list[object] = list(key)
        for place, name in enumerate(self.names[: len(key)]):
            if name in self.classes:
                parts[place] = _class_of(key[place], self.classes[name])
        return as_key(parts)


def as_key(key: object) -> Key:
    """The key's parts as text, from general to particular, up to the first that is missing."""
    values: Sequence[object] = key if isinstance(key, (tuple, list)) else (key,)
    parts = []
    for value in values:
        if not (text := as_text(value)):
            break
        parts.append(text)
    return tuple(parts)


def as_text(value: object) -> str:
    """A value as standard text, blank if it is missing. 1.0 gives "1", and "true" gives "True"."""
    if type(value) is not str:
        if value is None or (isinstance(value, Number) and value != value):
            return ""
        value = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    text = value.strip()
    if "." in text and (whole := _WHOLE_NUMBER.fullmatch(text)):
        return whole[1]
    return _TRUTHS.get(text, text)


def _class_of(text: str, edges: Sequence[float]) -> int | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return bisect_left(edges, number) if number == number else None
