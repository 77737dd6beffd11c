"""What is known of a program that writes logs, as an entry in a TOML file says it."""

import functools
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from tracekit.errors import UsageError, did_you_mean
from tracekit.loaders.arrays import as_text, matches
from tracekit.loaders.columns.groups import groups_in
from tracekit.loaders.values.units import NANOSECONDS
from tracekit.loaders.writers.fields import FUNCTIONS, Derived, all_named

ROLES_OF_TIME = ("queued", "started", "ended", "ran", "waited")
ROLES = (*ROLES_OF_TIME, "size", "estimate", "width")

_SENTENCES = ("docs", "note", "warning", "remedy")
_TEXTS = ("like", "records", "unit", "detect", "marks", "begins", *_SENTENCES)
_LISTS = ("lines", "opens", "lost_work", "parent", "keys", "late_keys", *ROLES)
_TABLES = ("has", "fields", "leave_out")


@dataclass(frozen=True)
class Writer:
    """docs/format-files.md says what each setting means."""

    name: str
    docs: str = ""
    like: str = ""
    # How to recognise its log, and find the fields
    has: Mapping[str, str] = field(default_factory=dict)
    records: str = ""
    lines: tuple[str, ...] = ()
    opens: tuple[str, ...] = ()
    detect: str = ""
    marks: str = ""
    begins: str = ""
    fields: Mapping[str, Derived] = field(default_factory=dict)
    # What the fields mean
    leave_out: tuple[tuple[str, Mapping[str, str]], ...] = ()
    lost_work: tuple[str, ...] = ()
    parent: tuple[str, ...] = ()
    roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    unit: str = "s"
    keys: tuple[str, ...] = ()
    late_keys: tuple[str, ...] = ()
    # What to tell the user
    note: str = ""
    warning: str = ""
    remedy: str = ""
    samples: tuple[Mapping[str, Any], ...] = ()

    def mentioned(self) -> set[str]:
        """Every name that the entry may look for among a log's fields."""
        ways = [way for role in self.roles.values() for way in role]
        return {
            *(name for way in ways for _, name in terms(way)),
            *(name for names in self.has for name in all_named(names)),
            *(name for _, tests in self.leave_out for name in tests),
            *(name for derived in self.fields.values() for name in derived.sources),
            *self.parent,
            *self.keys,
            *self.late_keys,
        }


def terms(way: str) -> list[tuple[int, str]]:
    """The signs and names in a sum such as "total - queue"."""
    words = ["+", *re.split(" ([-+]) ", way)]
    return [(int(f"{sign}1"), name) for sign, name in zip(words[::2], words[1::2], strict=True)]


@functools.cache
def known_writers() -> dict[str, Writer]:
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {name: _writer(name, entry) for file in files for name, entry in _entries(file).items()}


def writers_in(path: Path) -> list[Writer]:
    """The entries of a user's format file, checked."""
    try:
        writers = [_writer(name, entry) for name, entry in _entries(path).items()]
        for writer in writers:
            _check(writer)
    except OSError as error:
        raise UsageError(f"Cannot read the format file {path}: {error.strerror}.") from None
    except (ValueError, UsageError) as error:
        cause = str(error) + "." * (not str(error).endswith((".", "?")))
        raise UsageError(f"In the format file {path}: {cause}") from None
    if not writers:
        raise UsageError(f"The format file {path} has no entry. Begin one with [NAME].")
    return writers


def _entries(path: Path) -> dict[str, dict[str, Any]]:
    entries: dict[str, dict[str, Any]] = {}
    for name, entry in tomllib.loads(path.read_text("utf-8-sig")).items():
        if not isinstance(entry, dict):
            raise UsageError(f"{name} stands outside any entry. Begin one with [NAME]")
        if like := str(entry.get("like", "")):
            entry = _extended(entries.get(like) or _built_in(like), entry)
        entries[name] = entry
    return entries


def _built_in(name: str) -> dict[str, Any]:
    for file in Path(__file__).parent.glob("*.toml"):
        if entry := _entries(file).get(name):
            return entry
    raise UsageError(f"there is no writer {name} to be like.{did_you_mean(name, known_writers())}")


