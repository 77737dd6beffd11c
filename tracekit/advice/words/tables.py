"""Tables of text, each with its header."""

from collections.abc import Sequence

from tracekit.advice.findings import Findings, Group, Remedy
from tracekit.advice.platforms import platform_named
from tracekit.advice.reasons import Reason
from tracekit.advice.words.phrases import WAIT_NAMES, changed, time
from tracekit.advice.words.setups import NEEDS, title
from tracekit.report.phrases import percent

Rows = list[list[str]]


def remedies(found: Findings) -> Rows:
    before, logged = found.changes.before, found.today.before_as_logged
    tail = "p95_wait" if "p95_wait" in before else "p99_wait"
    names = [
        name for name in ("typical_tenant_wait", "mean_wait", tail, "max_wait") if name in before
    ]
    rows = [["Second half of the log", *(_heading(name) for name in names), "Needs"]]
    is_unlike = (
        found.today.matches_log is False
        or found.outcome[0] is Reason.CHANGED
        or found.today.passed_share
    )
    if logged and is_unlike and not found.today.is_partly_advised:
        rows.append(["As logged", *(time(logged[name], before[name]) for name in names), ""])
    rows.append(["Today, replayed", *(time(before[name]) for name in names), ""])
    for remedy in found.changes.remedies:
        # Only the waits that make the gain show their change, so that a row fits a screen.
        cells = [
            changed(before[n], remedy.after[n])
            if n in names[:-2]
            else time(remedy.after[n], before[n])
            for n in names
        ]
        mark = "* " * (remedy is found.outcome[1])
        rows.append([mark + title(found, remedy), *cells, _needs(found, remedy)])
    return rows


def queues(found: Findings) -> Rows:
    rows = [
        [
            "The whole log",
            "Jobs",
            "Mean wait, logged",
            "replayed",
            "99th percentile, logged",
            "replayed",
        ]
    ]
    today = found.today
    each = [(q.name, q.jobs, q.logged, q.replayed) for q in today.queues if len(today.queues) > 1]
    for name, jobs, logged, replayed in [
        *each,
        ("All jobs", found.diagnosis.jobs, today.logged, today.replayed),
    ]:
        row = [name, f"{jobs:,}"]
        for field in ("mean_wait", "p99_wait"):
            old, new = logged[field] if logged else 0, replayed[field]
            row += [time(old, new) if logged else "-", time(new, old)]
        rows.append(row)
    return rows


def kinds(found: Findings) -> Rows:
    header = [found.diagnosis.kinds_by or "By run time", "Jobs", "Work", "Waiting caused"]
    rows = [[k.name, *map(percent, (k.jobs, k.work, k.blame))] for k in found.diagnosis.kinds]
    idle = found.diagnosis.idle_share
    return [header, *rows, *([["Idle workers", "", "", percent(idle)]] if idle else [])]


def groups(name: str, groups: Sequence[Group]) -> Rows:
    rows = [[name, "Jobs", "Mean run", "Mean wait before", "after", "Longest before", "after"]]
    for group in groups:
        row = [group.name, f"{group.jobs:,}", time(group.run_time)]
        for field in ("mean_wait", "max_wait"):
            old, new = group.before[field], group.after[field]
            row += [time(old, new), changed(old, new)]
        rows.append(row)
    return rows


def breakdowns(found: Findings) -> dict[str, Rows]:
    """Who pays for the remedy. With none, only the table that `--by` asks for."""
    remedy, order = found.outcome[1], found.order
    if remedy is None:
        return {"key": groups(order.by, order.by_key)} if order.by else {}
    names = {
        "size": "By run time",
        "share": "Tenants' jobs",
        "key": order.by or found.changes.tenant,
    }
    return {
        own.by: groups(names.get(own.by) or own.by.capitalize(), own.groups)
        for own in remedy.breakdowns
    }


def _heading(name: str) -> str:
    return {"typical_tenant_wait": "Typical tenant", "max_wait": "Longest"}.get(name) or WAIT_NAMES[
        name
    ].capitalize()


def _needs(found: Findings, remedy: Remedy) -> str:
    if not remedy.can_run:
        return f"not on {platform_named(found.changes.platform).title}"
    is_barred = not remedy.keeps_limits and remedy.kind not in ("workers", "yours")
    has_tiers = any(len(pool["queues"]) > 1 for pool in found.today.setup["pools"])
    limit = "breaks a limit" if has_tiers else "a higher --tail-limit"
    return limit if is_barred else NEEDS.get(remedy.kind, "")
