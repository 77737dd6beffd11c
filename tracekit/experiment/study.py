"""What a sweep asks, checked: a workload, a grid of points, and the policies to compare."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from tracekit import synthetic
from tracekit.calibration import load_at
from tracekit.description import describe
from tracekit.engine.choosing import PolicyLike, choose_all
from tracekit.engine.policy import Policy
from tracekit.engine.registry import BUILT_IN
from tracekit.errors import UsageError
from tracekit.experiment.cells import Cell, Error
from tracekit.experiment.grid import Point, Swept, points_of, values_of
from tracekit.experiment.origins import Origin, SyntheticOrigin, TraceOrigin
from tracekit.experiment.profile import profile_of
from tracekit.experiment.units import estimated
from tracekit.noise import Noise, checked_model
from tracekit.parameters import PARAMETERS, checked, checked_count
from tracekit.prediction import key_codes
from tracekit.table import About, has_estimates

REFERENCES = ("srpt", "ps")


class Study:
    """`trace` is a table of jobs, or a synthetic workload's name. The rest is as for `sweep`."""

    def __init__(
        self,
        trace: pd.DataFrame | str,
        *,
        policies: PolicyLike | Iterable[PolicyLike] = "all",
        seed: int = 0,
        error: str = "lognormal",
        speed: float | None = None,
        predict: Sequence[str] = (),
        sigma: Swept | None = None,
        bias: Swept | None = None,
        load: Swept | None = None,
        **shaping: Swept | None,
    ) -> None:
        self.seed, self.error = checked_count("seed", seed), checked_model(error)
        self.speed = None if speed is None else checked("speed", speed)
        self.predict = list(predict)
        self.trace = trace
        self._refuse_conflicts(sigma, load)
        self.origin = _origin_of(trace, self.predict)
        is_logged = sigma is None and not isinstance(trace, str) and has_estimates(trace)
        self.estimates = "predicted" if predict else "logged" if is_logged else "noise"

        given = synthetic.with_defaults(trace if isinstance(trace, str) else None, shaping)
        given |= {} if speed else {"load": load}
        given |= {"bias": bias, "sigma": sigma} if self.estimates == "noise" else {"bias": bias}
        self.axes = {
            name: values_of(name, PARAMETERS[name].default if swept is None else swept)
            for name, swept in given.items()
        }
        self.points = points_of(self.axes)
        self.policies = choose_all(
            policies,
            weighted=len(set(self.origin.weight_classes(self.points[-1]))) > 1,
            real_estimates=self.estimates != "noise",
        )
        if isinstance(self.origin, TraceOrigin) and not self.speed:
            self.origin.speed(self.points[0])  # refuses, at once, what cannot be calibrated

    def cell(self, point: Point, policy: Policy) -> Cell:
        settings = {name: value for name, value in point.items() if name not in ("sigma", "bias")}
        if self.speed:
            settings["speed"] = self.speed
        error = self._error(point) if policy.needs == "estimates" else None
        return Cell(self.origin, tuple(sorted(settings.items())), self.seed, error, policy)

    def cells(self) -> Iterator[dict[str, Cell]]:
        """For each point, the cells by policy name. SRPT and PS are there, asked for or not."""
        policies = {name: BUILT_IN[name] for name in REFERENCES}
        policies |= {policy.name: policy for policy in self.policies}
        for point in self.points:
            yield {name: self.cell(point, policy) for name, policy in policies.items()}

    def about(self) -> About:
        if isinstance(self.trace, str):
            return {"name": self.trace, "unit": "s", "synthetic": True}
        told: Any = {k: v for k, v in self.trace.attrs.items() if k in About.__annotations__}
        defaults: About = {"name": "trace", "unit": "", "synthetic": False}
        return defaults | told  # type: ignore[no-any-return]

    def setting(self, point: Point) -> dict[str, Any]:
        """The point, with what follows from it: the load, the speed and the weight classes."""
        values: dict[str, float | None] = {**point}
        speed = 1.0
        if isinstance(self.origin, TraceOrigin):
            speed = self.speed or self.origin.speed(point)
            if self.speed:
                values["load"] = load_at(self.origin.jobs, self.speed)
        return {"values": values, "speed": speed, "weights": self.origin.weight_classes(point)}

    def portrait(self) -> dict[str, Any]:
        """Statistics and a profile of run 0, at the point nearest to the defaults."""
        point = {
            name: min(values, key=lambda value: abs(value - PARAMETERS[name].default))
            for name, values in self.axes.items()
        }
        drawn = self.origin.draw(dict(self.cell(point, BUILT_IN["ps"]).settings), self.seed, 0)
        noise = Noise(self.seed, 0, len(drawn.jobs.size))
        jobs = estimated(drawn, self._error(point), noise).jobs
        table = self.trace
        if isinstance(table, str):
            table = pd.DataFrame({"submit": jobs.submit, "size": jobs.size}, copy=False)
        return {
            "typical_point": self.points.index(point),
            "description": describe(table),
            "prediction": drawn.prediction,
            "profile": profile_of(jobs, self.setting(point)["speed"]),
        }

    def _error(self, point: Point) -> Error:
        sigma = point.get("sigma")
        return Error(self.error if sigma else None, sigma, point["bias"])

    def _refuse_conflicts(self, sigma: Swept | None, load: Swept | None) -> None:
        if self.speed and load is not None:
            raise UsageError("Give --load or --speed, not both: each sets the other.")
        if self.predict and sigma is not None:
            raise UsageError("Give --predict or --sigma, not both: each makes the estimates.")
        if isinstance(self.trace, str) and self.speed:
            raise UsageError(f"--speed is for traces. {self.trace} is drawn at the --load given.")
        if isinstance(self.trace, str) and self.predict:
            raise UsageError(f"--predict needs a log with keys, and {self.trace} is synthetic.")


def _origin_of(trace: pd.DataFrame | str, predict: list[str]) -> Origin:
    if isinstance(trace, str):
        return SyntheticOrigin(trace)
    return TraceOrigin(trace, key_codes(trace, predict) if predict else None)
