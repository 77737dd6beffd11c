"""The named public traces: what they are, where they are kept, and fetching them."""

from tracekit.catalog.entries import Entry, entries, traces_folder
from tracekit.catalog.fetching import fetch

__all__ = ["Entry", "entries", "fetch", "traces_folder"]
