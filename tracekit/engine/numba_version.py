"""Checks that the installed numba is one that the kernels support."""

import importlib
import pkgutil
import re
from collections.abc import Iterable

from tracekit.errors import TracekitError

OLDEST, FIRST_UNTESTED = (0, 60), (0, 69)  # as in pyproject.toml
REQUIREMENT = "numba>={}.{},<{}.{}".format(*OLDEST, *FIRST_UNTESTED)


def require_supported_numba(needed: Iterable[str] = ()) -> None:
    """Raise unless numba is a tested version and has each `needed` "module:attribute"."""
    try:
        version = importlib.import_module("numba").__version__
    except (ImportError, OSError) as error:  # such as a numpy too new for it, or no LLVM
        raise _unsupported(f"numba cannot be loaded ({error})") from error
    if not OLDEST <= tuple(map(int, re.findall(r"\d+", version)[:2])) < FIRST_UNTESTED:
        raise _unsupported(f"tracekit has not been tested with numba {version}")
    for name in needed:
        try:
            pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            raise _lacking(name.replace(":", ".")) from None


def require_attribute(instance: object, name: str) -> None:
    if not hasattr(instance, name):
        raise _lacking(f"{type(instance).__name__}.{name}")


def _lacking(name: str) -> TracekitError:
    return _unsupported(f"This numba has no {name}, which tracekit's kernels need")


def _unsupported(cause: str) -> TracekitError:
    return TracekitError(f'{cause}. Run: pip install --force-reinstall "{REQUIREMENT}"')
