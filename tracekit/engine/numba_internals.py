"""What makes kernels fast through parts of numba that it does not document.

It is imported only if `numba_version` finds them all. No result depends on it.
"""

import pickle
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import ir
from numba import boolean, intp, types, void
from numba.core import codegen, compiler, serialize
from numba.extending import intrinsic, lower_builtin, type_callable

from tracekit.engine.kernel_cache import KernelFiles

_NO, _ADDRESS = ir.IntType(1)(0), ir.PointerType(ir.IntType(8))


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


KERNEL = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
CALLED = {**KERNEL, "no_cpython_wrapper": True, "pipeline_class": _HelperCompiler}
INLINED = {**CALLED, "forceinline": True}


def cached_kernel(function: Callable[..., Any]) -> Any:
    compiled = numba.njit(nogil=True, **KERNEL)(function)
    compiled._cache = _Cache(function)
    return compiled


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


def _select(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    chosen = builder.select(*arguments)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def rarely(condition: bool) -> bool:
    """It is no intrinsic, since Python calls it too, when it runs a scheduler's `Timeline`."""
    return condition


def _expect_false(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _call(builder, "llvm.expect.i1", _NO.type, *arguments, _NO)


def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    read_kept_data = map(ir.IntType(32), (0, 3, 1))
    address = builder.bitcast(*arguments, _ADDRESS)
    _call(builder, "llvm.prefetch.p0i8", ir.VoidType(), address, *read_kept_data)


def _copy_bytes(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    _copy(builder, signature.args[0], *arguments)


def _copy_records(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def copied(kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Record):
            with builder.goto_entry_block():
                copy = builder.alloca(ir.ArrayType(ir.IntType(8), kind.size))
            copy.align = 8
            _copy(builder, kind, copy, value)
            return copy
        for place, part in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
            own = copied(part, builder.extract_value(value, place))
            value = builder.insert_value(value, own, place)
        return value

    return copied(*signature.args, *arguments)


def _copy(builder: Any, record: Any, to: Any, source: Any) -> None:
    addresses = (builder.bitcast(each, _ADDRESS) for each in (to, source))
    size, volatile = ir.IntType(64)(record.size), _NO
    _call(builder, "llvm.memmove.p0i8.p0i8.i64", ir.VoidType(), *addresses, size, volatile)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, arguments)


# The hints that `numba_public` defines: each one's types, and what generates its code.
either = intrinsic(lambda _, test, a, b: (intp(boolean, intp, intp), _select))
prefetch = intrinsic(lambda _, record: (void(record), _prefetch))
overwrite = intrinsic(lambda _, record, other: (void(record, record), _copy_bytes))
in_registers = intrinsic(lambda _, state: (state(state), _copy_records))
type_callable(rarely)(lambda _: lambda condition: boolean)
lower_builtin(rarely, boolean)(_expect_false)
