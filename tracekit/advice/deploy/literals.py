"""A log's names as literals, which stay on one line and hold nothing that a terminal acts on."""

import shlex
from collections.abc import Iterable

_WIDTH = 72


def shell(name: str) -> str:
    if name.isprintable():
        return shlex.quote(name)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in name.encode()) + "'"


def ruby(name: str) -> str:
    return '"' + _escaped(name, '"\\#', "\\u{{{:x}}}") + '"'


def sql(name: str, quote: str = "'") -> str:
    """PostgreSQL's text, or with a double quote, its identifier."""
    plain = _escaped(name, "\\$", "\\+{:06x}")  # a dollar could end a function's body
    return "U&" * (plain != name) + quote + plain.replace(quote, 2 * quote) + quote


def filled(items: Iterable[str], indent: int, separator: str = ", ") -> str:
    """The items on as few lines as will hold them. No item is broken."""
    lines: list[list[str]] = [[]]
    for item in items:
        if lines[-1] and len(separator.join([*lines[-1], item])) > _WIDTH - indent:
            lines.append([])
        lines[-1].append(item)
    return f"{separator.rstrip()}\n{' ' * indent}".join(map(separator.join, lines))


def _escaped(name: str, special: str, form: str) -> str:
    return "".join(c if c.isprintable() and c not in special else form.format(ord(c)) for c in name)
