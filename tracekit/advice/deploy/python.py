"""An order by a score: for a pool of threads, or as a formula for any sorted queue."""

from tracekit.advice.deploy.change import Change, Step
from tracekit.advice.deploy.routes import python_seconds
from tracekit.report.phrases import listed


def steps(change: Change) -> list[Step]:
    setup = change.setup
    keys = [] if setup.estimates.are_fixed else setup.estimates.keys
    options = [f"scale={change.scale:.12g}"] if has_boost(change) else []
    options += [f"share={setup.share:g}"] if setup.share else []
    loaded = change.exported and f"tk.Priorities.load({change.exported!r})"
    tenant = f"job[{setup.tenant!r}]"
    if not keys:
        whose = f", tenant={tenant}" if setup.share else ""
        is_fixed = setup.estimates.are_fixed
        table, seconds = python_seconds(setup.estimates) if is_fixed else ([], "estimated_seconds")
        lines = [
            *table,
            f"priorities = {loaded or f'''tk.Priorities({', '.join(options)})'''}",
            f"score = priorities.score(None, estimate={seconds}{whose})",
        ]
        return [
            Step("In Python, with tracekit as tk, serve the least score first:", "\n".join(lines))
        ]
    values = ", ".join(f"job[{key!r}]" for key in keys)
    key = values if len(keys) == 1 else f"({values})"
    call = f"submit_for({tenant}, {key}" if setup.share else f"submit_as({key}"
    pool = (
        f"tk.Executor({setup.workers}, {f'priorities={loaded}' if loaded else ', '.join(options)})"
    )
    text = (
        f"In Python, with tracekit as tk, if you know {listed(list(map(repr, keys)))} when a job "
        "is queued:"
    )
    if len(setup.pools) > 1 or len(setup.pools[0].tiers) > 1:
        return [
            formula(change, "Keep your queues, and within each, serve the least of this first:")
        ]
    return [Step(text, f"pool = {pool}\npool.{call}, function, *args)")]


def formula(change: Change, text: str) -> Step:
    seconds = "predicted_seconds" if change.setup.estimates.keys else "estimated_seconds"
    if change.setup.order.endswith("spjf"):
        return Step(text, f"score = {seconds}")
    score, scale = "tenants_clock" if change.setup.share else "queued_at", f"{change.scale:.12g}"
    boost = f" + {scale} * ln(1 - exp(-{seconds} / {scale}))" * has_boost(change)
    return Step(text, f"score = {score}{boost}")


def has_boost(change: Change) -> bool:
    return "boost" in change.setup.order or change.setup.order.endswith("spjf")
