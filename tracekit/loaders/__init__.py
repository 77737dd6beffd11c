"""Read logs, tables and DataFrames into the job table."""

from tracekit.loaders.formats.registry import register_reader
from tracekit.loaders.options import ReadOptions
from tracekit.loaders.readers import (
    normalize,
    read_clf,
    read_sacct,
    read_squid,
    read_swf,
    read_swim,
    read_table,
)

__all__ = [
    "ReadOptions",
    "normalize",
    "read_clf",
    "read_sacct",
    "read_squid",
    "read_swf",
    "read_swim",
    "read_table",
    "register_reader",
]
