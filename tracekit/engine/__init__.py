"""Exact replay of jobs on one server or several."""

# Raise this when a change moves a result beyond rounding, so that stored runs are not reused.
RESULTS_VERSION = 1
