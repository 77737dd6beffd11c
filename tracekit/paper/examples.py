"""The worked examples. Every line in them is worked out from a replay's completion times."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tracekit.engine.simulation import replay
from tracekit.paper.evidence import Evidence
from tracekit.paper.verdicts import Measurements
from tracekit.report import style
from tracekit.results.intervals import Interval
from tracekit.table import Floats

# The paper gives no numbers for the first two, so these are chosen to behave as it describes.
OVER_ESTIMATED = pd.DataFrame(
    {"submit": [0, 2, 5], "size": [4, 3, 2.5], "estimate": [9, 3, 2.5]}, ["J1", "J2", "J3"]
)
UNDER_ESTIMATED = pd.DataFrame(
    {"submit": [0, 3, 5], "size": [8, 1, 1.5], "estimate": [2.5, 1, 1.5]}, ["J4", "J5", "J6"]
)
THREE_JOBS = pd.DataFrame({"submit": [0, 3, 5], "size": [10, 5, 2]}, ["J1", "J2", "J3"])


class Replayed:
    """A replay of a few jobs, under PS or a policy that serves one job at a time."""

    def __init__(self, jobs: pd.DataFrame, policy: str) -> None:
        done = replay(jobs, policy)
        self.submit = done["submit"].to_numpy(float)
        self.end = self.submit + done["sojourn"].to_numpy()
        self.times = np.unique([*self.submit, *self.end])
        self._shares = policy == "ps"

    def present(self) -> list[Floats]:
        """For each stretch between events, 1 for each job that is there."""
        return [1.0 * ((self.submit <= time) & (time < self.end)) for time in self.times[:-1]]

    def attained(self) -> Floats:
        """Each job's service (a column) by each event."""
        rates = []
        for present in self.present():
            # One job at a time: under these policies it is the one that will complete first.
            served = present if self._shares else self.end == self.end[present > 0].min()
            rates.append(served / served.sum())
        service = np.array(rates) * np.diff(self.times)[:, None]
        return np.vstack([0 * self.end, service.cumsum(axis=0)])

    def lag(self) -> Floats:
        sharers = np.sum(self.present(), axis=1)
        return np.append(0, np.cumsum(np.diff(self.times) / sharers))


def lag_of_third_job(_: Evidence) -> Measurements:
    virtual = Replayed(THREE_JOBS, "ps")
    return {"J3": Interval(float(np.interp(virtual.end[2], virtual.times, virtual.lag())), 0)}


def errors(_: Evidence) -> Figure:
    figure = style.new_figure(9.6, 6.4)
    axes = figure.subplots(2, 2, sharex=True, sharey=True)
    cases = {"J1 is over-estimated": OVER_ESTIMATED, "J4 is under-estimated": UNDER_ESTIMATED}
    for (row, is_exact), (column, (title, jobs)) in itertools.product(
        enumerate((True, False)), enumerate(cases.items())
    ):
        ax = axes[row, column]
        _draw_work_left(ax, jobs.assign(estimate=jobs["size"]) if is_exact else jobs, "srpte")
        ax.set_title(f"SRPTE: {'exact estimates' if is_exact else title}", loc="left")
        ax.set(xlabel="Time (s)", ylabel="Estimated work left (s)", ylim=(-4.2, 10.5))
        ax.set_yticks(range(0, 10, 2))
        ax.label_outer()
    return figure


def virtual_lag(_: Evidence) -> Figure:
    figure = style.new_figure(9.6, 4)
    left, right = figure.subplots(1, 2)
    _draw_work_left(left, THREE_JOBS.assign(estimate=THREE_JOBS["size"]), "ps")
    left.set_title("The virtual system, which is PS", loc="left")
    left.set(xlabel="Virtual time t (s)", ylabel="Virtual work left (s)", ylim=(-4.2, 11.5))
    left.set_yticks(range(0, 11, 2))

    virtual = Replayed(THREE_JOBS, "ps")
    style.tidy(right)
    style.mark_synthetic(right)
    right.plot(virtual.times, virtual.lag(), color=style.INK, marker=".")
    for place, (name, (colour, dashes)) in enumerate(_with_looks(THREE_JOBS)):
        span = virtual.submit[place], virtual.end[place]
        start, tag = np.interp(span, virtual.times, virtual.lag())
        right.plot([span[0], *span], [start, tag, tag], color=colour, linestyle=dashes)
        words = f"{name}: g = {start:g} + {tag - start:g}"
        right.text(span[0] + 0.2, tag + 0.15, words, color=colour)
    right.set_title("Each job is tagged once, when it arrives", loc="left")
    right.set(xlabel="Virtual time t (s)", ylabel="Virtual lag g", ylim=(0, 12))
    for ax in (left, right):
        ax.set_xticks(virtual.times)
    return figure


def _with_looks(jobs: pd.DataFrame) -> Iterator[tuple[str, tuple[str, str]]]:
    return zip(jobs.index, style.PLAIN_LOOKS, strict=True)


def _draw_work_left(ax: Axes, jobs: pd.DataFrame, policy: str) -> None:
    done = Replayed(jobs, policy)
    style.tidy(ax)
    style.mark_synthetic(ax)
    # A finer grid, so that a line bends where its job turns late.
    times = np.union1d(done.times, np.linspace(0, done.times[-1], 400))
    for place, (name, (colour, dashes)) in enumerate(_with_looks(jobs)):
        submit, end, estimate = done.submit[place], done.end[place], jobs["estimate"][name]
        stay = times[(submit <= times) & (times <= end)]
        left = np.maximum(estimate - np.interp(stay, done.times, done.attained()[:, place]), 0)
        ax.plot([submit, *stay, end], [0, *left, 0], color=colour, linestyle=dashes, linewidth=2)
        ax.text(submit, estimate + 0.2, name, color=colour, ha="center")
        level = -1.2 - 1.25 * place
        arrow = {"arrowstyle": "<->", "color": colour, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (submit, level), (end, level), arrowprops=arrow)
        words = f"{name}: {end - submit:g} s"
        ax.text((submit + end) / 2, level + 0.15, words, color=colour, ha="center", fontsize=9)
