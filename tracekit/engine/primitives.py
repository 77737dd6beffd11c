"""What kernels need for speed, and numba lacks. None of it changes a result.

Each is given first in Python, which says what it does, and then as numba compiles it.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from tracekit.compiling import helper

T = TypeVar("T")


@helper
def at(items: Sequence[T], place: int) -> T:
    """`items[place]`, without the cost of allowing for a negative place."""
    return items[np.uint64(place)]  # type: ignore[call-overload, no-any-return]


def either(condition: bool, then: int, otherwise: int) -> int:
    """A choice with no branch, for a condition that the processor could not predict."""
    return then if condition else otherwise


def overwrite(record: Any, other: Any) -> None:
    """Copy a record in one piece. Assigning it would copy byte by byte."""
    for field in record.dtype.names:
        record[field] = other[field]


def in_registers(state: T) -> T:
    """The same structures, with their records copied into the kernel. Changes do not come back.

    A record outside might be altered by any write to an array, so it would be read again each time.
    """
    return state


def _type_of_either(_: Any) -> Callable[[Any, Any, Any], Any]:
    return lambda condition, then, otherwise: types.intp


def _select(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    chosen = builder.select(*arguments)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def _type_of_overwrite(_: Any) -> Callable[[Any, Any], Any]:
    return lambda record, other: types.none if record == other else None


def _copy_bytes(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    size = context.get_constant(types.intp, signature.args[0].size)
    cgutils.raw_memmove(builder, *arguments, size, 1)
    return context.get_dummy_value()


def _type_of_in_registers(_: Any) -> Callable[[Any], Any]:
    return lambda state: state


def _copy_records(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def copied(kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Record):
            copy = cgutils.alloca_once(builder, context.get_data_type(kind))
            copy.align = 8
            cgutils.raw_memcpy(builder, copy, value, context.get_constant(types.intp, kind.size), 1)
            return copy
        if isinstance(kind, types.BaseTuple):
            parts = map(copied, kind, cgutils.unpack_tuple(builder, value))
            return context.make_tuple(builder, kind, list(parts))
        return value

    return copied(*signature.args, *arguments)


type_callable(either)(_type_of_either)
lower_builtin(either, types.boolean, types.intp, types.intp)(_select)
type_callable(overwrite)(_type_of_overwrite)
lower_builtin(overwrite, types.Record, types.Record)(_copy_bytes)
type_callable(in_registers)(_type_of_in_registers)
lower_builtin(in_registers, types.BaseTuple)(_copy_records)
