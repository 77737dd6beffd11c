"""Read logs into the job table."""

import gzip
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from tracekit.errors import DataError
from tracekit.loaders.options import ReadOptions

__all__ = ["ReadOptions", "read_squid", "read_swim", "read_trace"]

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def read_trace(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read a SWIM or Squid log, told apart by content."""
    path = Path(paths if isinstance(paths, str | os.PathLike) else paths[0])
    content = path.read_bytes()
    text = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    kind = options.get("format") or ("swim" if b"\t" in text[:200] else "squid")
    rows = [line.split() for line in text.splitlines()]
    try:
        if kind == "swim":
            submit = np.array([int(row[1]) * 1000 for row in rows])
            size = np.array([sum(map(float, row[3:6])) for row in rows])
        else:
            submit = np.array([round(float(row[0]) * 1000) - int(row[1]) for row in rows])
            size = np.array([float(row[4]) for row in rows])
        frame = pd.DataFrame({"submit": (submit - submit.min()) / 1000, "size": size})
    except (ValueError, IndexError) as error:
        raise DataError(f"{path} is not a {kind} log.") from error
    frame = frame.sort_values("submit", kind="stable", ignore_index=True)
    frame.attrs = {"name": path.name, "unit": "bytes", "format": kind, "left_out": {}}
    return frame


def read_swim(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read a SWIM workload."""
    options["format"] = "swim"
    return read_trace(paths, **options)


def read_squid(paths: Paths, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Read Squid's native access log."""
    options["format"] = "squid"
    return read_trace(paths, **options)
