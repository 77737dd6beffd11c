"""The flags that say how to read a log, shared by every command that takes one."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from tracekit.cli.flags import whole
from tracekit.support.parameters import flag
from tracekit.support.roles import ROLES

_COLUMNS = {
    role.option: (list[str] if name == "size" else str, "COLUMN", f"The column of {role.meaning}.")
    for name, role in ROLES.items()
    if role.option
}
# Each option of `tracekit.loaders.ReadOptions`: its type, its placeholder and its help.
_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "format": (str, "NAME", "Such as clf, table or celery; or FILE.toml. Default: by content."),
    "log_format": (str, "LAYOUT", "The nginx log_format or Apache LogFormat of an access log."),
    **_COLUMNS,
    "timed": (bool, None, "Read jobs as they ran: sizes in seconds, with waits and widths."),
    "time_unit": (str, "UNIT", "The unit of numeric arrival times: ns, us, ms, s, min, h or d."),
    "date_order": (str, "ORDER", "How to read a date such as 01/02/2024: dmy, mdy or ymd."),
    "decimal": (str, "MARK", "The decimal mark in a number such as 1,234: point or comma."),
    "encoding": (str, "NAME", "The text's encoding, such as cp1251. Default: by content."),
    "shuffle_weight": (float, "FACTOR", "What a SWIM job's shuffle bytes count for. Default: 1."),
    "pattern": (str, "REGEX", "Read lines by named groups: submit, size, [estimate, weight]."),
    "since": (str, "TIME", "Keep jobs from this date, or this long after the first (90m, 2h)."),
    "until": (str, "TIME", "Keep jobs before this date, or this long after the first."),
    "where": (list[str], "KEY=VALUE", "Keep only such rows; also KEY!=VALUE, KEY=A,B. Repeatable."),
    "skip_bad": (bool, None, "Leave out unreadable rows, and count them, instead of stopping."),
    "keep": (list[str], "KEY", "Keep a field, such as user, as an extra column. Repeatable."),
    "max_line_bytes": (int, "N", "The longest line to accept. Default: 16 MiB."),
    "max_bytes": (int, "N", "The most a file may unpack to. Default: 1 GiB, or 100 x its size."),
}


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading flags. It gets those that were given as `reading`, a dict."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _OPTIONS}
        reading = {name: value for name, value in flags.items() if _was_given(value)}
        command(**arguments, reading=reading)

    signature = inspect.signature(command, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
    parameters = [*own, *map(_parameter, _OPTIONS)]
    # typer reads both the signature and the annotations.
    vars(with_flags)["__signature__"] = signature.replace(parameters=parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def as_flags(reading: Mapping[str, Any]) -> list[str]:
    """The command-line words that give these reading options."""
    words = []
    for name, value in reading.items():
        if value is True:
            words.append(flag(name))
        elif _was_given(value):
            for item in value if isinstance(value, list | tuple) else [value]:
                words += [flag(name), str(item)]
    return words


def _parameter(name: str) -> inspect.Parameter:
    kind, placeholder, text = _OPTIONS[name]
    option = typer.Option(flag(name), metavar=placeholder, help=text, show_default=False)
    if kind is int:
        option = whole(text, flag(name))
    hint: Any = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)


def _was_given(value: object) -> bool:
    return value is not None and value is not False and value != []
