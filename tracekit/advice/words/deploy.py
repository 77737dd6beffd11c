"""The lines to paste. A key's name goes in only as a Python string."""

from tracekit.advice.findings import Findings
from tracekit.advice.words.phrases import quoted


def instruction(found: Findings) -> str:
    known = f", if you know {quoted(found.order.keys)} when a job is queued"
    proviso = known if found.order.keys else ""
    if found.today.is_cluster:
        source = " on predicted run times, not time limits" if found.order.keys else ""
        return f"Keep backfilling{source}, and order the queue by this score, least first{proviso}:"
    return f"In Python, with tracekit as tk{proviso}:"


def code(found: Findings) -> list[str]:
    if found.today.is_cluster:
        return [formula(found)]
    scale = f"{found.scale:.12g}"
    priorities = (
        f"tk.Priorities.load({found.order.exported!r})"
        if found.order.exported
        else f"tk.Priorities({scale})"
    )
    if not found.order.keys:
        return [
            f"priorities = {priorities}",
            "score = priorities.score(None, estimate=estimated_seconds)  # serve the least first",
        ]
    values = ", ".join(f"job[{key!r}]" for key in found.order.keys)
    order = f"priorities={priorities}" if found.order.exported else f"scale={scale}"
    key = values if len(found.order.keys) == 1 else f"({values})"
    return [
        f"pool = tk.Executor({found.today.servers}, {order})",
        f"pool.submit_as({key}, function, *args)",
    ]


def formula(found: Findings) -> str:
    seconds = "predicted_seconds" if found.order.keys else "estimated_seconds"
    if found.order.candidate.endswith("spjf"):
        return f"score = {seconds}"
    scale = f"{found.scale:.12g}"
    return f"score = queued_at + {scale} * ln(1 - exp(-{seconds} / {scale}))"
