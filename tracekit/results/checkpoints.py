"""Which of a sweep's checkpoints to merge, and how, so that they stay few."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from tracekit.results.runs import Runs

PILE = 8  # as many as this are left alone


def worth_merging(files: Iterable[Path]) -> Sequence[Path]:
    """The files to merge: the oldest that is no larger than all newer ones together, and those.

    A run is thus rewritten only a few times.
    """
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
    """The stretches joined into the fewest files, each with consecutive runs for each cell.

    Of a cell that is `held`, the digests that were only steps to a later one are left out.
    """
    files: list[dict[str, Runs]] = []
    latest: dict[str, Runs] = {}
    for key, stretch in sorted(stretches, key=lambda item: item[1].start):
        if key in latest and stretch.start <= latest[key].end:
            latest[key].extend(stretch)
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
