"""What is kept of a run: a few means, and histograms that add up over runs."""

import copy
from dataclasses import dataclass, field
from math import inf, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tracekit.engine.jit import kernel, read_only, shared_helper
from tracekit.engine.policy import Workload
from tracekit.results import wide_jobs
from tracekit.results.intervals import stretch_totals
from tracekit.table import Floats, Ints

ClassIds = NDArray[np.uint8]

SIZE_CLASSES = 100
MEANS = ("mst", "mean_slowdown", "mean_wait")

# A value's bin is the value rounded to 6 bits of mantissa: 64 bins for each doubling, so an
# error of at most 1/128. Whole numbers up to 128, and 0, are held exactly.
_DROPPED_BITS = 46
_BINS = 1 << (63 - _DROPPED_BITS)


@dataclass(frozen=True)
class Histogram:
    zeros: int = 0
    first_bin: int = 0
    counts: NDArray[Any] = field(default_factory=lambda: np.zeros(0, np.int64))
    largest: float = 0.0  # exactly

    def __add__(self, other: "Histogram") -> "Histogram":
        parts = [part for part in (self, other) if len(part.counts)]
        first = min((part.first_bin for part in parts), default=0)
        end = max((part.first_bin + len(part.counts) for part in parts), default=0)
        counts = np.zeros(end - first, np.int64)
        for part in parts:
            counts[part.first_bin - first :][: len(part.counts)] += part.counts
        return Histogram(self.zeros + other.zeros, first, counts, max(self.largest, other.largest))

    def occupied(self) -> tuple[Floats, Ints]:
        """The values that occur, rising, and how often."""
        bins = np.append(0, self.first_bin + np.arange(len(self.counts), dtype=np.int64))
        counts = np.append(self.zeros, self.counts).astype(np.int64)
        return (bins << _DROPPED_BITS).view(np.float64)[counts > 0], counts[counts > 0]

    def quantiles(self, *shares: float) -> list[float]:
        """For each share, the least value that at least that share of the jobs do not exceed."""
        values, counts = self.occupied()
        if not len(values):
            return [nan] * len(shares)
        below = counts.cumsum()
        binned = values[np.searchsorted(below / below[-1], shares)].tolist()
        return [
            self.largest if share == 1 else min(value, self.largest)
            for share, value in zip(shares, binned, strict=True)
        ]


@dataclass(frozen=True)
class Digest:
    """Histograms and totals over the jobs of some runs. Jobs of size 0 have no slowdown."""

    sojourn: Histogram = field(default_factory=Histogram)
    slowdown: Histogram = field(default_factory=Histogram)
    # Three rows, with a column for each size class: jobs, their total size, their total slowdown.
    by_size: Floats = field(default_factory=lambda: np.zeros((3, SIZE_CLASSES)))
    wait: Histogram | None = field(default_factory=Histogram)  # None if any run is of format 1
    wide: Floats | None = None  # see `wide_jobs.totals`
    # The total sojourn in each stretch of the log, where one replay is all there is.
    by_stretch: Floats | None = None

    def size_classes(self) -> tuple[Ints, Floats, Floats]:
        """The classes that hold jobs, with the mean size and the mean slowdown of each."""
        classes = np.flatnonzero(self.by_size[0])
        jobs, size, slowdown = self.by_size[:, classes]
        return classes, size / jobs, slowdown / jobs


@dataclass(frozen=True)
class Measurements:
    """What was measured of some consecutive runs of one cell."""

    means: Floats  # a row for each run: the `MEANS`, then MST by weight class
    by_size: Floats  # for each run, as in a digest
    wide: list[Floats]  # likewise, if jobs are wide
    sojourn: Histogram
    slowdown: Histogram
    wait: Histogram
    by_stretch: Floats | None

    def added_to(self, digest: Digest) -> Digest:
        # Run by run, so that the rounding does not depend on where batches begin and end.
        by_size = sum(self.by_size, digest.by_size)
        wide = digest.wide
        for totals in self.wide:
            wide = totals if wide is None else wide + totals
        sojourn, slowdown = digest.sojourn + self.sojourn, digest.slowdown + self.slowdown
        wait = digest.wait and digest.wait + self.wait
        return Digest(sojourn, slowdown, by_size, wait, wide, self.by_stretch)


class JobClasses:
    """Each job's class of run time and of weight, which all policies' tallies share."""

    def __init__(self, size: Floats, by_weight: Ints | None, weight_classes: int) -> None:
        self.size = read_only(size)
        self.by_size = np.empty(len(size), np.uint8)
        self.totals = np.zeros((1, 3, SIZE_CLASSES))  # for each run
        # The row stands in a size's last digits: a plain sort is far faster than an argsort.
        row_mask = (1 << len(size).bit_length()) - 1
        keys = np.empty(len(size), np.int64)
        positive = _keys_of_positive(self.size, row_mask, keys)
        keys[:positive].sort()
        _label_by_size(self.size, row_mask, keys[:positive], self.by_size, self.totals[0])
        self.positive = [positive]
        self.by_weight = np.empty(0, np.uint8) if by_weight is None else by_weight.astype(np.uint8)
        self.weight_counts = np.bincount(self.by_weight, minlength=weight_classes).tolist()

    def followed_by(self, others: list["JobClasses"]) -> "JobClasses":
        """The classes of these runs laid end to end. The runs have no weights."""
        joined, runs = copy.copy(self), [self, *others]
        joined.size = read_only(np.concatenate([run.size for run in runs]))
        joined.by_size = np.concatenate([run.by_size for run in runs])
        joined.totals = np.concatenate([run.totals for run in runs])
        joined.positive = [count for run in runs for count in run.positive]
        return joined


