"""Fitting words to the space that a plot has, at whatever size of figure and of text."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

from tracekit.support.wording import printable

_LETTER = 0.57  # its mean width, in ems
_NARROW = 40  # ems. A journal's column is about 30.


class Room(NamedTuple):
    """The part of its figure that a plot has with its labels and legend, in ems of text."""

    width: float
    height: float

    @property
    def is_narrow(self) -> bool:
        return self.width < _NARROW


def room_of(ax: Axes) -> Room:
    assert ax.figure is not None
    em = ax.figure.dpi * matplotlib.rcParams["font.size"] / 72  # in pixels
    width, height = ax.figure.bbox.width / em, ax.figure.bbox.height / em
    if (place := ax.get_subplotspec()) is None:
        return Room(width * ax.get_position().width, height * ax.get_position().height)
    rows, columns = place.get_gridspec().get_geometry()
    return Room(width * len(place.colspan) / columns, height * len(place.rowspan) / rows)


def letters_in(ems: float) -> int:
    return max(int(ems / _LETTER), 8)


def wrapped(text: str, width: int) -> str:
    """Users' text in at most three lines, so that it cannot squeeze a figure out."""
    lines = textwrap.wrap(printable(text), width, break_on_hyphens=False)
    return "\n".join(lines[:3]) + ("…" if len(lines) > 3 else "")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2) + 1 :]}"


def all_shortened(texts: Sequence[str], most: int) -> list[str]:
    """Each within `most` letters, unless two would then read the same."""
    short = [shortened(text, most) for text in texts]
    return short if len(set(short)) == len(set(texts)) else list(texts)


def size_to_fit(setting: str, lines: float, ems: float) -> float:
    """The size of text that matplotlib's setting gives, or less if the lines would not fit."""
    return float(matplotlib.rcParams["font.size"] * min(_over_usual(setting), max(ems, 4) / lines))


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """A legend beside the axes, whose labels are shown as they are, `$` and leading `_` too.

    What follows a line break in a label is a note, and is never cut.
    """
    room = room_of(ax)
    width, gap = (12, 0.25) if room.is_narrow else (22, 0.5)
    names, _, notes = zip(*(words.partition("\n") for _, words in entries), strict=True)
    labels = [
        "\n".join(_at_its_joint(part, width) for part in parts if part)
        for parts in zip(all_shortened(names, 2 * width), notes, strict=True)
    ]
    lines = sum(1.2 * (label.count("\n") + 1) + gap for label in labels)
    box = ax.legend(
        [handle for handle, _ in entries], ["-"] * len(entries),
        loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, borderaxespad=0, borderpad=0,
        handlelength=2.2 if room.is_narrow else 3.2, handletextpad=0.5, labelspacing=gap,
        fontsize=size_to_fit("legend.fontsize", lines, room.height - 4),
    )  # fmt: skip
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False, usetex=False)


def _at_its_joint(name: str, width: int) -> str:
    """A long name such as "aging:rate=0.01" or "SRPT (true sizes)" breaks between its parts."""
    parts = re.split(r"(?<=:)(?=\w+=)| (?=\()", name, maxsplit=1) if len(name) > width else [name]
    return "\n".join(wrapped(part, width) for part in parts)


def label_axes(ax: Axes, title: str, x: str, y: str) -> None:
    """Set the title and the axes' labels, wrapped, and never read as mathematics."""
    width, height = room_of(ax)
    # With `y` given, matplotlib does not measure the axes again and again to place the title.
    title = wrapped(title, letters_in((width - 10) / _over_usual("axes.titlesize")))
    ax.set_title(title, loc="left", y=1, parse_math=False, usetex=False)
    larger = _over_usual("axes.labelsize")
    ax.set_xlabel(wrapped(x, letters_in(0.7 * width / larger)), parse_math=False, usetex=False)
    ax.set_ylabel(wrapped(y, letters_in((height - 5) / larger)), parse_math=False, usetex=False)


def _over_usual(setting: Any) -> float:
    size = FontProperties(size=matplotlib.rcParams[setting]).get_size_in_points()
    return float(size / matplotlib.rcParams["font.size"])
