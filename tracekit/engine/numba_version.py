"""Checks of the installed numba: whether it works at all, and whether its internals are known."""

import importlib
import pkgutil
import re

from tracekit.errors import TracekitError, warn

OLDEST, FIRST_UNTRIED = (0, 60), (0, 69)
REQUIREMENT = "numba>={}.{}".format(*OLDEST)  # as in pyproject.toml
_TRIED = "{},<{}.{}".format(REQUIREMENT, *FIRST_UNTRIED)

# The undocumented names that `numba_internals` uses, within numba.core.
_INTERNALS = (
    "base:BaseContext.refresh",
    "codegen:CPUCodegen.magic_tuple",
    "codegen:CPUCodeLibrary.has_dynamic_globals",
    "codegen:JITCodeLibrary._finalize_final_module",
    "codegen:JITCodeLibrary._optimize_final_module",
    "codegen:JITCodeLibrary.codegen",
    "codegen:JITCodeLibrary.get_pointer_to_function",
    "compiler:CompileResult._rebuild",
    "compiler:CompileResult._reduce",
    "compiler:Compiler.define_pipelines",
    "cpu:CPUTargetOptions._nrt",
    "cpu:CPUTargetOptions.forceinline",
    "cpu:CPUTargetOptions.no_cfunc_wrapper",
    "cpu:CPUTargetOptions.no_cpython_wrapper",
    "serialize:dumps",
)


def internals_fit() -> bool:
    """Whether numba's internals are those tried. Warn if not, and raise if it is of no use."""
    try:
        numba = importlib.import_module("numba")
    except (ImportError, OSError) as error:  # such as a numpy too new for it, or no LLVM
        raise _unusable(f"numba cannot be loaded ({error})") from error
    version = numba.__version__
    release = tuple(map(int, re.findall(r"\d+", version)[:2]))
    if release < OLDEST:
        raise _unusable(f"numba {version} is too old for tracekit")
    if release >= FIRST_UNTRIED:
        cause = "is newer than those that tracekit was tuned for"
    elif missing := next(filter(_is_missing, _INTERNALS), None):
        cause = f"has no numba.core.{missing.replace(':', '.')}"
    else:
        return not numba.config.DISABLE_JIT  # under which Python runs the kernels
    warn(
        f"numba {version} {cause}, so replays are slower, with the same results. "
        f'For full speed, update tracekit or run: pip install --force-reinstall "{_TRIED}"'
    )
    return False


def _is_missing(name: str) -> bool:
    try:
        pkgutil.resolve_name(f"numba.core.{name}")
    except (ImportError, AttributeError):
        return True
    return False


def _unusable(cause: str) -> TracekitError:
    return TracekitError(f'{cause}. Run: pip install --force-reinstall "{REQUIREMENT}"')