def _extended(model: Mapping[str, Any], entry: Mapping[str, Any]) -> dict[str, Any]:
    """An entry's own layout replaces its model's, and with it the way to recognise that."""
    dropped = {"samples", *(("detect", "marks") if "lines" in entry else ())}
    dropped |= {"lost_work"} if "leave_out" in entry else set()
    merged = {key: model[key] for key in model.keys() - dropped} | dict(entry)
    return merged | {
        "fields": {**model.get("fields", {}), **_table("fields", entry.get("fields", {}))}
    }


def _writer(name: str, entry: Mapping[str, Any]) -> Writer:
    settings = {key: _setting(f"{name}.{key}", key, value) for key, value in entry.items()}
    roles = {role: settings.pop(role) for role in ROLES if role in settings}
    return Writer(name, roles=roles, **settings)


def _setting(place: str, key: str, value: Any) -> Any:
    if key in _TEXTS:
        return " ".join(_text(place, value).split()) if key in _SENTENCES else _text(place, value)
    if key in _LISTS:
        return tuple(_text(place, each) for each in _listed(value))
    if key == "has":
        return _tests(place, value)
    if key == "fields":
        return {
            name: _derived(f"{place}.{name}", how) for name, how in _table(place, value).items()
        }
    if key == "leave_out":
        rules = _table(place, value).items()
        return tuple((why, _tests(place, each)) for why, tests in rules for each in _listed(tests))
    if key == "samples":
        return tuple(_listed(value))
    hint = did_you_mean(key, [*_TEXTS, *_LISTS, *_TABLES])
    raise UsageError(f"{place} is not a setting.{hint}")


def _derived(place: str, how: Any) -> Derived:
    how = how if isinstance(how, dict) else {"from": how}
    replace = [_text(place, each) for each in _listed(how.get("replace", []))]
    if "from" not in how or how.keys() - {"from", "find", "replace", "as"} or len(replace) % 2:
        raise UsageError(f"{place} needs from, and may have find, as, and replace = [OLD, NEW]")
    if (function := _text(place, how.get("as", ""))) not in ("", *FUNCTIONS):
        raise UsageError(f"{place}.as must be one of {', '.join(FUNCTIONS)}")
    return Derived(
        tuple(_text(place, each) for each in _listed(how["from"])),
        _text(place, how.get("find", "")),
        tuple(zip(replace[::2], replace[1::2], strict=True)),
        function,
    )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(place: str, value: Any) -> str:
    if not isinstance(value, str):
        raise UsageError(f"{place} takes text, not {value!r}")
    return value


def _table(place: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise UsageError(f"{place} takes a table, such as {{ name = '...' }}, not {value!r}")
    return value


def _tests(place: str, value: Any) -> dict[str, str]:
    return {name: _text(f"{place}.{name}", test) for name, test in _table(place, value).items()}


def _check(writer: Writer) -> None:
    name = writer.name
    if writer.unit not in NANOSECONDS:
        raise UsageError(f"{name}.unit must be one of {', '.join(NANOSECONDS)}")
    if not writer.roles.keys() & {"queued", "started", "ended"}:
        raise UsageError(f"{name} needs one of queued, started and ended")
    if len(writer.parent) not in (0, 2):
        raise UsageError(f"{name}.parent takes two fields: the parent's id, and a record's own")
    if not all(tests for _, tests in writer.leave_out):
        raise UsageError(f"each reason in {name}.leave_out needs a field and a pattern")
    for unknown in sorted(set(writer.lost_work) - dict(writer.leave_out).keys()):
        raise UsageError(f"{name}.lost_work names {unknown}, which is no reason in its leave_out")
    if writer.lines and not writer.has and not writer.like:
        groups = (group for line in (*writer.lines, *writer.opens) for group in groups_in(line))
        for unknown in sorted(writer.mentioned() - {*groups, *writer.fields, "*"}):
            raise UsageError(f"{name} uses {unknown}, which is neither a group nor in its fields")
    for pattern in _patterns(writer):
        try:
            matches(as_text([""]), pattern)
        except pa.ArrowInvalid as error:
            raise UsageError(f"{name} has a pattern that RE2 cannot use. {error}") from None
    for key, derived in writer.fields.items():
        try:
            derived.made_from([as_text([""])])
        except pa.ArrowInvalid as error:
            raise UsageError(f"{name}.fields.{key} cannot be worked out. {error}") from None


def _patterns(writer: Writer) -> Iterator[str]:
    yield from (*writer.lines, *writer.opens, writer.detect, writer.marks, writer.begins)
    yield from writer.has.values()
    yield from (test for _, tests in writer.leave_out for test in tests.values())
