"""The set-ups in a results folder: today's, and a file for each remedy."""

from pathlib import Path

from tracekit.advice.findings import Findings
from tracekit.engine.setup.file import as_toml
from tracekit.errors import warn
from tracekit.experiment.results import Results, saved_in
from tracekit.support.files import is_own_drawing, signed, write_whole


def save_advice(results: Results, path: Path, *, warns: bool = True) -> None:
    """A set-up that the user has edited is never replaced."""
    found = Findings.from_json(results.manifest["advice"])
    setups = {"setup": found.today.setup} | {own.kind: own.setup for own in found.changes.remedies}
    with saved_in(results, path):
        for name, setup in setups.items():
            file = path / f"{name}.toml"
            if is_own_drawing(file) or not file.exists():
                write_whole(file, signed(as_toml(setup)))
            elif warns and str(file) not in results.manifest["command"]:
                warn(f"{file} has been edited, so it was kept as it is.")
