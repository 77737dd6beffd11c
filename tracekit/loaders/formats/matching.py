"""What the formats without a header share: telling their lines, and picking fields from them."""

from collections.abc import Callable, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from tracekit.loaders.arrays import Column, Text, matches, patched, to_numpy, without
from tracekit.loaders.files.source import Lines, Source
from tracekit.loaders.parts import SERVER_LOG_TOLERANCE, Format, Part, joined
from tracekit.table import About

_LATE_KEYS = ["status", "result", "type"]


def server_log(
    name: str,
    jobs: Callable[[Source, Lines], Part],
    *,
    record: str,
    columns: dict[str, str],
    keys: list[str],
) -> Format:
    """The format of a log with a line like `record` for each request. `jobs` reads a chunk."""

    def read(source: Source) -> Part:
        about = About(unit="bytes", columns=columns, keys=keys, late_keys=_LATE_KEYS)
        return joined([jobs(source, lines) for lines in source.chunks()], about)

    def likeness(source: Source) -> float:
        found = matches(source.sample.text, record)
        return float(found.mean()) if found.any() else 0.0

    return Format(name, read, likeness, tolerance=SERVER_LOG_TOLERANCE)


def share_below_no_header(lines: Lines, pattern: str, header: str) -> float:
    """The share of lines that match, or 0 if a `header` above them makes the file a table."""
    found = matches(lines.text, pattern)
    if not found.any() or matches(lines.text[: int(found.argmax())], header).any():
        return 0.0
    return float(found.mean())


def extract(text: Text, usual: str, unusual: str) -> Column:
    """Each line's named groups, or null.

    `usual` is tried first. It should leave RE2 no choice at any character, and have at most four
    groups: that is several times quicker. `unusual`, with the same groups, takes the other lines.
    """
    raw = text.view(pa.binary())  # bytes are quicker to match than characters
    groups = pc.extract_regex(raw, usual)
    if not groups.null_count:
        return groups
    missed = to_numpy(groups.is_null())
    return patched(groups, missed, pc.extract_regex(pc.filter(raw, missed), unusual))


def group(groups: Column, name: str) -> Text:
    return pc.struct_field(groups, name).view(pa.string())


def extract_keys(source: Source, text: Text, patterns: Mapping[str, str]) -> dict[str, Text]:
    """The keys that were asked for. Each pattern has one group, named `key`."""
    kept = source.options.kept_keys(list(patterns), source.ledger.file)
    return {
        asked: without(pc.struct_field(pc.extract_regex(text, patterns[key]), "key"), "-?")
        for asked, key in kept.items()
    }
