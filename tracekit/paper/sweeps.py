"""The paper's experiments. Options left out have tracekit's defaults, which are the paper's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

# The paper's range for sigma, shape and timeshape, in steps of the square root of two.
STEPS = (0.125, 0.177, 0.25, 0.354, 0.5, 0.707, 1, 1.41, 2, 2.83, 4)
DOUBLINGS = STEPS[::2]
LOADS = (0.5, 0.75, 0.9, 0.97, 0.99, 0.999)
JOB_COUNTS = (100, 300, 1_000, 3_000, 10_000, 30_000, 100_000)

TRACES = ("fb2010", "ircache")

PROPOSALS = ("srpte+ps", "srpte+las", "fspe+ps", "fspe+las")
SIZE_BASED = ("psbs", "fspe", "srpte")
COMPARED = (*SIZE_BASED, "ps", "las")


@dataclass(frozen=True, eq=False)
class Sweep:
    """One experiment. It `shows` MST over SRPT's or PS's, MST by class, or 121 runs' jobs."""

    shows: Literal["srpt", "ps", "classes", "jobs"]
    policies: Sequence[str]
    axes: Mapping[str, Sequence[float]] = field(default_factory=dict)
    workload: str = "weibull"


AGAINST_PS = Sweep(
    "ps", ("srpte", *PROPOSALS[:2], "fspe", *PROPOSALS[2:]), {"shape": STEPS, "sigma": STEPS}
)
PROPOSAL_JOBS = Sweep("jobs", (*PROPOSALS, "ps"), {"shape": (0.25, 1, 4)})
SHAPE = Sweep("srpt", (*COMPARED, "fifo"), {"shape": STEPS})
SIGMA = Sweep("srpt", COMPARED, {"shape": (0.25, 0.177, 0.125), "sigma": STEPS})
DEFAULT_JOBS = Sweep("jobs", (*COMPARED, "fifo"))
WEIGHTS = Sweep("classes", ("psbs", "dps"), {"shape": (0.25, 1, 4), "beta": (0, 1, 2)})
PARETO = Sweep("srpt", COMPARED, {"alpha": (2, 1), "sigma": STEPS}, "pareto")
FACEBOOK = Sweep("srpt", COMPARED, {"sigma": STEPS}, "fb2010")
IRCACHE = Sweep("srpt", COMPARED, {"sigma": STEPS}, "ircache")
LOAD = Sweep("srpt", COMPARED, {"load": LOADS})
TIMESHAPE = Sweep("srpt", COMPARED, {"timeshape": STEPS})
SHAPE_AND_OTHERS = tuple(
    Sweep("ps", ("psbs",), {"shape": STEPS, name: values})
    for name, values in {"load": LOADS, "timeshape": DOUBLINGS, "jobs": JOB_COUNTS}.items()
)
