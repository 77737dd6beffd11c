"""A hash of everything that a user's policy is made of, so that an edit invalidates its runs."""

import functools
import hashlib
import inspect
import pickle
import site
import sys
import sysconfig
import types
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


def fingerprint(*things: object) -> str:
    content = hashlib.sha256()
    for part in _parts(things, {}):
        content.update(part + b"\0")
    return content.hexdigest()[:24]


def _parts(thing: Any, seen: dict[int, Any]) -> Iterator[bytes]:
    if isinstance(thing, str | bytes | int | float | None):
        yield repr(thing).encode()
    elif id(thing) in seen:
        yield b"again"
    else:
        seen[id(thing)] = thing  # held, so that its id is not used again
        yield type(thing).__qualname__.encode()
        for inner in _contents(thing):
            yield from _parts(inner, seen)


def _contents(thing: Any) -> list[Any]:
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, set | frozenset):
        return sorted(map(fingerprint, thing))
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, types.ModuleType):
        file = Path(getattr(thing, "__file__", None) or "")
        return [thing.__name__, file.read_bytes() if file.is_file() else None]
    if isinstance(thing, type | types.FunctionType) and _is_installed(thing.__module__):
        return [thing.__qualname__, sys.modules[thing.__module__]]
    if isinstance(thing, type):
        members = [each for each in vars(thing).items() if _is_code_or_data(*each)]
        return [thing.__bases__, dict(members)]
    if isinstance(thing, types.FunctionType):
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, _used_by(thing)]
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, types.MethodType):
        return [thing.__self__, thing.__func__]
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if hasattr(thing, "__wrapped__"):
        return [thing.__wrapped__]
    if hasattr(thing, "__dict__") and not _is_installed(type(thing).__module__):
        return [type(thing), vars(thing)]
    try:
        return [type(thing), pickle.dumps(thing)]
    except Exception:
        return [uuid.uuid4().hex]  # what cannot be compared is never reused


def _used_by(function: types.FunctionType) -> list[tuple[str, Any]]:
    """The outer values that a function uses, also in the user's modules (`lib.tuning.FACTOR`)."""
    names = sorted(_names(function.__code__))
    used = sorted(inspect.getclosurevars(function).nonlocals.items())
    used += [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    opened = set()
    for _, value in used:  # it grows as modules are opened
        is_own = isinstance(value, types.ModuleType) and not _is_installed(value.__name__)
        if is_own and value not in opened:
            opened.add(value)
            used.extend((name, vars(value)[name]) for name in names if name in vars(value))
    return used


def _is_installed(module: str | None) -> bool:
    if module not in sys.modules or module == "__main__":
        return False
    if module.partition(".")[0] == "tracekit":
        return True  # even in a checkout: which of its modules are loaded varies
    file = getattr(sys.modules[module], "__file__", None)
    return file.startswith(_INSTALLED) if file else module in sys.stdlib_module_names


def _is_code_or_data(name: str, member: object) -> bool:
    """False for the bookkeeping that Python puts in a class."""
    if name.startswith(("__", "_abc_")):
        return isinstance(member, types.FunctionType)
    return not isinstance(member, types.MemberDescriptorType)


def _names(code: types.CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*inner)
