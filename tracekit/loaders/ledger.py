"""The record of what was left out of one file and why, and of what was assumed."""

from collections import Counter
from collections.abc import Callable, Mapping

from tracekit.errors import DataError, warn
from tracekit.table import About, Ints, Mask

REPEATED = "repeated row"
NOT_SELECTED = "not selected by --where"

_PLACES_SHOWN = 5
_LONGEST_QUOTE = 60
_FEW = 5
_PARTS_OF_JOBS = {"part of another job", "job step", "parse, bind or plan", "partial record"}
# Reasons for leaving a row out that say nothing against the reading, or have their own warning
_EXPECTED = {*_PARTS_OF_JOBS, "unreadable", "another event", NOT_SELECTED}


class Ledger:
    def __init__(self, file: str, *, skip_bad: bool) -> None:
        self.file = file
        self.left_out: Counter[str] = Counter()
        self.lost_work = {"unreadable"}  # the reasons in `left_out` whose rows were real work
        self.notes: list[str] = []
        self.cautions: list[str] = []  # the notes that were warned of
        self.clock_doubt = ""
        self.unselected = ""  # if --where left no row, a sentence on the values that there are
        self.noun = "line"  # what places in the file are called
        self.label: Callable[[int], object] = int  # what the place with a given number is called
        self.guessed_encoding = False
        self._skip_bad = skip_bad
        self._bad = 0
        self._first_bad: list[int] = []
        self._first_cause = ""

    def error(self, cause: str, place: int | None = None) -> DataError:
        where = "" if place is None else f", {self.noun} {self.label(int(place))}"
        return DataError(f"{self.file}{where}: {cause}")

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        """Note something that may make the table wrong, and say so at once."""
        if sentence not in self.notes:
            self.notes.append(sentence)
            self.cautions.append(sentence)
            warn(f"{self.file}: {sentence}")

    def doubt_clocks(self, sentence: str) -> None:
        """Warn of a fault of the clocks that could not be mended."""
        self.clock_doubt = self.clock_doubt or sentence
        self.warn(sentence)

    def leave_out(self, reason: str, rows: Mask) -> None:
        """Count rows that are readable but are not jobs."""
        if rows.any():
            self.left_out[reason] += int(rows.sum())

    def reject(self, bad: Mask, places: Ints, cause: Callable[[int], str]) -> None:
        """Count unreadable rows. `cause` says what is wrong with the row at an index."""
        if not bad.any():
            return
        first = places[bad][:_PLACES_SHOWN].tolist()
        if not self._first_bad or first[0] < self._first_bad[0]:
            self._first_cause = cause(int(bad.argmax()))
        self._first_bad = sorted([*self._first_bad, *first])[:_PLACES_SHOWN]
        self._bad += int(bad.sum())

    def report_unreadable(self, good: int, *, tolerance: float = 0.0) -> None:
        """Raise if more than a share `tolerance` of the rows was unreadable; else warn of any."""
        if not self._bad:
            return
        good += self.left_out[NOT_SELECTED]
        total = good + self._bad
        count = f"{self._bad:,} of {total:,} {self.noun}s"
        if not good or (self._bad > tolerance * total and not self._skip_bad):
            remedy = "; --skip-bad leaves such rows out" if good else ""
            cause = f"{self._first_cause}. {count} cannot be read{remedy}."
            raise self.error(cause, self._first_bad[0])
        self.left_out["unreadable"] += self._bad
        places = ", ".join(str(self.label(place)) for place in self._first_bad)
        warn(
            f"{self.file}: left out {count} as unreadable, starting with {self.noun} {places}. "
            f"In the first, {self._first_cause}."
        )

    def warn_if_few_are_jobs(self, jobs: int, left_out: Mapping[str, int]) -> None:
        counts = {why: count for why, count in left_out.items() if why not in _EXPECTED}
        if jobs and (lost := sum(counts.values())) >= _FEW and 2 * lost > jobs:
            reasons = counted_reasons(counts)
            self.warn(f"Only {jobs:,} of {jobs + lost:,} records were read as jobs ({reasons}).")

    def about(self) -> About:
        """What has been recorded, as a job table's attrs."""
        return About(
            left_out=self.left_out,
            lost_work={why: n for why, n in self.left_out.items() if why in self.lost_work},
            notes=self.notes,
            cautions=self.cautions,
            clock_doubt=self.clock_doubt,
        )


class SilentLedger(Ledger):
    """For a trial reading, whose faults are reported by the real one."""

    def __init__(self) -> None:
        super().__init__("", skip_bad=True)

    def warn(self, sentence: str) -> None:
        pass


def counted_reasons(left_out: Mapping[str, int]) -> str:
    return ", ".join(f"{reason}: {count:,}" for reason, count in left_out.items())


def quoted(value: object, longest: int = _LONGEST_QUOTE) -> str:
    """A value from a file, short and inert enough for a message."""
    text = str(value)
    return repr(text if len(text) <= longest else text[:longest] + "...")
