"""A table of text with its caption, as Markdown, LaTeX or HTML."""

import html
import re
from collections.abc import Callable
from typing import NamedTuple

from tracekit.support.wording import printable

_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$",
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # after a row's end, they would be its options
}  # fmt: skip


class TextTable(NamedTuple):
    """Plain text. The first column holds names, and the others numbers."""

    caption: str
    header: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        def escaped(text: str) -> str:
            return re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", text)

        caption, (header, *rows) = self._escaped(escaped)
        rule = [":--", *["--:"] * (len(header) - 1)]
        lines = (f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))
        return "\n".join([*lines, "", caption, ""])

    def latex(self) -> str:
        caption, cells = self._escaped(lambda text: text.translate(str.maketrans(_LATEX)))
        header, *rows = (f"{' & '.join(row)} \\\\" for row in cells)
        lines = [
            r"\begin{table}", r"\centering", rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}",
            r"\hline", header, r"\hline", *rows, r"\hline",
            r"\end{tabular}", r"\end{table}", "",
        ]  # fmt: skip
        return "\n".join(lines)

    def for_notebook(self, sentences: list[str]) -> str:
        """HTML of these sentences, and then the table."""
        caption, (header, *rows) = self._escaped(html.escape)
        head = "".join(f"<th>{cell}</th>" for cell in header)
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
        # The classes keep a notebook from reading a `$` in a user's text as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(" ".join(sentences))}</p>'
            f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
            f"<p>{caption}</p></div>"
        )

    def _escaped(self, escape: Callable[[str], str]) -> tuple[str, list[list[str]]]:
        def inert(text: str) -> str:
            return escape(printable(text))

        return inert(self.caption), [list(map(inert, row)) for row in (self.header, *self.rows)]
