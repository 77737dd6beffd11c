"""The decorators of public figures, which take a list of results too and draw a panel for each."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Concatenate, ParamSpec, Protocol, cast, overload

import numpy as np
from matplotlib.axes import Axes

from tracekit.errors import UsageError
from tracekit.report import room, style
from tracekit.report.figures.frame import NothingToDrawError, Plot
from tracekit.results.stored import StoredResults

_PANEL = 4.4, 3.4  # inches

Options = ParamSpec("Options")


class FigureFunction(Protocol[Options]):
    @overload
    def __call__(
        self, results: StoredResults, *_: Options.args, **options: Options.kwargs
    ) -> Axes: ...
    @overload
    def __call__(self, results: Sequence[StoredResults], **options: Any) -> list[Axes]: ...


def in_panels(draw: Callable[Concatenate[StoredResults, Options], Axes]) -> FigureFunction[Options]:
    @functools.wraps(draw)
    def drawing(results: Any, **options: Any) -> Axes | list[Axes]:
        one = cast(Callable[..., Axes], draw)
        if not isinstance(results, list | tuple):
            return one(results, **options)
        axes, refusals = _axes(options.pop("ax", None), len(results)), []
        for each, ax in zip(results, axes, strict=True):
            try:
                one(each, ax=ax, **options)
            except NothingToDrawError as refusal:
                refusals.append(refusal)
                room.label_axes(ax, each.manifest["trace"]["name"], "", "")
                ax.text(0, 0.9, room.wrapped(str(refusal), 36), transform=ax.transAxes, va="top")
                ax.set_axis_off()
        if len(refusals) == len(results):
            raise refusals[0]
        return axes

    return cast("FigureFunction[Options]", drawing)


def policy_figure(draw: Callable[[Plot], Axes]) -> FigureFunction[...]:
    """The public function for a figure that compares policies."""

    def figure(
        results: StoredResults,
        *,
        ax: Axes | None = None,
        policies: Iterable[str] | None = None,
        at: Mapping[str, float] | None = None,
    ) -> Axes:
        return draw(Plot(results, ax, policies, at))

    functools.update_wrapper(figure, draw, ("__module__", "__name__", "__qualname__", "__doc__"))
    del vars(figure)["__wrapped__"]  # or `help` would show the signature of `draw`
    return in_panels(figure)


def _axes(given: Any, count: int) -> list[Axes]:
    if not count:
        raise UsageError("The list of results is empty.")
    if given is not None:
        if len(axes := list(np.ravel(given))) != count:
            raise UsageError(f"ax takes one Axes for each of the {count} results, not {len(axes)}.")
        return axes
    columns = min(count, 2)
    rows = -(-count // columns)
    figure = style.new_figure(columns * _PANEL[0], rows * _PANEL[1])
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
