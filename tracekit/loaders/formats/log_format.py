"""An entry for the layout that an nginx `log_format` or an Apache `LogFormat` gives."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tracekit.errors import UsageError
from tracekit.loaders.formats.entries import Entry, built_in_entries

_QUOTED = r"""'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)\""""
_ONE_STRING = r'"(?:[^"\\]|\\.)*"\s*$'
_COMMON = (
    '$remote_addr $remote_ident $remote_user [$time_local] "$request" $status $body_bytes_sent'
)
_NAMED = {"common": _COMMON, "combined": _COMMON + ' "$http_referer" "$http_user_agent"'}
_DIRECTIVE = re.compile(
    rf"\s*(?:log_format\s+\w+\s+(?:escape=\w+\s+)?|LogFormat\s+|(?='.*'\s*;?\s*$|{_ONE_STRING}))"
    rf"((?:(?:{_QUOTED})\s*)+)[\w-]*;?\s*",
    re.DOTALL,
)
_VARIABLE = re.compile(r"\$(?:\{(\w+)\}|(\w+))")
_PERCENT = re.compile(r"%[<>!\d,]*(?:\{([^}]*)\})?[<>]?(\^\w\w|[A-Za-z%])")
_TIMERS = r"(?:[\d.]+|-)?(?:(?:,| :) (?:[\d.]+|-))*"
# Fields go by nginx's names. These have a shape of their own; the rest end where a literal begins.
_SHAPES = {
    "time_local": r"\d\d/\w{3}/\d{4}:[\d:]{8} [-+]\d{4}",
    "time_iso8601": r"[-\d]{10}T[\d:]{8}[-+][\d:]{5}",
    "msec": r"\d+\.\d{3}",
    "request_time": r"\d+\.\d{3}",
    "status": r"\d{1,3}|-",
    **dict.fromkeys(("bytes_sent", "body_bytes_sent", "request_length"), r"\d+|-"),
    **dict.fromkeys(("duration_s", "duration_ms", "duration_us"), r"\d+"),
    **{f"upstream_{name}_time": _TIMERS for name in ("response", "connect", "header", "queue")},
}
_MAY_HOLD_SPACES = re.compile(r"request|remote_user|(sent_)?http_\w+|upstream_\w+|\w+forwarded\w+")
_LETTERS = {
    **{"h": "remote_addr", "a": "remote_addr", "u": "remote_user", "r": "request", "s": "status"},
    **{"m": "request_method", "U": "uri", "v": "host", "V": "host", "R": "handler"},
    **{"b": "body_bytes_sent", "B": "body_bytes_sent", "O": "bytes_sent", "D": "duration_us"},
}
_OF_TIME = {"T": r"[\d:]{8}", "F": r"[-\d]{10}", "z": r"[-+]\d{4}"} | dict.fromkeys(
    "aAbBhpZ", r"\w+"
)


class _Piece(NamedTuple):
    text: str | None = None  # a literal
    name: str = ""  # or else a field, which has no name if it is of no use
    shape: str = ""


def entry_for(log_format: str) -> Entry:
    layout = _NAMED.get(log_format.lower()) or _bare(log_format)
    is_nginx = bool(_VARIABLE.search(layout))
    pieces = list(_nginx_pieces(layout) if is_nginx else _apache_pieces(layout))
    entry = built_in_entries()["nginx" if is_nginx else "apache"]
    moments = {*entry.roles.get("started", ()), *entry.roles["ended"]}
    if not any(piece.name in moments for piece in pieces):
        raise UsageError(
            "--log-format takes an nginx log_format with $msec, $time_iso8601 or $time_local, or "
            f"an Apache LogFormat with %t; not {log_format!r}. In a shell, put it in single quotes."
        )
    return replace(entry, lines=(_pattern(pieces),), detect="", marks="", has={})


def _bare(text: str) -> str:
    """The layout alone, where a whole directive was pasted."""
    if directive := _DIRECTIVE.fullmatch(text):
        text = "".join(single or double for single, double in re.findall(_QUOTED, directive[1]))
    return re.sub(r"""\\(["'\\t])""", lambda found: found[1].replace("t", "\t"), text.strip())


def _nginx_pieces(layout: str) -> Iterator[_Piece]:
    parts = _VARIABLE.split(layout)
    for literal, braced, plain in zip(parts[::3], parts[1::3], parts[2::3], strict=False):
        yield from (_Piece(literal), _Piece(name=braced or plain))
    yield _Piece(parts[-1])


def _apache_pieces(layout: str) -> Iterator[_Piece]:
    parts = _PERCENT.split(layout)
    pieces: list[_Piece] = []
    for literal, argument, letter in zip(parts[::3], parts[1::3], parts[2::3], strict=False):
        if letter == "%":
            pieces.append(_Piece(literal + "%"))
        elif letter != "t":
            pieces += [_Piece(literal), _apache_field(argument or "", letter)]
        elif not argument:
            pieces += [_Piece(literal + "["), _Piece(name="time_local"), _Piece("]")]
        else:
            time = _apache_time(argument)
            # A time is often written in parts: %{%F %T}t.%{msec_frac}t %{%z}t
            is_rest = re.fullmatch(r"(\w+:)?(\w+_frac|%[zZ]|%[HT].*)", argument)
            if is_rest and pieces and pieces[-1].name == time.name and len(literal) < 2:
                pieces[-1] = time._replace(shape=pieces[-1].shape + re.escape(literal) + time.shape)
            else:
                pieces += [_Piece(literal), time]
    yield from (*pieces, _Piece(parts[-1]))


def _apache_field(argument: str, letter: str) -> _Piece:
    if letter == "T":
        return _Piece(name=f"duration_{argument or 's'}")
    if letter in "io":
        header = re.sub(r"\W", "_", argument.lower(), flags=re.ASCII)
        return _Piece(name=f"{'sent_' * (letter == 'o')}http_{header}")
    if letter in "Uq":  # they are written with nothing between
        return _Piece(name=_LETTERS.get(letter, ""), shape=r"[^\s?]*" if letter == "U" else r"\S*?")
    return _Piece(name=_LETTERS.get(letter, ""))


def _apache_time(argument: str) -> _Piece:
    name = "end_time" if argument.startswith("end:") else "begin_time"
    argument = re.sub("^(begin|end):", "", argument)
    if re.fullmatch("[mu]?sec(_frac)?", argument):
        return _Piece(name=name, shape=r"\d+")
    tokens = re.findall("%.|.", argument)
    shapes = (_OF_TIME.get(each[1], r" ?\d+") if each[1:] else re.escape(each) for each in tokens)
    return _Piece(name=name, shape="".join(shapes))


def _pattern(pieces: list[_Piece]) -> str:
    pattern, named, is_quoted = "^", {""}, False
    for piece in pieces:
        if piece.text is not None:
            pattern += re.escape(piece.text)
            is_quoted ^= piece.text.count('"') % 2 == 1
        else:
            shape = piece.shape or _SHAPES.get(piece.name) or _any(piece.name, is_quoted=is_quoted)
            pattern += f"(?:{shape})" if piece.name in named else f"(?P<{piece.name}>{shape})"
            named.add(piece.name)
    return pattern + r"\s*$"


def _any(name: str, *, is_quoted: bool) -> str:
    if is_quoted:
        return r'(?:[^"\\]|\\.)*?'
    return ".*?" if _MAY_HOLD_SPACES.fullmatch(name) else r"\S*?"
