"""Read logs, tables and DataFrames into the job table."""

from tracekit.loaders.options import ReadOptions
from tracekit.loaders.reading import (
    normalize,
    read_clf,
    read_sacct,
    read_squid,
    read_swf,
    read_swim,
    read_table,
)
from tracekit.loaders.registry import register_reader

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
