"""Merging a sweep's checkpoints as it goes, so that they stay few."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from tracekit.results.runs import Runs

PILE = 8  # as many as this are left alone


def worth_merging(files: Iterable[Path]) -> Sequence[Path]:
    """The newest, back to the oldest that they outweigh. So a run is rewritten only a few times."""
    by_age = sorted((file.stat().st_mtime_ns, file.stat().st_size, file) for file in files)
    if len(by_age) > PILE:
        newer = sum(size for _, size, _ in by_age)
        for place, (_, size, _) in enumerate(by_age):
            newer -= size
            if size <= newer:
                return [file for _, _, file in by_age[place:]]
    return []


def merged(
    stretches: Iterable[tuple[str, Runs]], held: Mapping[str, Runs]
) -> list[dict[str, Runs]]:
    """The contents of as few files as can hold these, given that a file has no holes in a cell.

    Of a cell that is `held`, the digests that were only steps to a later one are left out.
    """
    files: list[dict[str, Runs]] = []
    latest: dict[str, Runs] = {}
    for key, stretch in sorted(stretches, key=lambda item: item[1].start):
        if key in latest and stretch.start <= latest[key].end:
            latest[key].extend(stretch.start, stretch.means)
            latest[key].digests |= stretch.digests
            continue
        if all(key in cells for cells in files):
            files.append({})
        next(cells for cells in files if key not in cells)[key] = latest[key] = stretch
    for cells in files:
        for key in cells.keys() & held.keys():
            runs = cells[key]
            wanted = {max(runs.digests, default=0), *held[key].digests}
            runs.digests = {n: digest for n, digest in runs.digests.items() if n in wanted}
    return files
