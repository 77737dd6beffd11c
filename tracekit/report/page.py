"""Rendering a page, and writing it with its pictures without replacing anyone else's files."""

import base64
import os
import struct
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2

from tracekit.errors import DataError, UsageError, warn
from tracekit.support.files import is_own_drawing, write_whole
from tracekit.version import __version__

PAGE = "index.html"
FORMATS = ("png", "pdf", "svg")


class Picture(NamedTuple):
    name: str
    files: dict[str, bytes]  # by format
    section: str
    heading: str
    caption: str
    alt: str


def rendered(template: str, package: str, **values: object) -> bytes:
    """A page from that package's `templates/`, which may extend and import those of `report`."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(list(map(jinja2.PackageLoader, (package, "tracekit.report")))),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda png: base64.b64encode(png).decode()
    environment.filters["pixels"] = lambda png: struct.unpack(">II", png[16:24])
    text = environment.get_template(template).render(version=__version__, **values)
    return text.encode(errors="replace")  # a file's name need not be valid Unicode


def write_page(
    folder: Path,
    page: bytes,
    pictures: Sequence[Picture],
    formats: Sequence[str],
    names: Iterable[str],
) -> None:
    """Write into a held folder. `names` are of all the figures that such a page can have.

    Those that this page lacks are stale, and tracekit's own files of them are removed.
    """
    for picture in pictures:
        write_figure(folder / picture.name, picture.files, formats)
    stale = set(names) - {picture.name for picture in pictures}
    for file in (folder / f"{name}.{kind}" for name in stale for kind in FORMATS):
        if is_own_drawing(file):
            file.unlink()
    write_whole(folder / PAGE, page)


def checked_formats(figures: str | Iterable[str]) -> list[str]:
    words = figures.split(",") if isinstance(figures, str) else figures
    formats = [str(word).strip().lower() for word in words]
    if not formats or not set(formats) <= set(FORMATS):
        raise UsageError(f"--figures takes any of {', '.join(FORMATS)}, not {figures!r}.")
    return list(dict.fromkeys(formats))


def write_figure(stem: Path, files: Mapping[str, bytes], formats: Sequence[str]) -> None:
    for kind in formats:
        if _is_foreign(file := stem.with_name(f"{stem.name}.{kind}")):
            warn(f"{file} was not written by tracekit, so that figure is only in the page.")
        else:
            write_whole(file, files[kind])


def refuse_if_foreign(page: Path) -> None:
    if _is_foreign(page):
        raise DataError(
            f"{page} was not written by tracekit, which will not replace it. "
            "Move it, or choose another folder."
        )


def _is_foreign(file: Path) -> bool:
    return os.path.lexists(file) and not is_own_drawing(file)
