"""The map that a format's entry gives of a table, and the jobs that follow."""

from collections.abc import Sequence
from dataclasses import replace

from tracekit.errors import DataError
from tracekit.loaders.arrays import matches
from tracekit.loaders.columns.table import Table
from tracekit.loaders.file_jobs import FileJobs
from tracekit.loaders.formats.derived import REWRITES
from tracekit.loaders.formats.entries import Entry, terms
from tracekit.loaders.formats.entry_table import entry_table
from tracekit.loaders.options import EVERY_KEY
from tracekit.loaders.roles import guess
from tracekit.loaders.roles.events import COLUMN_OF, Events, attempt_table
from tracekit.loaders.roles.given import NO_RUN_TIMES, completed_map, given_fields, possible_keys
from tracekit.loaders.roles.jobs import jobs_in
from tracekit.loaders.roles.names import (
    any_named,
    best_named,
    is_late,
    is_named,
    listed,
    unit_in_name,
)
from tracekit.loaders.roles.preview import Preview
from tracekit.loaders.roles.role_map import Field, Fields, RoleMap, only, shows_run, shows_start
from tracekit.support.roles import ARRIVALS, ATTRIBUTES, IDENTIFIERS, KEY_ROLES, MOMENTS, TIMES
from tracekit.table import About

_PLATFORMS = ("celery", "rq", "sidekiq", "sql", "python")


def fits(entry: Entry, table: Table) -> bool:
    """Whether a table that has the entry's columns has the right values in them too."""
    preview = Preview(entry_table(entry, table))

    def passes(name: str, test: str) -> bool:
        found = matches(preview.text(table.names.index(name)), test)
        return bool(2 * found.sum() >= len(found))

    # A table that says when jobs were queued is not the log of a program that cannot.
    queued = best_named(table.names, range(len(table.names)), "queued")
    has_queue = entry.events or entry.roles.keys() & {"queued", "received", "due"}
    if not has_queue and any(map(preview.is_dated, queued)):
        return False
    if entry.refusal and _shows_work(table):
        return False
    has_times = bool(entry.events) or any(_field(entry, preview, role) for role in MOMENTS)
    return has_times and all(
        not test or any(passes(name, test) for name in either.split("|") if name in table.names)
        for either, test in entry.has.items()
    )


def _shows_work(table: Table) -> bool:
    is_given = bool(table.options.given & {"start", "duration", "wait", "size"})
    return is_given or any_named(table.names, "started", "ran")


def jobs_by_entry(entry: Entry, table: Table) -> FileJobs:
    ledger = table.ledger
    if entry.refusal:
        raise ledger.error(entry.refusal)
    if entry.events:
        table = attempt_table(table, _events(entry, Preview(table)))
        folded = {role: (name,) for role, name in COLUMN_OF.items()}
        entry = replace(entry, roles={"attempt": ("attempt",), **entry.roles, **folded})
    logged, header = table.names, table.names if table.has_header else []
    table = entry_table(entry, table)
    preview = Preview(table)
    jobs = jobs_in(table, _entry_map(entry, preview, header))
    about = jobs.about | About(format=entry.name)
    if declared := [key for key in about["keys"] if key in entry.keys]:
        about["arrival_keys"] = [key for key in declared if key not in about["late_keys"]]
    if rewrites := {
        key: steps for key in about["keys"] if (steps := _rewrites(entry, key, logged))
    }:
        about["rewrites"] = rewrites
    platforms = [entry.platform]
    if entry.platform in logged:
        platforms += preview.text(logged.index(entry.platform)).to_pylist()
    if platform := next((each for each in platforms if each in _PLATFORMS), None):
        about["platform"] = platform
    if entry.note:
        ledger.note(entry.note)
    if about.get("timed"):
        if entry.warning:
            ledger.warn(entry.warning)
        # Where a program's queue is optional, waits that are all 0 show that it was not in use.
        has_waits = "wait" in jobs.extras and (jobs.extras["wait"] > 0).any()
        if entry.remedy and not has_waits:
            about |= About(arrival="started", queued_remedy=entry.remedy)
        elif entry.remedy and about["arrival"] == "received":
            about["queued_remedy"] = entry.remedy
    return replace(jobs, about=about)


def _events(entry: Entry, preview: Preview) -> Events:
    ids, names = _field(entry, preview, "id"), [entry.events["event"], entry.events["time"]]
    if ids is None or not set(names) <= set(preview.names):
        remedy = f"The format {entry.name} expects {listed([*entry.roles['id'], *names])}."
        raise preview.not_found("no table of events", remedy)
    event, time = map(preview.names.index, names)
    patterns = {role: [entry.events[role]] if role in entry.events else [] for role in COLUMN_OF}
    return Events(ids.positions, event, preview.moment(time), patterns)


def _rewrites(entry: Entry, key: str, logged: Sequence[str]) -> list[list[str]]:
    """The steps of the function that made a key, or the field that it copies."""
    if key in logged or (derived := entry.fields.get(key)) is None:
        return []
    if derived.function or derived.find or derived.replace or derived.sources[1:]:
        return REWRITES.get(derived.function, [])
    return _rewrites(entry, derived.sources[0], [*logged, key])


