"""Would size-based scheduling help your workload, when job sizes can only be guessed?"""

import importlib
import logging
from typing import TYPE_CHECKING

from tracekit.errors import TracekitError as TracekitError
from tracekit.errors import TracekitWarning as TracekitWarning
from tracekit.version import __version__ as __version__

# Names load on first use, so that `--help` and `PSBS` do not pay for numba and pandas.
_HOMES = {
    "Executor": "live.executor",
    "PSBS": "online",
    "Priorities": "live.priorities",
    "Results": "experiment.results",
    "ResultsList": "experiment.several_traces",
    "Scheduler": "scheduler",
    "add_error": "noise",
    "advise": "advice.answer",
    "calibrate": "calibration",
    "compare": "experiment.several_traces",
    "generate": "synthetic",
    "load": "sources",
    "open_results": "experiment.results",
    "predict": "prediction",
    "rank_policy": "engine.custom.user_policies",
    "replay": "engine.simulation",
    "sweep": "experiment.one_trace",
    "vary": "experiment.plan.variants",
    "write_report": "pages",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())

if TYPE_CHECKING:
    from tracekit.advice.answer import advise as advise
    from tracekit.calibration import calibrate as calibrate
    from tracekit.engine.custom.user_policies import rank_policy as rank_policy
    from tracekit.engine.simulation import replay as replay
    from tracekit.experiment.one_trace import sweep as sweep
    from tracekit.experiment.plan.variants import vary as vary
    from tracekit.experiment.results import Results as Results
    from tracekit.experiment.results import open_results as open_results
    from tracekit.experiment.several_traces import ResultsList as ResultsList
    from tracekit.experiment.several_traces import compare as compare
    from tracekit.live.executor import Executor as Executor
    from tracekit.live.priorities import Priorities as Priorities
    from tracekit.noise import add_error as add_error
    from tracekit.online import PSBS as PSBS
    from tracekit.pages import write_report as write_report
    from tracekit.prediction import predict as predict
    from tracekit.scheduler import Scheduler as Scheduler
    from tracekit.sources import load as load
    from tracekit.synthetic import generate as generate
else:
    __all__ = [*_HOMES, "TracekitError", "TracekitWarning", "__version__"]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
