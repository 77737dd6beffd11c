"""A figure as the bytes of a file. In PDF and SVG, text stays text and brings its font along."""

import base64
import io
import warnings
from collections import defaultdict
from collections.abc import Iterable
from contextlib import AbstractContextManager

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from matplotlib.text import Text

from tracekit.version import __version__

_MARK = f"tracekit {__version__}"  # by which `files.is_own_drawing` knows the file
# With no date, the same results give the same bytes.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": _MARK},
    "pdf": {"Creator": _MARK, "CreationDate": None},
    "svg": {"Creator": _MARK, "Date": None},
}


def house_style() -> AbstractContextManager[None]:
    """A context with the report's matplotlib style, whatever a notebook has set."""
    return matplotlib.style.context(["default", {"axes.titlesize": 11, "legend.fontsize": 9.5}])


def exported(figure: Figure, formats: Iterable[str], *, dpi: int = 160) -> dict[str, bytes]:
    """The figure's file in each format, and always as a PNG, for the page."""
    return {each: as_bytes(figure, each, dpi) for each in dict.fromkeys(["png", *formats])}


def as_bytes(figure: Figure, kind: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    as_text = matplotlib.rc_context(
        {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "tracekit"}
    )
    with warnings.catch_warnings(), as_text:
        # A name in a script that the font lacks is still whole on the page.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_METADATA[kind])
    if kind != "svg":
        return buffer.getvalue()
    return buffer.getvalue().replace(b"</style>", _font_faces(figure).encode() + b"</style>", 1)


def _font_faces(figure: Figure) -> str:
    """CSS that holds the figure's fonts, cut down to the letters that it uses."""
    from fontTools.subset import Options, Subsetter
    from fontTools.ttLib import TTFont

    letters: dict[str, str] = defaultdict(str)
    for text in figure.findobj(Text):
        letters[str(findfont(text.get_fontproperties()))] += text.get_text()
    rules = []
    for file, used in letters.items():
        with TTFont(file, recalcTimestamp=False) as font:
            family, weight = font["name"].getBestFamilyName(), font["OS/2"].usWeightClass
            options = Options(hinting=False, layout_features=["kern"])
            options.drop_tables += ["FFTM", "MATH"]
            subsetter = Subsetter(options)
            subsetter.populate(text=used)
            subsetter.subset(font)
            font.flavor = "woff"
            font.save(buffer := io.BytesIO())
        source = f"url(data:font/woff;base64,{base64.b64encode(buffer.getvalue()).decode()})"
        rules.append(f"@font-face{{font-family:'{family}';font-weight:{weight};src:{source}}}")
    return "".join(rules)
