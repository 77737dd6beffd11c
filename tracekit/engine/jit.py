"""How kernels are compiled. No other module uses numba's internals.

Kernels allocate nothing: their callers hand them every array. That lets numba drop reference
counting, so a structure passed to a helper costs no more than a local variable.
"""

# ruff: noqa: E402 - numba is checked before it is imported

import functools
import inspect
import pickle
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from tracekit.engine.numba_version import require_attribute, require_supported_numba

# The undocumented parts of numba that are used here. Two more, a dispatcher's `_cache` and a named
# tuple type's `instance_class`, are checked where they are used.
_INTERNALS = (
    "llvmlite.ir:Module.declare_intrinsic",
    "numba.core.base:BaseContext.refresh",
    "numba.core.cgutils:alloca_once",
    "numba.core.cgutils:false_bit",
    "numba.core.cgutils:raw_memcpy",
    "numba.core.cgutils:raw_memmove",
    "numba.core.cgutils:unpack_tuple",
    "numba.core.cgutils:voidptr_t",
    "numba.core.codegen:CPUCodegen.magic_tuple",
    "numba.core.codegen:CPUCodeLibrary.has_dynamic_globals",
    "numba.core.codegen:JITCodeLibrary._finalize_final_module",
    "numba.core.codegen:JITCodeLibrary._optimize_final_module",
    "numba.core.codegen:JITCodeLibrary.codegen",
    "numba.core.codegen:JITCodeLibrary.get_pointer_to_function",
    "numba.core.compiler:CompileResult._rebuild",
    "numba.core.compiler:CompileResult._reduce",
    "numba.core.compiler:Compiler.define_pipelines",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.cpu:CPUTargetOptions.forceinline",
    "numba.core.cpu:CPUTargetOptions.no_cfunc_wrapper",
    "numba.core.cpu:CPUTargetOptions.no_cpython_wrapper",
    "numba.core.serialize:dumps",
    "numba.core.types:BaseNamedTuple",
)
require_supported_numba(_INTERNALS)

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, compiler, serialize
from numba.extending import lower_builtin, overload_method, register_jitable, type_callable
from numpy.typing import NDArray

from tracekit.engine.kernel_cache import KernelFiles

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
A = TypeVar("A", bound=NDArray[Any])


class _HelperLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A helper's code, which is optimised and turned into machine code only within a kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # a helper uses no Python objects


class _HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _HelperLibrary(self.state.targetctx.codegen(), "helper")
        return super().define_pipelines()


_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_CALLED = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _HelperCompiler}
_INLINED = {**_CALLED, "forceinline": True}
_offered_methods: set[str] = set()


def kernel(function: F) -> F:
    """Compile on first call, and keep the machine code on disk. It runs without the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        require_attribute(compiled, "_cache")
        compiled._cache = _Cache(function)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call, to be inlined in them."""
    return cast(F, numba.njit(**_INLINED)(function))


def rare_helper(function: F) -> F:
    """Like `helper`, but not inlined. A record passed to it cannot stay in registers."""
    return cast(F, numba.njit(**_CALLED, forceinline=False)(function))


def shared_helper(function: F) -> F:
    """Like `helper`, but Python can call it too, uncompiled."""
    return cast(F, register_jitable(**_INLINED)(function))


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
        require_attribute(self, "instance_class")
        return getattr(self.instance_class, name, None)

    overload_method(types.BaseNamedTuple, name, jit_options=_INLINED)(choose)


class _Cache:
    """A numba dispatcher's cache interface, backed by `KernelFiles`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._files = function, KernelFiles(function)
        self.cache_path = self._files.folder

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if content := self._files.read(self._key(signature, context.codegen())):
            saved_signature, parts = pickle.loads(content)
            if saved_signature == signature:  # two classes may share a name, and so a file
                return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # addresses in this process
            content = serialize.dumps((signature, compiled._reduce()))
            self._files.write(self._key(signature, compiled.codegen), content)

    def _key(self, signature: Any, codegen: Any) -> object:
        captured = [cell.cell_contents for cell in self._function.__closure__ or ()]
        return serialize.dumps(captured), signature, numba.__version__, codegen.magic_tuple()


# Intrinsics for speed. Each is defined in Python, and then by the code that numba generates for it.


unsigned = cast(Callable[[int], int], np.uint64)
"""An index as an unsigned integer, which spares numba the test for a negative one."""


@helper
def at(items: Sequence[T], place: int) -> T:
    return items[unsigned(place)]


def either(condition: bool, then: int, otherwise: int) -> int:
    """Select without a branch, for a condition that the processor could not predict."""
    return then if condition else otherwise


def rarely(condition: bool) -> bool:
    """The condition, with a hint to keep the registers for the path on which it is false."""
    return condition


def overwrite(record: Any, other: Any) -> None:
    """Copy a record in one piece. Assigning it would copy byte by byte."""
    for field in record.dtype.names:
        record[field] = other[field]


def prefetch(record: Any) -> None:
    """Hint that the record is about to be read. It need not lie within its array."""


def in_registers(state: T) -> T:
    """The same structures, with their records copied into the kernel. Changes do not come back.

    Otherwise any write to an array might alter a record, which would be reloaded at each use.
    """
    return state


def _compiles(function: Any, result_type: Any, *argument_types: Any) -> Callable[[F], F]:
    """Make the decorated function generate the machine code of `function` in kernels."""
    type_callable(function)(lambda _: result_type)
    return cast(Callable[[F], F], lower_builtin(function, *argument_types))


@_compiles(either, lambda test, then, otherwise: types.intp, types.boolean, types.intp, types.intp)
def _select(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    chosen = builder.select(*arguments)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


@_compiles(rarely, lambda condition: types.boolean, types.boolean)
def _expect_false(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    no = cgutils.false_bit
    kind = ir.FunctionType(no.type, [no.type, no.type])
    expect = builder.module.declare_intrinsic("llvm.expect", [no.type], kind)
    return builder.call(expect, [*arguments, no])


@_compiles(overwrite, lambda a, b: types.none if a == b else None, types.Record, types.Record)
def _copy_bytes(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    size = context.get_constant(types.intp, signature.args[0].size)
    cgutils.raw_memmove(builder, *arguments, size, 1)
    return context.get_dummy_value()


@_compiles(prefetch, lambda record: types.none, types.Record)
def _prefetch_record(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = builder.bitcast(*arguments, cgutils.voidptr_t)
    read_kept_data = [address, *map(ir.IntType(32), (0, 3, 1))]
    kind = ir.FunctionType(ir.VoidType(), [value.type for value in read_kept_data])
    prefetch = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    builder.call(prefetch, read_kept_data)
    return context.get_dummy_value()


@_compiles(in_registers, lambda state: state, types.BaseTuple)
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
