"""`tracekit.write_report`, which chooses the page for some results."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from tracekit.advice.page.html import write_advice_page
from tracekit.experiment.pages import write_several_page, write_sweep_page
from tracekit.experiment.results import Results
from tracekit.report.page import PAGE, checked_formats, refuse_if_foreign


def write_report(
    results: Results | Sequence[Results],
    folder: str | os.PathLike[str],
    *,
    figures: str | Iterable[str] = "png",
) -> Path:
    """Write a self-contained `index.html` and a file of each figure, and return the page's path.

    `figures` names their formats, from "png", "pdf" and "svg". A list of results, such as `compare`
    gives, makes one page with a panel for each, which links to their own reports.

    The results are saved there too, unless they already are. A file that tracekit did not write
    is never replaced: such a page is an error, and such a figure is kept, with a warning.
    """
    formats, path = checked_formats(figures), Path(folder).expanduser()
    refuse_if_foreign(path / PAGE)
    if isinstance(results, list | tuple):
        write_several_page(results, path, formats)
    elif isinstance(results, Results) and "advice" in results.manifest:
        write_advice_page(results, path, formats)
    else:
        write_sweep_page(results, path, formats)  # type: ignore[arg-type]
    return path / PAGE
