"""Would size-based scheduling help your workload, when job sizes can only be guessed?"""

import importlib
import logging
from typing import TYPE_CHECKING

from tracekit.errors import TracekitError, TracekitWarning
from tracekit.version import __version__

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

__all__ = [
    "PSBS",
    "Executor",
    "Priorities",
    "Results",
    "ResultsList",
    "Scheduler",
    "TracekitError",
    "TracekitWarning",
    "__version__",
    "add_error",
    "advise",
    "calibrate",
    "compare",
    "generate",
    "load",
    "open_results",
    "predict",
    "rank_policy",
    "replay",
    "sweep",
    "vary",
    "write_report",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())

if TYPE_CHECKING:
    from tracekit.advice.answer import advise
    from tracekit.calibration import calibrate
    from tracekit.engine.custom.user_policies import rank_policy
    from tracekit.engine.simulation import replay
    from tracekit.experiment.one_trace import sweep
    from tracekit.experiment.plan.variants import vary
    from tracekit.experiment.results import Results, open_results
    from tracekit.experiment.several_traces import ResultsList, compare
    from tracekit.live.executor import Executor
    from tracekit.live.priorities import Priorities
    from tracekit.noise import add_error
    from tracekit.online import PSBS
    from tracekit.pages import write_report
    from tracekit.prediction import predict
    from tracekit.scheduler import Scheduler
    from tracekit.sources import load
    from tracekit.synthetic import generate
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
