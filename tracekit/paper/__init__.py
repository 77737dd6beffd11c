"""The figures and claims of "PSBS: Practical Size-Based Scheduling", from fresh runs."""

# Here, and not only in `figures`, so that `--help` can list them without importing matplotlib.
FIGURE_NAMES = (
    "errors", "virtual-lag", "against-ps", "proposals", "shape", "sigma", "conditional-slowdown",
    "slowdown", "weights", "pareto", "ccdf", "facebook", "ircache", "load", "timeshape",
    "psbs-against-ps",
)  # fmt: skip
