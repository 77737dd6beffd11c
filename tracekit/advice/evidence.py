"""The figures that go with a verdict: the replay against the log, the gain, who pays, capacity."""

import bisect
import itertools
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from tracekit.advice.old_report.record import Cause, Gain, Group, Waits
from tracekit.advice.queue import Queue, Record
from tracekit.calibration import load_at
from tracekit.experiment.plan.grid import about
from tracekit.results.intervals import ratio_over_stretches, stretch_totals
from tracekit.table import Floats

_SIZE_CLASSES = {"Shortest half": 0.5, "Medium 40%": 0.9, "Long 9%": 0.99, "Longest 1%": 1.0}
_MOST_VALUES, _WORST_HIT = 12, 4
_MOST_TIME_BINS = 60
_WORK_LEFT_OUT, _MOST_LEFT_OUT = re.compile("no run time|unreadable|wider"), 0.01


def matches_log(queue: Queue) -> bool | None:
    if not queue.record:
        return None
    logged, replayed, slack = queue.record.waits, Waits.of(queue.usual), queue.jobs.run_time.mean()
    return all(
        math.isclose(logged[name], replayed[name], rel_tol=0.2, abs_tol=0.02 * slack)
        for name in ("mean_wait", "p99_wait")
    )


def second_half_as_logged(queue: Queue) -> Waits | None:
    waits = queue.table["wait"].iloc[queue.half :].dropna() if queue.record else ()
    return Waits.of(np.asarray(waits, float)) if len(waits) else None


def todays_waits(queue: Queue) -> Floats:
    """Each job's: as replayed, or as recorded if the queue has an order of its own."""
    if not (queue.record and queue.record.is_reordered):
        return queue.usual
    logged = queue.table["wait"].to_numpy(float)
    return np.where(np.isnan(logged), queue.usual, logged)


def cautions_from_reading(queue: Queue) -> list[str]:
    trace = about(queue.table)
    lost = {why: n for why, n in trace.get("left_out", {}).items() if _WORK_LEFT_OUT.search(why)}
    if sum(lost.values()) < _MOST_LEFT_OUT * len(queue.table):
        return trace.get("cautions", [])
    counts = "; ".join(f"{count:,} {why}" for why, count in lost.items())
    return [*trace.get("cautions", []), f"The replay lacks the work of some jobs ({counts})."]


def likely_cause(queue: Queue, record: Record) -> Cause:
    """Of a replay that does not match the log."""
    is_wide, excess = queue.baseline == "easy", record.waits.mean_wait - queue.usual.mean()
    counts = sorted(count for count, share in record.ceilings.items() if share >= 0.05)
    if record.delay >= 0.5 * excess > 0:
        return Cause(kind="delay", figures=[record.delay])
    if not is_wide and counts and counts[-1] > 1.1 * counts[0]:
        return Cause(kind="changing", figures=[counts[0], counts[-1]])
    if not is_wide and queue.servers_from != "peak" and record.servers not in (None, queue.servers):
        return Cause(kind="count", figures=[record.servers or 0])
    if record.most_at_once > 1.1 * queue.servers + 1:
        return Cause(kind="overfull", figures=[record.most_at_once])
    if is_wide:
        return Cause(kind="site", figures=[])
    if record.servers is None and excess > 0:
        return Cause(kind="idle", figures=[])
    if record.is_reordered:
        return Cause(kind="order", figures=[record.passed])
    return Cause(kind="idle" if excess > 0 else "unknown", figures=[])


def gain_of(before: Floats, after: Floats) -> Gain:
    old, new = stretch_totals(before), stretch_totals(after)
    ratio = ratio_over_stretches(new, old)
    if math.isnan(ratio.value):
        return Gain(share=0.0, low=None, high=None, holds=0, stretches=0)
    is_bounded = math.isfinite(ratio.half_width)
    return Gain(
        share=1 - ratio.value,
        low=1 - ratio.high if is_bounded else None,
        high=1 - ratio.low if is_bounded else None,
        holds=int((new < old).sum()),
        stretches=int(((old > 0) | (new > 0)).sum()),
    )


def by_size(run_time: Floats, before: Floats, after: Floats) -> list[Group]:
    order = np.argsort(run_time, kind="stable")
    edges = [0, *(round(share * len(order)) for share in _SIZE_CLASSES.values())]
    classes = zip(_SIZE_CLASSES, itertools.pairwise(edges), strict=True)
    return [
        _group(name, order[first:end], run_time, before, after)
        for name, (first, end) in classes
        if first < end
    ]


def by_key(
    values: "pd.Series[Any]", run_time: Floats, before: Floats, after: Floats
) -> list[Group]:
    """The commonest values and those that lose the most, then all the others together."""
    codes, names = pd.factorize(values, use_na_sentinel=False)
    jobs, loss = np.bincount(codes), np.bincount(codes, after - before)
    worst = [code for code in np.argsort(-loss, kind="stable")[:_WORST_HIT] if loss[code] > 0]
    shown = list(dict.fromkeys([*worst, *np.argsort(-jobs, kind="stable")]))[:_MOST_VALUES]
    members = [
        ("(missing)" if pd.isna(names[code]) else str(names[code]), codes == code)
        for code in sorted(shown, key=lambda code: -jobs[code])
    ]
    if len(shown) < len(names):
        members.append((f"({len(names) - len(shown):,} others)", ~np.isin(codes, shown)))
    return [_group(name, rows, run_time, before, after) for name, rows in members]


def fewest_servers(queue: Queue, is_enough: Callable[[int], bool]) -> int:
    """It may be more than now. Fewer never count if they cannot keep up with the work."""
    jobs = queue.jobs
    busy, widest = load_at(jobs, 1) or math.inf, 1 if jobs.width is None else jobs.width.max()
    if is_enough(queue.servers):
        counts = range(int(min(max(busy + 1, widest), queue.servers)), queue.servers)
    else:
        most = next(filter(is_enough, (queue.servers * 2**n for n in itertools.count(1))))
        counts = range(queue.servers + 1, most)
    return counts.start + bisect.bisect_left(counts, True, key=is_enough)


def over_time(queue: Queue) -> dict[str, Any]:
    """The mean wait of the jobs that came in each equal spell, as replayed and as recorded."""
    record = queue.record
    first, span = queue.jobs.submit[0], float(np.ptp(queue.jobs.submit))
    bins = min(max(len(queue.table) // 20, 1), _MOST_TIME_BINS)

    def means(submit: Floats, wait: Floats) -> list[float | None]:
        counts, totals = (
            np.histogram(submit - first, bins, (0, span or 1), weights=each)[0]
            for each in (None, wait)
        )
        return [float(t / n) if n else None for t, n in zip(totals, counts, strict=True)]

    return {
        "seconds": span,
        "replayed": means(queue.jobs.submit, queue.usual),
        "logged": means(record.jobs.submit, record.wait) if record else None,
    }


def _group(name: str, rows: Any, run_time: Floats, before: Floats, after: Floats) -> Group:
    return Group(
        name=name,
        jobs=len(run_time[rows]),
        run_time=float(run_time[rows].mean()),
        before=Waits.of(before[rows]),
        after=Waits.of(after[rows]),
    )
