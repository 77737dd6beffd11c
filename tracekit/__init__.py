"""Would size-based scheduling help your workload, when job sizes can only be guessed?"""

import importlib
import logging
from typing import TYPE_CHECKING

from tracekit.errors import TracekitError, TracekitWarning
from tracekit.version import __version__

# Names load on first use, so that `--help` and `PSBS` do not pay for numba and pandas.
_HOMES = {
    "add_error": "noise",
    "calibrate": "calibration",
    "generate": "synthetic",
    "load": "sources",
    "open_results": "experiment.results",
    "predict": "prediction",
    "replay": "engine.replaying",
    "sweep": "experiment.sweeping",
}

__all__ = ["TracekitError", "TracekitWarning", "__version__"]

logging.getLogger(__name__).addHandler(logging.NullHandler())

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
