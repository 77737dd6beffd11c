"""The paper's figures: for each, its sweeps, its plot and the claims that they test."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from tracekit.paper import claims, examples, plots
from tracekit.paper import sweeps as on
from tracekit.paper.sweeps import Sweep
from tracekit.paper.verdicts import Claim


class PaperFigure(NamedTuple):
    title: str
    caption: str
    sweeps: Sequence[Sweep]
    plot: plots.Plot
    claims: Sequence[Claim] = ()


_OVER_SRPT = "MST over SRPT's, with 95% bands"

# fmt: off
FIGURES = {
    "errors": PaperFigure(
        "Scheduling with and without errors",
        "An over-estimate delays only its own job. An under-estimated job turns late, and then "
        "nothing can preempt it. Arrows are sojourn times.",
        [], examples.errors),
    "virtual-lag": PaperFigure(
        "Virtual time and virtual lag",
        "Lag grows more slowly the more jobs share the virtual system, so the tag that a job gets "
        "on arrival never needs an update.",
        [], examples.virtual_lag, claims.VIRTUAL_LAG),
    "against-ps": PaperFigure(
        "MST against PS, by shape and sigma",
        "Blue is where the policy beats PS, and red is where it loses. A lower shape is a heavier "
        "tail.",
        [on.AGAINST_PS], plots.maps, claims.AGAINST_PS),
    "proposals": PaperFigure(
        "Slowdown under the four proposals",
        "The CDF of slowdown over the jobs of 121 runs, with PS for reference. Higher is better.",
        [on.PROPOSAL_JOBS], plots.slowdowns, claims.PROPOSALS),
    "shape": PaperFigure(
        "Impact of shape", f"{_OVER_SRPT}, at sigma 0.5. A lower shape is a heavier tail.",
        [on.SHAPE], plots.lines, claims.SHAPE),
    "sigma": PaperFigure(
        "Impact of sigma on heavy tails", f"{_OVER_SRPT}. FIFO would be far above the top.",
        [on.SIGMA], plots.lines, claims.SIGMA),
    "conditional-slowdown": PaperFigure(
        "Mean conditional slowdown",
        "Mean slowdown in classes of size that each hold 1% of the jobs. The smallest classes lie "
        "off to the left.",
        [on.DEFAULT_JOBS], plots.slowdown_by_size, claims.CONDITIONAL_SLOWDOWN),
    "slowdown": PaperFigure(
        "Per-job slowdown",
        "The CDF over the jobs of 121 runs: whole, and for the tenth that are slowed most. A line "
        "that ends below 100% leaves jobs slowed more than 100 times.",
        [on.DEFAULT_JOBS], partial(plots.slowdowns, floors=(0, 0.9)), claims.SLOWDOWN),
    "weights": PaperFigure(
        "Job weights: PSBS against DPS",
        "MST in each class, whose weight is 1 / class^beta. The mean size, 1, is the least "
        "possible.",
        [on.WEIGHTS], plots.classes, claims.WEIGHTS),
    "pareto": PaperFigure(
        "Pareto sizes", f"{_OVER_SRPT}. Alpha 1 is the heavier tail.",
        [on.PARETO], plots.lines, claims.PARETO),
    "ccdf": PaperFigure(
        "Job sizes in the traces", "The CCDF of size, relative to each trace's mean.",
        [], plots.sizes, claims.CCDF),
    "facebook": PaperFigure(
        "The Facebook trace", f"{_OVER_SRPT}, at load 0.9.",
        [on.FACEBOOK], plots.lines, claims.FACEBOOK),
    "ircache": PaperFigure(
        "The web cache trace",
        f"{_OVER_SRPT}, at load 0.9. Without the real IRCache trace this is its synthetic "
        "stand-in, which tests no claim.",
        [on.IRCACHE], plots.lines, claims.IRCACHE),
    "load": PaperFigure(
        "Impact of load", f"{_OVER_SRPT}.",
        [on.LOAD], plots.lines, claims.LOAD),
    "timeshape": PaperFigure(
        "Impact of timeshape", f"{_OVER_SRPT}. A lower timeshape is burstier.",
        [on.TIMESHAPE], plots.lines, claims.TIMESHAPE),
    "psbs-against-ps": PaperFigure(
        "PSBS against PS, by shape and load, timeshape or count of jobs",
        "At sigma 0.5. Blue is where PSBS beats PS.",
        on.SHAPE_AND_OTHERS, plots.maps, claims.PSBS_AGAINST_PS),
}
# fmt: on
