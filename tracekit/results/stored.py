"""What a results folder holds: a manifest, and the runs that it names."""

from collections.abc import Iterator, Mapping
from typing import Any

from tracekit.results.runs import Runs
from tracekit.results.summary import REFERENCES, SummaryRow


class StoredResults:
    """A manifest with its runs. `tracekit.Results` adds the tables, and saving."""

    def __init__(self, manifest: dict[str, Any], cells: Mapping[str, Runs]) -> None:
        self.manifest = manifest
        self._cells = cells
        self._rows = list(self._make_rows())

    def _make_rows(self) -> Iterator[SummaryRow]:
        for place, point in enumerate(self.manifest["points"]):
            cells = point["cells"]
            for policy in dict.fromkeys([*self.manifest["policies"], *cells]):
                cell = cells[policy]
                stored, runs = self._cells[cell["key"]], cell["runs"]
                references = {
                    name: self._cells[cells[name]["key"]].means[:runs, 0]
                    for name in REFERENCES
                    if name in cells
                }
                means, digest = stored.means[:runs], stored.digests[runs]
                yield SummaryRow(policy, place, means, cell["exact"], references, digest)


def rows_of(results: StoredResults) -> list[SummaryRow]:
    """Every row with its runs, the references' too where they were not asked for."""
    return results._rows
