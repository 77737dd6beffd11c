"""Waits as tables of text, each with its header."""

from collections.abc import Sequence

from tracekit.advice.findings import Findings, Group, Reason
from tracekit.advice.words.phrases import change, changed, time, times, todays_order

_TITLES = ("Mean wait", "99th percentile", "Longest")


def before_and_after(found: Findings) -> list[list[str]]:
    shown = {f"{todays_order(found)}, replayed": found.today.before}
    if (found.today.cause or found.today.passed_share) and found.today.before_as_logged:
        shown = {"As logged": found.today.before_as_logged} | shown
    beside = [*shown.values(), found.order.after]
    rows = [[name, *times(waits, *beside)] for name, waits in shown.items()]
    if found.order.candidate != found.today.baseline and found.reason is not Reason.QUIET:
        changes = map(change, found.today.before.values(), found.order.after.values())
        title = "Short jobs first" if found.has_candidate else "Best found"
        name = f"{title} ({found.order.candidate})"
        rows.append([name, *map("{} ({})".format, times(found.order.after, *beside), changes)])
    return [["Second half of the log", *_TITLES], *rows]


def logged_and_replayed(found: Findings) -> list[list[str]]:
    assert found.today.logged
    return [
        ["The whole log", *_TITLES],
        ["Recorded", *times(found.today.logged, found.today.replayed)],
        [f"Replayed under {todays_order(found)}", *times(found.today.replayed, found.today.logged)],
    ]


def of_groups(title: str, groups: Sequence[Group]) -> list[list[str]]:
    rows = [[title, "Jobs", "Mean run", "Mean wait before", "after", "Longest before", "after"]]
    for group in groups:
        row = [group.name, f"{group.jobs:,}", time(group.run_time)]
        for name in ("mean_wait", "max_wait"):
            old, new = group.before[name], group.after[name]
            row += [time(old, new), changed(old, new)]
        rows.append(row)
    return rows
