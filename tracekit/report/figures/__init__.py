"""The report's figures, for notebooks.

Each function takes results and an optional `ax`, and returns the Axes that it drew on. None uses
pyplot or changes matplotlib's settings. Where they are taken, `policies` names the policies to
show, and `at` chooses among swept values, as in `at={"sigma": 2}`. Given a list of results, it
draws a panel for each: then `ax` is a list too, and so is what it returns.
"""

from tracekit.report.figures.jobs import mst_by_weight, percentiles, slowdown, slowdown_by_size
from tracekit.report.figures.means import mst, mst_by_parameter
from tracekit.report.figures.queues import wait_by_class, wait_by_servers
from tracekit.report.figures.schedules import schedule
from tracekit.report.figures.workload import estimates, offered_load, sizes

__all__ = [
    "estimates",
    "mst",
    "mst_by_parameter",
    "mst_by_weight",
    "offered_load",
    "percentiles",
    "schedule",
    "sizes",
    "slowdown",
    "slowdown_by_size",
    "wait_by_class",
    "wait_by_servers",
]
