"""How kernels are compiled and cached.

Kernels allocate nothing: their callers hand them every array. That lets numba drop reference
counting, so a structure passed to a helper costs no more than a local variable.
"""

import functools
import hashlib
import inspect
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from filelock import FileLock
from numba.core import event
from numba.extending import overload_method, register_jitable
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
A = TypeVar("A", bound=NDArray[Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
_offered_methods: set[str] = set()


def kernel(function: F) -> F:
    """Compile on first call, and keep the machine code on disk. It runs without the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder and not numba.config.DISABLE_JIT:
        _cache_in(folder, compiled)
    return cast(F, compiled)


def helper(function: F) -> F:
    """A function that only kernels call."""
    return cast(F, numba.njit(**_INLINED)(function))


def shared_helper(function: F) -> F:
    """A helper that Python calls too, as plain Python."""
    return cast(F, register_jitable(**_INLINED)(function))


def structure(cls: type[T]) -> type[T]:
    """Let kernels call a NamedTuple's methods. A kernel is compiled once for each class it gets."""
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            _offer_method(name, member)
    return cls


def record(layout: type[T]) -> T:
    """Zeroed fields, as annotated on `layout`, that a kernel can change in place."""
    return cast(T, np.zeros(1, _dtype(cast(type, layout)))[0])


def records(layout: type[T], count: int) -> list[T]:
    """An uninitialised array of records. Memory that a kernel never touches is never paid for."""
    return cast(list[T], np.empty(count, _dtype(cast(type, layout))))


def read_only(array: A) -> A:
    """A view for a kernel's input: numba would compile again for a writable one."""
    if not array.flags.writeable:
        return array
    view = array.view()
    view.flags.writeable = False
    return view


@functools.cache
def _dtype(layout: type) -> np.dtype[np.void]:
    kinds = {float: np.float64, int: np.int64}
    fields = [(name, kinds[kind]) for name, kind in inspect.get_annotations(layout).items()]
    return np.dtype((np.record, fields), align=True)


def _offer_method(name: str, model: Callable[..., Any]) -> None:
    """Numba knows methods by name alone, so those that share a name must share parameters."""
    if name in _offered_methods:
        return
    _offered_methods.add(name)

    @functools.wraps(model)
    def choose(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, name, None)

    overload_method(numba.types.BaseNamedTuple, name, jit_options=_INLINED)(choose)


@functools.cache
def _cache_folder(package: Path) -> Path | None:
    """A writable folder named after the sources, since numba misses edits to other files."""
    sources = hashlib.sha256()
    for source in [Path(__file__), *sorted(package.glob("*.py"))]:
        sources.update(source.read_bytes())
    homes = [Path(__file__).parent / "__pycache__", platformdirs.user_cache_path("tracekit")]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        homes.insert(0, Path(chosen))
    for home in homes:
        folder = home / "kernels" / sources.hexdigest()[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_in(folder: Path, compiled: Any) -> None:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = usual
    compile_or_load = compiled.compile

    def compile_alone(signature: Any) -> Any:
        # Two processes saving different signatures at once would mix up numba's index.
        with (
            FileLock(folder / f"{compiled.__name__}.lock"),
            event.install_listener("numba:compile", _CompileNotice()),
        ):
            return compile_or_load(signature)

    compiled.compile = compile_alone


class _CompileNotice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, _: object) -> None:
        if not _CompileNotice.given:
            _CompileNotice.given = True
            logging.getLogger(__name__).info("Compiling kernels. This happens only once.")

    def on_end(self, _: object) -> None:
        pass
