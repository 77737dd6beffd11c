"""The lines to paste. A key's name goes in only as a Python string."""

from tracekit.advice.old_report.record import Advice
from tracekit.advice.old_report.words import quoted


def instruction(advice: Advice) -> str:
    known = f", if you know {quoted(advice.keys)} when a job is queued"
    proviso = known if advice.keys else ""
    if advice.baseline == "easy":
        source = " on predicted run times, not time limits" if advice.keys else ""
        return f"Keep backfilling{source}, and order the queue by this score, least first{proviso}:"
    return f"In Python, with tracekit as tk{proviso}:"


def code(advice: Advice) -> list[str]:
    if advice.baseline == "easy":
        return [formula(advice)]
    scale = f"{advice.scale:.12g}"
    priorities = (
        f"tk.Priorities.load({advice.exported!r})" if advice.exported else f"tk.Priorities({scale})"
    )
    if not advice.keys:
        return [
            f"priorities = {priorities}",
            "score = priorities.score(None, estimate=estimated_seconds)  # serve the least first",
        ]
    values = ", ".join(f"job[{key!r}]" for key in advice.keys)
    order = f"priorities={priorities}" if advice.exported else f"scale={scale}"
    return [
        f"pool = tk.Executor({advice.servers}, {order})",
        f"pool.submit_as({values if len(advice.keys) == 1 else f'({values})'}, function, *args)",
    ]


def formula(advice: Advice) -> str:
    seconds = "predicted_seconds" if advice.keys else "estimated_seconds"
    if advice.candidate.endswith("spjf"):
        return f"score = {seconds}"
    scale = f"{advice.scale:.12g}"
    return f"score = queued_at + {scale} * ln(1 - exp(-{seconds} / {scale}))"
