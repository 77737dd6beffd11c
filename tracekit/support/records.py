"""Dataclasses that are stored as JSON."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints


class Record(dict[str, Any]):
    """The base of a dataclass that is also a dict, so that a field is an attribute and a key."""

    def __post_init__(self) -> None:
        self.update(vars(self))


def from_json(kind: Any, value: Any) -> Any:
    """Build a value of an annotated type from its JSON. Unknown keys are ignored."""
    if value is None:
        return None
    if isinstance(kind, UnionType):  # only ever with None, which comes last
        return from_json(get_args(kind)[0], value)
    if get_origin(kind) is list:
        return [from_json(get_args(kind)[0], each) for each in value]
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**_fields_from_json(kind, value))
    return kind(value) if isinstance(kind, type) and issubclass(kind, Enum) else value


def _fields_from_json(kind: Any, value: Mapping[str, Any]) -> dict[str, Any]:
    types, names = get_type_hints(kind), [each.name for each in fields(kind)]
    return {name: from_json(types[name], value[name]) for name in names if name in value}
