"""Kernels on numba's public interface: a slower stand-in for `numba_internals`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import literal_unroll
from numba.extending import overload

from tracekit.engine.kernel_cache import folder_of

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

CALLED = INLINED = {"error_model": "numpy"}


def cached_kernel(function: Callable[..., Any]) -> Any:
    """numba would miss an edit to a helper, so its cache goes in the folder of these sources."""
    folder = folder_of(Path(inspect.getfile(function)))
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(nogil=True, cache=bool(folder), **CALLED)(function)
    finally:
        numba.config.CACHE_DIR = usual


def _hint(function: F) -> F:
    """Compile what a hint means. Only its twin in `numba_internals` makes anything faster."""
    return cast(F, numba.njit(inline="always")(function))


@_hint
def either(condition: bool, then: int, otherwise: int) -> int:
    """Select without a branch, for a condition that the processor could not predict."""
    return then if condition else otherwise


@_hint
def rarely(condition: bool) -> bool:
    """The condition, with a hint to keep the registers for the path on which it is false."""
    return condition


@_hint
def prefetch(record: Any) -> None:
    """Hint that the record is about to be read."""


@_hint
def in_registers(state: T) -> T:
    """The same structures, with their records copied into the kernel. Changes may not come back.

    Otherwise any write to an array might alter a record, which would be reloaded at each use.
    """
    return state


def overwrite(record: Any, other: Any) -> None:
    """Copy a record in one piece. Assigning it would copy byte by byte."""
    for field in record.dtype.names:
        record[field] = other[field]


def _field_by_field(record: Any, other: Any) -> Any:
    fields = record.dtype.names

    def copy(record: Any, other: Any) -> None:
        for field in literal_unroll(fields):
            record[field] = other[field]

    return copy


overload(overwrite)(_field_by_field)
