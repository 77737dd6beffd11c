"""How kernels are compiled: with numba's internals where they fit, and else without.

Kernels allocate nothing: their callers hand them every array. That lets numba drop reference
counting, so a structure passed to a helper costs no more than a local variable.
"""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from tracekit.engine.numba_version import internals_fit

if not (IS_TUNED := internals_fit()):  # numba is checked before it is imported
    from tracekit.engine import numba_public as _compiler
else:
    from tracekit.engine import numba_internals as _compiler  # type: ignore[no-redef]

import numba
import numpy as np
from numba.extending import overload_method, register_jitable
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
A = TypeVar("A", bound=NDArray[Any])

_offered_methods: set[str] = set()

either, rarely, prefetch = _compiler.either, _compiler.rarely, _compiler.prefetch
overwrite, in_registers = _compiler.overwrite, _compiler.in_registers


def kernel(function: F) -> F:
    """Compile on first call, and keep the machine code on disk. It runs without the GIL."""
    return cast(F, _compiler.cached_kernel(function))


def helper(function: F) -> F:
    """Compile a function that only kernels call, to be inlined in them."""
    return cast(F, numba.njit(**_compiler.INLINED)(function))


def rare_helper(function: F) -> F:
    """Like `helper`, but not inlined. A record passed to it cannot stay in registers."""
    return cast(F, numba.njit(**_compiler.CALLED)(function))


def shared_helper(function: F) -> F:
    """Like `helper`, but Python can call it too, uncompiled."""
    return cast(F, register_jitable(**_compiler.INLINED)(function))


def structure(cls: type[T]) -> type[T]:
    """Let kernels call a NamedTuple's methods. A kernel is compiled once for each class it gets."""
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            _offer_method(name, member)
    return cls


def record(layout: type[T]) -> T:
    """A zeroed record with the fields annotated on `layout`. Kernels can change it in place."""
    return cast(T, np.zeros(1, _dtype(cast(type, layout)))[0])


def records(layout: type[T], count: int) -> list[T]:
    """An uninitialised array of records. Pages that a kernel never touches take no memory."""
    return cast(list[T], np.empty(count, _dtype(cast(type, layout))))


def read_only(array: A) -> A:
    """A read-only view. All inputs are so, or numba would compile each kernel for both kinds."""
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

    overload_method(numba.types.BaseNamedTuple, name, jit_options=_compiler.INLINED)(choose)


unsigned = cast(Callable[[int], int], np.uint64)
"""An index as an unsigned integer, which spares numba the test for a negative one."""


@helper
def at(items: Sequence[T], place: int) -> T:
    return items[unsigned(place)]
