"""Waits as tables of text, each with its header."""

from collections.abc import Sequence

from tracekit.advice.old_report.record import Advice, Group
from tracekit.advice.old_report.words import (
    change,
    changed,
    time,
    times,
    todays_order,
)

_TITLES = ("Mean wait", "99th percentile", "Longest")


def before_and_after(advice: Advice) -> list[list[str]]:
    shown = {f"{todays_order(advice)}, replayed": advice.before}
    if (advice.cause or advice.passed_share) and advice.before_as_logged:
        shown = {"As logged": advice.before_as_logged} | shown
    beside = [*shown.values(), advice.after]
    rows = [[name, *times(waits, *beside)] for name, waits in shown.items()]
    if advice.candidate != advice.baseline and advice.reason != "quiet":
        changes = map(change, advice.before.values(), advice.after.values())
        name = (
            f"{'Short jobs first' if advice.has_candidate else 'Best found'} ({advice.candidate})"
        )
        rows.append([name, *map("{} ({})".format, times(advice.after, *beside), changes)])
    return [["Second half of the log", *_TITLES], *rows]


def logged_and_replayed(advice: Advice) -> list[list[str]]:
    assert advice.logged
    return [
        ["The whole log", *_TITLES],
        ["Recorded", *times(advice.logged, advice.replayed)],
        [f"Replayed under {todays_order(advice)}", *times(advice.replayed, advice.logged)],
    ]


def of_groups(title: str, groups: Sequence[Group]) -> list[list[str]]:
    rows = [[title, "Jobs", "Mean run", "Mean wait before", "after", "Longest before", "after"]]
    for group in groups:
        row = [group["name"], f"{group['jobs']:,}", time(group["run_time"])]
        for name in ("mean_wait", "max_wait"):
            old, new = group["before"][name], group["after"][name]
            row += [time(old, new), changed(old, new)]
        rows.append(row)
    return rows