def _entry_map(entry: Entry, preview: Preview, header: Sequence[str]) -> RoleMap:
    """The options' fields, then the entry's. `header` is empty for a log of lines."""
    options, given = preview.options, given_fields(preview)
    stated = {role: field for role in entry.roles if (field := _field(entry, preview, role))}
    fields = only(given, ("size", *ATTRIBUTES)) | _times(entry, preview, given, stated)
    is_timed = options.wants_run_times and shows_run(fields)
    if options.timed is True and not is_timed:
        raise _no_run_times(entry, preview, fields)
    if not is_timed:
        fields |= _size(entry, preview, fields, given, header)
    if is_timed or "size" not in fields:
        fields = only(stated, ATTRIBUTES) | fields
    elif header:
        fields |= guess.guessed_attributes(preview, fields, has_size=True)

    found = {role: field.at for role, field in only(stated, KEY_ROLES).items()}
    key_roles = {role: preview.names[at] for role, at in found.items()}
    keys = _keys(entry, preview, fields) | {preview.names[at]: at for at in found.values()}
    early = {*entry.keys, *key_roles.values()}

    def is_late_key(key: str) -> bool:
        return key in entry.late_keys or (key not in early and is_late(key))

    roles = completed_map(preview, fields, keys, is_late_key, key_roles)
    labels = {role: each for role, each in roles.labels.items() if role not in IDENTIFIERS}
    labels |= {role: field.positions for role, field in only(stated, IDENTIFIERS).items()}
    return replace(roles, labels=labels, any_width=entry.any_width)


def _field(entry: Entry, preview: Preview, role: str) -> Field | None:
    """The first of the entry's sources for a role that the table has, or better, has values in."""
    sums = [
        [(sign, preview.names.index(name)) for sign, name in terms(source)]
        for source in entry.roles.get(role, ())
        if all(name in preview.names for _, name in terms(source))
    ]
    if not sums:
        return None
    filled = (each for each in sums if all(len(preview.text(at)) for _, at in each))
    (_, at), *others = next(filled, sums[0])
    is_moment = role in (*MOMENTS, *ARRIVALS)
    return (preview.moment(at) if is_moment else Field(at))._replace(terms=tuple(others))


def _times(entry: Entry, preview: Preview, given: Fields, stated: Fields) -> dict[str, Field]:
    """The fields of the times: those `given` by the options, else those `stated` by the entry."""
    fields = only(given, TIMES)
    stated = only(stated, TIMES if "queued" in given else (*TIMES, *ARRIVALS))
    if "queued" not in stated and (first := stated.get("received") or stated.pop("due", None)):
        stated["queued"] = first
    if "due" in stated:  # its first rows may all be unset
        stated["due"] = stated["due"]._replace(dated=stated["queued"].dated)
    start = stated.get("started")
    if start and not len(preview.text(start.at)) and {"ended", "ran"} <= stated.keys():
        del stated["started"]  # it is in another of the program's layouts
    # What the options name replaces the entry's durations that follow from it.
    if fields.keys() & {"queued", "started"}:
        stated.pop("waited", None)
    if {"started", "ended"} <= fields.keys():
        stated.pop("ran", None)
    taken = {field.at for field in fields.values()}
    rest = {role: each for role, each in stated.items() if each.terms or each.at not in taken}
    fields = rest | fields
    for role, field in fields.items():
        named = "" if role in (*MOMENTS, *ARRIVALS) else unit_in_name(preview.names[field.at])
        fields[role] = field._replace(unit=field.unit or named or entry.unit)
    if "queued" not in fields and not shows_start(fields):
        if "ended" not in fields:
            expected = listed([each for role in MOMENTS for each in entry.roles.get(role, ())])
            remedy = f"The format {entry.name} expects one of {expected}."
            raise preview.not_found("no column of times", remedy)
        preview.ledger.note("The log has only when jobs ended, so long ones seem to come late.")
        fields["queued"] = fields.pop("ended")
    return fields


def _size(
    entry: Entry, preview: Preview, fields: Fields, given: Fields, header: Sequence[str]
) -> Fields:
    # A table's size is the one that its header alone would give, whichever program wrote it.
    # But a duration that only leads to the start includes waiting.
    to_start = {name for source in entry.roles.get("started", ()) for _, name in terms(source)}
    to_start -= set(entry.roles.get("ran", ()))
    free = [at for at in preview.unused(given) if at < len(header) and header[at] not in to_start]
    named = best_named(preview.names, free, "size")
    size = given.get("size") or (Field(named[0]) if len(named) == 1 else None)
    size = size or (None if "ran" in given else _field(entry, preview, "size"))
    if size is None:
        return (
            {} if fields.keys() & {"ran", "ended"} else guess.guessed_size(preview, fields, given)
        )
    name = preview.names[size.at]
    is_bare_duration = is_named(name, "ran") and not (size.unit or unit_in_name(name))
    return {"size": size._replace(unit=entry.unit) if is_bare_duration else size}


def _keys(entry: Entry, preview: Preview, fields: Fields) -> dict[str, int]:
    possible, names = possible_keys(preview), [*entry.keys, *entry.late_keys]
    keys = {name: possible[name] for name in names if name in possible}
    if EVERY_KEY in names:
        known = entry.mentioned() | entry.fields.keys()
        guessed = guess.guessed_keys(preview, fields)
        keys |= {name: at for name, at in guessed.items() if name not in known}
    return keys


def _no_run_times(entry: Entry, preview: Preview, fields: Fields) -> DataError:
    if preview.options.log_format:
        return preview.ledger.error(
            "--log-format has no run time, and none can be worked out. "
            "Have the server log $request_time (nginx) or %D (Apache)."
        )
    if expected := listed(entry.roles.get("ran", ())):
        return preview.not_found(NO_RUN_TIMES, f"The format {entry.name} expects {expected}.")
    return guess.no_run_times(preview, fields)
