"""The named public traces: what they are, where they are kept, and fetching them."""

from tracekit.catalog.downloads import fetch
from tracekit.catalog.named_traces import NamedTrace, entries, traces_folder

__all__ = ["NamedTrace", "entries", "fetch", "traces_folder"]
