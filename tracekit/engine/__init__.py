"""Exact replay of jobs on one preemptive server."""

# Raise this with any change that moves a result, so that stored runs are not reused across it.
RESULTS_VERSION = 1
