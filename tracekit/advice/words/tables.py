"""Tables of text, each with its header."""

from collections.abc import Sequence

from tracekit.advice.candidates.remedies.registry import KINDS
from tracekit.advice.findings import Findings, Group, Remedy
from tracekit.advice.platforms import platform_named
from tracekit.advice.reasons import Reason
from tracekit.advice.words.phrases import WAIT_NAMES, changed, time
from tracekit.advice.words.setups import title
from tracekit.engine.setup.file import read_setup
from tracekit.report.phrases import percent

Rows = list[list[str]]

_HEADINGS = WAIT_NAMES | {"typical_tenant_wait": "typical tenant", "max_wait": "longest"}


def remedies(found: Findings) -> Rows:
    today, before, logged = found.today, found.changes.before, found.today.before_as_logged
    means = [name for name in ("typical_tenant_wait", "mean_wait") if name in before]
    tails = ["p95_wait" if "p95_wait" in before else "p99_wait", "max_wait"]
    names = [*means, *tails]
    rows = [["Second half of the log", *(_HEADINGS[name].capitalize() for name in names), "Needs"]]
    differs = (
        today.matches_log is False or found.outcome.reason is Reason.CHANGED or today.passed_share
    )
    if logged and differs and not today.is_partly_advised:
        rows.append(["As logged", *(time(logged[name], before[name]) for name in names), ""])
    rows.append(["Today, replayed", *(time(before[name]) for name in names), ""])
    for remedy in found.changes.remedies:
        # Only the means show their change, so that a row fits a screen.
        cells = [changed(before[name], remedy.after[name]) for name in means]
        cells += [time(remedy.after[name], before[name]) for name in tails]
        mark = "* " if remedy is found.outcome.remedy else ""
        rows.append([mark + title(found, remedy), *cells, _needs(found, remedy)])
    return rows


def queues(found: Findings) -> Rows:
    figures = ["Mean wait, logged", "replayed", "99th percentile, logged", "replayed"]
    today, rows = found.today, [["The whole log", "Jobs", *figures]]
    each = [(q.name, q.jobs, q.logged, q.replayed) for q in today.queues if len(today.queues) > 1]
    each.append(("All jobs", found.diagnosis.jobs, today.logged, today.replayed))
    for name, jobs, logged, replayed in each:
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
    remedy, order = found.outcome.remedy, found.order
    if remedy is None:
        return {"key": groups(order.by, order.by_key)} if order.by else {}
    key = order.by or found.changes.tenant
    names = {"size": "By run time", "share": "Tenants' jobs", "key": key}
    return {
        own.by: groups(names.get(own.by) or own.by.capitalize(), own.groups)
        for own in remedy.breakdowns
    }


def _needs(found: Findings, remedy: Remedy) -> str:
    if not remedy.can_run:
        return f"not on {platform_named(found.changes.platform).title}"
    is_barred = not remedy.keeps_limits and KINDS[remedy.kind].may_be_best
    limit = "breaks a limit" if read_setup(found.today.setup).has_tiers else "a higher --tail-limit"
    return limit if is_barred else KINDS[remedy.kind].needs
