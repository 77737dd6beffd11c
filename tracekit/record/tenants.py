"""One argument of a job, read from the text that describes its call. Nothing is evaluated."""

import ast
from contextlib import suppress


def argument(call: str, name: str) -> str:
    """The argument with this keyword or position, if it is text or a whole number; else empty."""
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        match _arguments(ast.parse(call, mode="eval").body).get(name):
            case ast.Constant(str() | int() as value):
                return str(value)
    return ""


def _arguments(call: ast.expr) -> dict[str, ast.expr]:
    match call:
        case ast.Call(args=values, keywords=keywords):  # RQ's description
            named = {str(keyword.arg): keyword.value for keyword in keywords}
        case ast.Tuple([ast.Tuple(values) | ast.List(values), ast.Dict(keys, items)]):  # Celery's
            pairs = zip(keys, items, strict=True)
            named = {str(key.value): item for key, item in pairs if isinstance(key, ast.Constant)}
        case _:
            return {}
    return {str(position): value for position, value in enumerate(values)} | named
