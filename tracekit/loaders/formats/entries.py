"""Entries: formats that are described in TOML, whether built in or in a user's format file."""

import functools
import re
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from tracekit.errors import UsageError, did_you_mean
from tracekit.loaders.arrays import as_text, matches
from tracekit.loaders.formats.derived import FUNCTIONS, Derived
from tracekit.loaders.formats.groups import capturing_only, groups_in
from tracekit.loaders.values.units import NANOSECONDS
from tracekit.support.roles import MOMENTS, ROLES

Tests = Mapping[str, str]  # a pattern for each of some fields
Rules = tuple[tuple[str, Tests], ...]  # a reason, and the tests that a row must all pass

LATER_THAN = "later than "  # begins a test that compares two times

_SENTENCES = ("docs", "note", "warning", "remedy", "refusal")
_ROLES = [name for name, role in ROLES.items() if role.kind != "clue"]
_OF_REASONS = ("lost_work", "waiting", "running", "holes")
_TEXTS = ("like", "records", "unit", "detect", "marks", "begins", "platform", *_SENTENCES)
_LISTS = ("lines", "opens", "parent", "keys", "late_keys", *_OF_REASONS, *_ROLES)
_STEPS = ("find", "as", "above", "unless")
_TABLES = ("has", "events", "fields", "reject", "leave_out")


@dataclass(frozen=True)
class Entry:
    """docs/format-files.md says what each setting means."""

    name: str
    docs: str = ""
    like: str = ""
    # How to recognise its log, and find the fields
    has: Tests = field(default_factory=dict)
    records: str = ""
    lines: tuple[str, ...] = ()
    opens: tuple[str, ...] = ()
    detect: str = ""
    marks: str = ""
    begins: str = ""
    events: Tests = field(default_factory=dict)
    fields: Mapping[str, Derived] = field(default_factory=dict)
    # What the fields mean
    reject: Rules = ()
    leave_out: Rules = ()
    lost_work: tuple[str, ...] = ()
    waiting: tuple[str, ...] = ()
    running: tuple[str, ...] = ()
    holes: tuple[str, ...] = ()
    platform: str = ""
    parent: tuple[str, ...] = ()
    roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    unit: str = "s"
    any_width: bool = False  # as in `RoleMap`; it is no setting
    keys: tuple[str, ...] = ()
    late_keys: tuple[str, ...] = ()
    # What to tell the user
    note: str = ""
    warning: str = ""
    remedy: str = ""
    refusal: str = ""
    samples: tuple[Mapping[str, Any], ...] = ()

    def has_columns(self, names: Collection[str], spelled: Callable[[str], str] = str) -> bool:
        return all(any(spelled(name) in names for name in either.split("|")) for either in self.has)

    def tested(self) -> list[str]:
        """The fields by which rows are rejected or left out."""
        tests = [test for _, tests in self.reject + self.leave_out for test in tests.items()]
        return [
            *(name for name, _ in tests),
            *(test.removeprefix(LATER_THAN) for _, test in tests if test.startswith(LATER_THAN)),
            *self.parent,
            *(["service"] if self.parent and "service" in self.fields else []),
        ]

    def mentioned(self, names: Collection[str] = ()) -> set[str]:
        """Every name that the entry may look for among a log's fields, which include `names`."""
        sources = [source for role in self.roles.values() for source in role]
        return {
            *(name for source in sources for _, name in terms(source)),
            *(name for either in self.has for name in either.split("|")),
            *(name for derived in self.fields.values() for name in derived.sources),
            *(name for derived in self.fields.values() for name in derived.consulted()),
            *(name for derived in self.fields.values() for name in derived.sources_among(names)),
            *(self.events[part] for part in ("event", "time") if part in self.events),
            *self.tested(),
            *self.keys,
            *self.late_keys,
        }


def terms(source: str) -> list[tuple[int, str]]:
    """The signs and names in a sum such as "total - queue"."""
    words = ["+", *re.split(" ([-+]) ", source)]
    return [(int(f"{sign}1"), name) for sign, name in zip(words[::2], words[1::2], strict=True)]


@functools.cache
def built_in_entries() -> dict[str, Entry]:
    return {name: _entry(name, settings) for name, settings in _built_in_settings().items()}


@functools.cache
def _built_in_settings() -> dict[str, dict[str, Any]]:
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {name: each for file in files for name, each in _settings(file, {}).items()}


def entries_in(path: Path) -> list[Entry]:
    """The entries of a user's format file, checked."""
    try:
        settings = _settings(path, _built_in_settings())
        entries = [_entry(name, each) for name, each in settings.items()]
        for entry in entries:
            _check(entry)
    except OSError as error:
        raise UsageError(f"Cannot read the format file {path}: {error.strerror}.") from None
    except (ValueError, UsageError) as error:
        cause = str(error) + "." * (not str(error).endswith((".", "?")))
        raise UsageError(f"In the format file {path}: {cause}") from None
    if not entries:
        raise UsageError(f"The format file {path} has no entry. Begin one with [NAME].")
    return entries


