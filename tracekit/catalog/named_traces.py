"""The catalogue's entries, and where their files are kept."""

import os
import tomllib
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import platformdirs

from tracekit.errors import UsageError, did_you_mean
from tracekit.loaders import ReadOptions


@dataclass(frozen=True, kw_only=True)
class NamedTrace:
    """A named trace, as the catalogue describes it."""

    name: str
    summary: str
    file: str  # the published name, used at the origin, in a mirror and locally
    origin: str  # the URL of the folder that the file was published in
    unit: str
    options: ReadOptions
    terms: str
    credit: str
    sha256: str | None = None
    reported_sha256: str | None = None  # unverified, so a copy that differs only gets a warning
    jobs: int | None = None  # the published count
    jobs_confirmed: bool = True  # a real copy gave that count, so any other means a bad copy
    caveat: str = ""  # what to tell a user who cannot get the file

    @property
    def path(self) -> Path:
        """Where the local copy is, or will be."""
        return traces_folder() / self.file


def entries() -> dict[str, NamedTrace]:
    """Every named trace, by name."""
    text = resources.files("tracekit.catalog").joinpath("traces.toml").read_text(encoding="utf-8")
    return {name: NamedTrace(name=name, **keys) for name, keys in tomllib.loads(text).items()}


def entry_named(name: str) -> NamedTrace:
    known = entries()
    if name not in known:
        remedy = did_you_mean(name, known) or f" The names are: {', '.join(known)}."
        # Anything else may be a URL that was meant for --from, password and all.
        shown = repr(name) if name.replace("-", "_").isidentifier() else "that"
        raise UsageError(f"No trace in the catalogue is named {shown}.{remedy}")
    return known[name]


def traces_folder() -> Path:
    """`TRACEKIT_TRACES` if it is set, else `./traces` if it exists, else the user's cache."""
    if chosen := os.environ.get("TRACEKIT_TRACES"):
        return Path(chosen).expanduser()
    if Path("traces").is_dir():
        return Path("traces").absolute()
    return platformdirs.user_cache_path("tracekit", appauthor=False) / "traces"
