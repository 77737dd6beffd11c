"""The one description of a sweep. The manifest and the repeat command are derived from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from tracekit.engine.lookup import choose, choose_all, listed
from tracekit.engine.policy import Policy
from tracekit.errors import UsageError
from tracekit.experiment.plan.axes import values_of
from tracekit.experiment.plan.variants import spelled_out
from tracekit.loaders import ReadOptions
from tracekit.noise import checked_model
from tracekit.prediction import checked_method
from tracekit.prediction.keys import key_list
from tracekit.support.parameters import PARAMETERS, SWEPT, checked, checked_count, flag

_ALWAYS_TOLD = ("sigma", "load", "beta", "servers", "policies", "runs", "seed")


@dataclass(frozen=True)
class Design:
    """What a sweep asks. Most fields are options of `tracekit.sweep`."""

    axes: Mapping[str, list[float]] = field(default_factory=dict)  # the options in `SWEPT`
    speed: float | None = None
    estimates: str | None = None  # "noise", "logged" or "predicted", once the trace is known
    error: str = "lognormal"
    predict: Sequence[str] = ()
    predictor: str = "last"
    tenant: str = "tenant"  # the column, for fair:R
    preemption: bool = True
    policies: Sequence[str | Policy] = ("all",)
    seed: int = 0
    runs: int = 30
    precision: float | None = None
    max_runs: int | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Design":
        """The design in a call's arguments, checked before any trace is read."""
        given = {name: value for name, value in arguments.items() if value is not None}
        own = {each.name: given[each.name] for each in fields(cls) if each.name in given}
        own["axes"] = {name: values_of(name, given[name]) for name in SWEPT if name in given}
        own |= {name: checked(name, value) for name, value in own.items() if name in PARAMETERS}
        own["error"] = checked_model(own.get("error", cls.error))
        own["predictor"] = checked_method(own.get("predictor", cls.predictor))
        own["preemption"] = bool(own.get("preemption", cls.preemption))
        own["predict"] = key_list(own.get("predict", ()))
        asked = listed(arguments["policies"])
        own["policies"] = [each if isinstance(each, str) else choose(each) for each in asked]
        if "precision" in own:
            usual = max(own.get("runs", cls.runs), PARAMETERS["max_runs"].default)
            own.setdefault("max_runs", checked_count("max_runs", usual))
        design = cls(**own)
        if not design.needs_tenants() and design.tenant != cls.tenant:
            raise UsageError("--tenant is for fair:R. Add that, as in --policies all,fair:2.")
        return design

    def __post_init__(self) -> None:
        if self.speed and "load" in self.axes:
            raise UsageError("Give --load or --speed, not both: each sets the other.")
        if self.predict and "sigma" in self.axes:
            raise UsageError("Give --predict or --sigma, not both: each makes the estimates.")
        if self.predictor != Design.predictor and not self.predict:
            raise UsageError("--predictor says how to predict. Give --predict KEY too.")
        if self.max_runs and not self.precision:
            raise UsageError("--max-runs only limits --precision. For a fixed count, give --runs.")
        if self.max_runs and self.max_runs < self.runs:
            raise UsageError(f"--max-runs {self.max_runs} is below --runs {self.runs}.")

    def chosen_policies(self, *, weighted: bool = False, wide: bool = False) -> list[Policy]:
        return choose_all(
            spelled_out(self.policies),
            weighted=weighted,
            real_estimates=self.estimates in ("logged", "predicted"),
            servers=int(self.axes["servers"][-1]) if "servers" in self.axes else None,
            preemption=self.preemption,
            wide=wide,
        )

    def needs_tenants(self) -> bool:
        return any(policy.by_tenant for policy in self.chosen_policies())

    def read_options(self, given: ReadOptions) -> ReadOptions:
        """How to read a log for this sweep."""
        options = given.copy()
        if keys := [*self.predict, *([self.tenant] if self.needs_tenants() else [])]:
            options["keep"] = list(dict.fromkeys([*key_list(given.get("keep") or ()), *keys]))
        if "servers" in self.axes:
            options.setdefault("timed", "auto")
        return options

    def parameters(self) -> dict[str, Any]:
        """The manifest's `parameters`: every option but the policies."""
        rest = {name: own for name, own in vars(self).items() if name not in ("axes", "policies")}
        return {**self.axes, **rest}

    def flags(self) -> list[str]:
        """The words that ask for this on a command line. Those at their defaults are left out."""
        options = {**self.axes, **vars(self)}
        usual = {name: [PARAMETERS[name].default] for name in self.axes} | vars(Design())
        words = []
        for name in sorted(options, key=lambda name: name == "seed"):
            value = options[name]
            is_told = name in _ALWAYS_TOLD or (value and value != usual[name])
            if value is False:
                words.append(flag(f"no_{name}"))
            elif is_told and name not in ("axes", "estimates"):
                words += [flag(name), _spelled(value, as_axis=name in self.axes)]
        return words


def _spelled(value: object, *, as_axis: bool) -> str:
    items = value if isinstance(value, list) else [value]
    words = (item.name if isinstance(item, Policy) else str(item) for item in items)
    return ",".join(word.removesuffix(".0") if as_axis else word for word in words)
