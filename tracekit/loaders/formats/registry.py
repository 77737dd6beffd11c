"""The formats, and the choice among them.

A file is read by the first format, in the order of `_detectable`, that fits most of its first
lines. Failing that, it is read by the first that fits any of them, or else as a table.
"""

from collections.abc import Sequence
from pathlib import Path

from tracekit.errors import UsageError, did_you_mean
from tracekit.loaders.files.prefixes import wrappings
from tracekit.loaders.files.source import LINES_TO_SEARCH, SAMPLE_LINES, Source
from tracekit.loaders.formats.base import Format
from tracekit.loaders.formats.custom import PATTERN, Detector, Reader, custom_format
from tracekit.loaders.formats.entries import built_in_entries, entries_in
from tracekit.loaders.formats.line_logs import CLF, SQUID, entry_format
from tracekit.loaders.formats.log_format import entry_for
from tracekit.loaders.formats.sacct import SACCT
from tracekit.loaders.formats.swf import SWF
from tracekit.loaders.formats.swim import SWIM
from tracekit.loaders.formats.tables import TABLE, has_marked_header
from tracekit.loaders.options import Options

_MOST, _ANY = 0.5, 0.0  # shares of the lines

_BUILT_IN = {each.name: each for each in (SACCT, SWF, SQUID, CLF, SWIM, TABLE, PATTERN)}
_registered: dict[str, Format] = {}


def register_reader(name: str, read: Reader, *, detect: Detector | None = None) -> None:
    """Add a format of your own, to be read with `format=name`.

    `read` is given a file's lines: decompressed, decoded, without their ends and without the blank
    ones. It yields a dict for each job, or returns a DataFrame; either is then read as any table
    is. `detect`, given the first lines, says whether a file is in this format, so that `format`
    can be left out. Registering a name again replaces its reader.
    """
    if not isinstance(name, str) or not name or not callable(read):
        raise UsageError("register_reader takes a name, then a function that reads lines.")
    if name.lower() in _BUILT_IN:
        raise UsageError(f"{name} is a built-in format. Give your reader another name.")
    _registered[name.lower()] = custom_format(name, read, detect)


def named_format(options: Options) -> Format | None:
    """The format that the options ask for, if they do."""
    name = options.format or ("pattern" if options.pattern is not None else None)
    if options.log_format is not None and (name or "").lower() in ("", "nginx", "apache", "clf"):
        entry = entry_for(options.log_format)
        return entry_format(entry.name, [entry])
    if name is None:
        return None
    if options.log_format is not None:
        raise UsageError(f"--log-format does not apply to the format {name}.")
    if found := (_registered | _BUILT_IN).get(name.lower()):
        return found
    if name.lower().endswith(".toml"):
        return entry_format(Path(name).stem, entries_in(Path(name).expanduser()))
    if name.lower() == "apache":
        raise UsageError("Apache's layouts differ, so give yours with --log-format.")
    if name.lower() in built_in_entries():
        return entry_format(name.lower(), [built_in_entries()[name.lower()]])
    names = [*(_registered | _BUILT_IN | built_in_entries())]
    raise UsageError(
        f"There is no format {name}.{did_you_mean(name, names)} "
        f"The formats are {', '.join(names)}; or name a format file, FILE.toml."
    )


def format_for(source: Source, named: Format | None) -> Format:
    """The format to read by. Any wrapping that hides it is taken off the source's lines."""
    if named and named in (PATTERN, *_registered.values()):
        return named
    for registered in () if named else _registered.values():
        if registered.share_fitting(source):
            return registered
    formats = [named] if named else _detectable()
    if found := _first_above(_MOST, formats, source):
        return found
    if named is None or named.name not in _BUILT_IN:
        source.sample_lines = LINES_TO_SEARCH  # a program may say much before its first job
        if found := _first_above(_MOST, [named or _known_programs()], source):
            return found
        source.sample_lines = SAMPLE_LINES
    return _first_above(_ANY, formats, source) or named or TABLE


def _detectable() -> list[Format]:
    return [
        SACCT,
        TABLE._replace(share_fitting=has_marked_header),  # even if one of its columns quotes a log
        SWF,
        SQUID,
        SWIM,
        _known_programs(),  # before CLF, since their lines may go on with a duration
        CLF,
        TABLE,
    ]


def _known_programs() -> Format:
    entries = [entry for name, entry in built_in_entries().items() if name not in _BUILT_IN]
    return entry_format("a known program's log", entries, is_named=False)


def _first_above(share: float, formats: Sequence[Format], source: Source) -> Format | None:
    """The first format that fits more than `share` of the lines, unwrapped or else as they are."""
    for wrapping, unwrap in [*wrappings(source.sample.text), ("", None)]:
        source.unwrap = unwrap
        if found := next((each for each in formats if each.share_fitting(source) > share), None):
            if wrapping:
                source.ledger.note(f"Each line was read without {wrapping}.")
            return found
    return None
