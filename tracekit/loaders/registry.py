"""The known formats, and the choice among them."""

from collections.abc import Collection
from pathlib import Path

from tracekit.errors import UsageError, did_you_mean
from tracekit.loaders.columns.custom import Reader
from tracekit.loaders.files.prefixes import wrappings
from tracekit.loaders.files.source import SAMPLE_LINES, Source
from tracekit.loaders.formats import clf, sacct, squid, swf, swim
from tracekit.loaders.formats.known import format_of
from tracekit.loaders.options import Options
from tracekit.loaders.parts import Format
from tracekit.loaders.pipeline import PATTERN, TABLE, Detector, custom_format
from tracekit.loaders.writers.entries import known_writers, writers_in
from tracekit.loaders.writers.log_format import writer_for

_UNCLAIMED = 0.01
_LINES_TO_SEARCH = 20_000

# Of two formats that a file is equally like, the earlier reads it.
_BUILT_IN = {
    each.name: each
    for each in (sacct.FORMAT, swf.FORMAT, squid.FORMAT, clf.FORMAT, swim.FORMAT, TABLE, PATTERN)
}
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
        writer = writer_for(options.log_format)
        return format_of(writer.name, [writer], is_named=True)
    if name is None:
        return None
    if options.log_format is not None:
        raise UsageError(f"--log-format does not apply to the format {name}.")
    if found := (_registered | _BUILT_IN).get(name.lower()):
        return found
    if name.lower().endswith(".toml"):
        return format_of(Path(name).stem, writers_in(Path(name).expanduser()), is_named=True)
    if name.lower() == "apache":
        raise UsageError("Apache's layouts differ, so give yours with --log-format.")
    if name.lower() in known_writers():
        return format_of(name.lower(), [known_writers()[name.lower()]], is_named=True)
    names = [*_registered, *_BUILT_IN, *known_writers()]
    raise UsageError(
        f"There is no format {name}.{did_you_mean(name, names)} "
        f"The formats are {', '.join(names)}; or name a format file, FILE.toml."
    )


def format_for(source: Source, named: Format | None) -> Format:
    """The format to read by. Any wrapping that hides it is taken off the source's lines."""
    if named and named in (PATTERN, *_registered.values()):
        return named
    known = format_of("a known writer's log", list(known_writers().values()), is_named=False)
    best, most = _likest(source, [named] if named else [*_registered.values()])
    if named or most < 1:
        formats = [named] if named else [*_BUILT_IN.values(), known]
        best, most = max((best, most), _likest_unwrapped(source, formats), key=lambda each: each[1])
        if most < _UNCLAIMED and (named is None or named.name not in _BUILT_IN):
            source.sample_lines = _LINES_TO_SEARCH  # a program may say much before its first job
            found, likeness = _likest_unwrapped(source, [named or known])
            if likeness > 0.5:
                return found
            source.sample_lines = SAMPLE_LINES
    # A line that goes on after its CLF fields may hold a duration, and so a truer arrival.
    return known if best is clf.FORMAT and known.likeness(source) > 0.5 else best


def _likest_unwrapped(source: Source, formats: Collection[Format]) -> tuple[Format, float]:
    best, most = _likest(source, formats)
    for name, unwrap in () if source.unwrap else wrappings(source.sample.text):
        source.unwrap = unwrap
        found, likeness = _likest(source, formats)
        if likeness >= most and likeness > _UNCLAIMED and found is not squid.FORMAT:
            source.ledger.note(f"Each line was read without {name}.")
            return found, likeness
        source.unwrap = None
    return best, most


def _likest(source: Source, formats: Collection[Format]) -> tuple[Format, float]:
    best, most = next(iter(formats), TABLE), 0.0
    for candidate in formats:
        # A table's likeness never reaches 1, and is the slowest to find.
        if most < 1 and (likeness := candidate.likeness(source)) > most:
            best, most = candidate, likeness
    return best, most
