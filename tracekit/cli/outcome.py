"""Showing results in the terminal, and the `report` command."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from tracekit.cli import terminal

if TYPE_CHECKING:
    from tracekit.experiment.results import Results


def present(
    results: "Results", folder: Path, *, as_json: bool, draw: bool, open_page: bool
) -> None:
    summary = results.summary
    if as_json:
        records = summary.astype(object).where(summary.notna(), None).to_dict("records")
        print(json.dumps(records, indent=2))
    else:
        terminal.say(summary.iloc[:, :12].to_string())
    terminal.notice(f"Results: {folder}")
