"""An order by a score: for a pool of threads, or as a formula for any sorted queue."""

from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.deploy.routes import python_seconds
from tracekit.report.phrases import listed


def steps(change: Change) -> list[Step]:
    setup = change.setup
    keys = [] if setup.estimates.are_fixed else setup.estimates.keys
    scale = f"scale={change.scale:.12g}" if has_boost(change) else ""
    options = ", ".join(filter(None, [scale, f"share={setup.share:g}" if setup.share else ""]))
    loaded = change.exported and f"tk.Priorities.load({change.exported!r})"
    tenant = f"job[{setup.tenant!r}]"
    if not keys:
        whose = f", tenant={tenant}" if setup.share else ""
        is_fixed = setup.estimates.are_fixed
        lines, seconds = python_seconds(setup.estimates) if is_fixed else ([], "estimated_seconds")
        lines.append(f"priorities = {loaded or f'tk.Priorities({options})'}")
        lines.append(f"score = priorities.score(None, estimate={seconds}{whose})")
        text = "In Python, with tracekit as tk, serve the least score first:"
        return [Step(text, "\n".join(lines))]
    if len(setup.pools) > 1 or setup.has_tiers:
        text = "Keep your queues, and within each, serve the least of this first:"
        return [formula(change, text)]
    values = ", ".join(f"job[{key!r}]" for key in keys)
    key = values if len(keys) == 1 else f"({values})"
    call = f"submit_for({tenant}, {key}" if setup.share else f"submit_as({key}"
    pool = f"tk.Executor({setup.workers}, {f'priorities={loaded}' if loaded else options})"
    names = listed(list(map(repr, keys)))
    text = f"In Python, with tracekit as tk, if you know {names} when a job is queued:"
    return [Step(text, f"pool = {pool}\npool.{call}, function, *args)")]


def formula(change: Change, text: str) -> Step:
    seconds = "predicted_seconds" if change.setup.estimates.keys else "estimated_seconds"
    if change.setup.order.endswith("spjf"):
        return Step(text, f"score = {seconds}")
    score, scale = "tenants_clock" if change.setup.share else "queued_at", f"{change.scale:.12g}"
    boost = f" + {scale} * ln(1 - exp(-{seconds} / {scale}))"
    return Step(text, f"score = {score}{boost if has_boost(change) else ''}")


def has_boost(change: Change) -> bool:
    return "boost" in change.setup.order or change.setup.order.endswith("spjf")