def _settings(path: Path, models: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Each entry's settings, with those of the earlier entry, or the model, that it is like."""
    entries: dict[str, dict[str, Any]] = {}
    for name, entry in tomllib.loads(path.read_text("utf-8-sig")).items():
        if not isinstance(entry, dict):
            raise UsageError(f"{name} stands outside any entry. Begin one with [NAME]")
        like, known = str(entry.get("like", "")), {**models, **entries}
        if like and like not in known:
            raise UsageError(f"there is no format {like} to be like.{did_you_mean(like, known)}")
        entries[name] = _extended(known[like], entry) if like else entry
    return entries


def _extended(model: Mapping[str, Any], entry: Mapping[str, Any]) -> dict[str, Any]:
    """An entry's own layout replaces its model's, and with it the way to recognise that."""
    dropped = {"samples", *(("detect", "marks") if "lines" in entry else ())}
    dropped |= set(_OF_REASONS) if "leave_out" in entry else set()
    merged = {key: model[key] for key in model.keys() - dropped} | dict(entry)
    merged["fields"] = model.get("fields", {}) | _table("fields", entry.get("fields", {}))
    return merged


def _entry(name: str, entry: Mapping[str, Any]) -> Entry:
    settings = {key: _setting(f"{name}.{key}", key, value) for key, value in entry.items()}
    roles = {role: settings.pop(role) for role in _ROLES if role in settings}
    return Entry(name, roles=roles, **settings)


def _setting(place: str, key: str, value: Any) -> Any:
    if key in _TEXTS:
        return " ".join(_text(place, value).split()) if key in _SENTENCES else _text(place, value)
    if key in ("lines", "opens"):  # older versions of RE2 know only (?P<name>), not (?<name>)
        return tuple(capturing_only(each, groups_in(each)) for each in _texts(place, value))
    if key in _LISTS:
        return _texts(place, value)
    if key in ("has", "events"):
        return _tests(place, value)
    if key == "fields":
        return {name: _derived(f"{place}.{name}", value[name]) for name in _table(place, value)}
    if key in ("reject", "leave_out"):
        rules = _table(place, value).items()
        return tuple((why, _tests(place, each)) for why, tests in rules for each in _listed(tests))
    if key == "samples":
        return tuple(_listed(value))
    hint = did_you_mean(key, [*_TEXTS, *_LISTS, *_TABLES])
    raise UsageError(f"{place} is not a setting.{hint}")


def _derived(place: str, how: Any) -> Derived:
    how = how if isinstance(how, dict) else {"from": how}
    replace = _texts(place, how.get("replace", []))
    if "from" not in how or how.keys() - {"from", "replace", *_STEPS} or len(replace) % 2:
        steps = ", ".join(_STEPS)
        raise UsageError(f"{place} needs from, and may have {steps}, and replace = [OLD, NEW]")
    if (function := _text(place, how.get("as", ""))) not in ("", *FUNCTIONS):
        raise UsageError(f"{place}.as must be one of {', '.join(FUNCTIONS)}")
    return Derived(
        _texts(place, how["from"]),
        _text(place, how.get("find", "")),
        tuple(zip(replace[::2], replace[1::2], strict=True)),
        function,
        _text(place, how["above"]) if "above" in how else None,
        tuple(_tests(f"{place}.unless", how.get("unless", {})).items()),
    )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(place: str, value: Any) -> str:
    if not isinstance(value, str):
        raise UsageError(f"{place} takes text, not {value!r}")
    return value


def _texts(place: str, value: Any) -> tuple[str, ...]:
    return tuple(_text(place, each) for each in _listed(value))


def _table(place: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise UsageError(f"{place} takes a table, such as {{ name = '...' }}, not {value!r}")
    return value


def _tests(place: str, value: Any) -> dict[str, str]:
    return {name: _text(f"{place}.{name}", test) for name, test in _table(place, value).items()}


def _check(entry: Entry) -> None:
    name, rules = entry.name, entry.reject + entry.leave_out
    if entry.unit not in NANOSECONDS:
        raise UsageError(f"{name}.unit must be one of {', '.join(NANOSECONDS)}")
    if not entry.events and not entry.roles.keys() & set(MOMENTS):
        raise UsageError(f"{name} needs one of queued, started and ended")
    parts = {"event", "time", "started", "ended"}
    is_whole = "id" in entry.roles and parts <= entry.events.keys() <= parts | {"queued", "due"}
    if entry.events and not is_whole:
        raise UsageError(
            f"{name}.events needs event, time, started and ended, and may have queued and due. "
            "The entry needs an id too"
        )
    if len(entry.parent) not in (0, 2):
        raise UsageError(f"{name}.parent takes two fields: the parent's id, and a record's own")
    if not all(tests for _, tests in rules):
        raise UsageError(f"each reason in {name}.leave_out or reject needs a field and a pattern")
    for key in _OF_REASONS:
        for unknown in sorted(set(getattr(entry, key)) - dict(entry.leave_out).keys()):
            raise UsageError(f"{name}.{key} names {unknown}, which is no reason in its leave_out")
    if entry.lines and not entry.has and not entry.like:
        groups = (group for line in (*entry.lines, *entry.opens) for group in groups_in(line))
        for unknown in sorted(entry.mentioned() - {*groups, *entry.fields, "*"}):
            raise UsageError(f"{name} uses {unknown}, which is neither a group nor in its fields")
    patterns = [*entry.lines, *entry.opens, entry.detect, entry.marks, entry.begins]
    patterns += [test for part, test in entry.events.items() if part not in ("event", "time")]
    patterns += [*entry.has.values(), *(test for _, tests in rules for test in tests.values())]
    patterns += [test for derived in entry.fields.values() for _, test in derived.unless]
    for pattern in patterns:
        try:
            matches(as_text([""]), pattern)
        except pa.ArrowInvalid as error:
            raise UsageError(f"{name} has a pattern that RE2 cannot use. {error}") from None
    for key, derived in entry.fields.items():
        try:
            derived.made_from([as_text([""])])
        except pa.ArrowInvalid as error:
            raise UsageError(f"{name}.fields.{key} cannot be worked out. {error}") from None
