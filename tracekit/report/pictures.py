"""The pictures of a page: each figure drawn, as files and with its text for screen readers."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tracekit.report.figures.frame import NothingToDrawError
from tracekit.report.images import exported, house_style
from tracekit.report.page import Picture
from tracekit.report.style import SYNTHETIC


class PageFigure(NamedTuple):
    """A figure that a page may have. `draw` raises `NothingToDrawError` to be left out."""

    name: str  # of its files
    section: str
    heading: str
    caption: str
    draw: Callable[[], Axes | list[Axes]]


def pictures_of(figures: Iterable[PageFigure], formats: Sequence[str]) -> list[Picture]:
    """A picture of each figure that has something to show."""
    pictures = []
    with house_style():
        for name, section, heading, caption, draw in figures:
            try:
                axes = found if isinstance(found := draw(), list) else [found]
            except NothingToDrawError:
                continue
            figure = axes[0].figure
            assert isinstance(figure, Figure)
            files, alt = exported(figure, formats), " ".join(_alt(ax) for ax in axes if ax.axison)
            pictures.append(Picture(name, files, section, heading, caption, alt))
    return pictures


def _alt(ax: Axes) -> str:
    title = ": ".join(filter(None, [str(ax.get_label()), ax.get_title("left")]))
    parts = [f"Chart. {title}", f"Across: {ax.get_xlabel()}"]
    if ax.get_ylabel():
        parts.append(f"Up: {ax.get_ylabel()}")
    else:
        parts.append(f"Best first: {', '.join(text.get_text() for text in ax.get_yticklabels())}")
    if legend := ax.get_legend():
        parts.append(f"Shown: {'; '.join(text.get_text() for text in legend.get_texts())}")
    if any(text.get_text() == SYNTHETIC for text in ax.texts):
        parts.append("Synthetic data")
    return " ".join(". ".join(parts).split()) + "."