class Tally:
    """Running counts and sums over the runs of one cell in a batch."""

    def __init__(self, *, is_exact: bool = False) -> None:
        self._is_exact = is_exact
        self._by_stretch: Floats | None = None
        self._means: list[list[float]] = []
        self._by_size: list[Floats] = []
        self._wide: list[Floats] = []
        self._counts = np.zeros((3, _BINS), np.int32)  # of sojourns, slowdowns and waits
        self._extents = np.array([[inf, 1.0, inf], [0.0, 0.0, 0.0]])  # least positive, and largest

    def measure(self, workload: Workload, sojourn: Floats, classes: JobClasses) -> None:
        """Add a replay. `classes` holds the last jobs, and any before those are not measured."""
        sojourn = sojourn[len(sojourn) - len(classes.size) :]
        by_size, by_weight = classes.totals.copy(), np.zeros(len(classes.weight_counts))
        means = np.empty((workload.runs, 2))
        _count(
            sojourn, classes.size, classes.by_size, classes.by_weight,
            self._counts, self._extents, by_size, by_weight, means,
        )  # fmt: skip
        slowdowns = _ratios(by_size[:, 2].sum(axis=1), classes.positive)
        class_means = _ratios(by_weight, classes.weight_counts)
        for (mst, wait), slowdown in zip(means.tolist(), slowdowns, strict=True):
            self._means.append([mst, slowdown, wait, *class_means])
        self._by_size.append(by_size)
        if workload.jobs.width is not None:
            self._wide.append(wide_jobs.totals(workload, sojourn))
        if self._is_exact:
            self._by_stretch = stretch_totals(sojourn)

    def measurements(self) -> Measurements:
        sojourn, slowdown, wait = map(_histogram, self._counts, *self._extents.tolist())
        means, by_size = np.array(self._means), np.concatenate(self._by_size)
        return Measurements(means, by_size, self._wide, sojourn, slowdown, wait, self._by_stretch)


def _ratios(totals: Floats, counts: list[int]) -> list[float]:
    return [t / n if n else nan for t, n in zip(totals.tolist(), counts, strict=True)]


def _histogram(counts: NDArray[np.int32], least: float, largest: float) -> Histogram:
    first = max(int(_bin(least)), 1)
    return Histogram(int(counts[0]), first, counts[first : _bin(largest) + 1].copy(), largest)


@shared_helper
def _bits(value: float) -> int:
    return np.float64(value).view(np.int64)  # type: ignore[return-value]


@shared_helper
def _bin(value: float) -> int:
    return ((_bits(value) + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS) & (_BINS - 1)


@kernel
def _keys_of_positive(size: Floats, row_mask: int, keys: Ints) -> int:
    positive = 0
    for job in range(len(size)):
        keys[positive] = _bits(size[job]) & ~row_mask | job
        positive += size[job] > 0
    return positive


@kernel
def _label_by_size(
    size: Floats, row_mask: int, keys: Ints, label: ClassIds, totals: Floats
) -> None:
    for size_class in range(SIZE_CLASSES):
        start = len(keys) * size_class // SIZE_CLASSES
        end = len(keys) * (size_class + 1) // SIZE_CLASSES
        total = 0.0
        for place in range(start, end):
            job = keys[place] & row_mask
            label[job] = size_class
            total += size[job]
        totals[0, size_class], totals[1, size_class] = end - start, total


@kernel
def _count(
    sojourn: Floats,
    size: Floats,
    size_class: ClassIds,
    weight_class: ClassIds,
    counts: NDArray[np.int32],
    extents: Floats,
    by_size: Floats,
    sojourn_by_weight: Floats,
    means: Floats,
) -> None:
    """Count each job into the histograms, and give `means` each run's mean sojourn and wait."""
    jobs = len(size) // len(means)
    quickest, least_wait = extents[0, 0], extents[0, 2]
    longest, slowest, longest_wait = extents[1, 0], extents[1, 1], extents[1, 2]
    for run in range(len(means)):
        total = waited = 0.0
        for job in range(np.uint64(run * jobs), np.uint64((run + 1) * jobs)):
            time = max(sojourn[job], size[job])
            wait = time - size[job]
            total, waited = total + time, waited + wait
            counts[0, _bin(time)] += 1
            counts[2, _bin(wait)] += 1
            quickest = min(quickest, time if time > 0 else inf)
            least_wait = min(least_wait, wait if wait > 0 else inf)
            longest, longest_wait = max(longest, time), max(longest_wait, wait)
            if len(weight_class):
                sojourn_by_weight[weight_class[job]] += time
            if size[job] > 0:
                slowdown = time / size[job]
                by_size[run, 2, size_class[job]] += slowdown
                counts[1, _bin(slowdown)] += 1
                slowest = max(slowest, slowdown)
        means[run, 0], means[run, 1] = total / jobs, waited / jobs
    extents[0, 0], extents[0, 2] = quickest, least_wait
    extents[1, 0], extents[1, 1], extents[1, 2] = longest, slowest, longest_wait
