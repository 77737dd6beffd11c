"""From bytes in any usual encoding to UTF-8 with Unix line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO, Any

from tracekit.loaders.files.content import Stream
from tracekit.loaders.ledger import Ledger

_MARKS = {  # UTF-32 first, since its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as .xlsx or CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|\x1f\x9d": "an archive of an unusual kind. Unpack it",
    rb"%PDF-": "a PDF document, not a log or a table",
    rb"(?i)\s*<(!doctype|html|\?xml)": "an HTML or XML page, not a log or a table",
}
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])
_PROBE_BYTES = 4096
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def line_blocks(
    stream: Stream, encoding: str | None, longest_line: int, ledger: Ledger
) -> Iterator[bytes]:
    """Whole lines, each ended by a line feed. One beyond `longest_line` may be cut short."""
    encoding = encoding or _wide_encoding(stream.head)
    if encoding is None:
        _refuse_binary(stream.head, ledger)
    file: IO[Any] = stream
    if encoding or b"\r" in stream.head:  # a reader of text also ends a line at a return
        file = io.TextIOWrapper(stream, encoding or "latin-1")
    try:
        while lines := file.read(len(stream.head)):
            rest = file.readline(longest_line + 1)
            lines += rest
            if isinstance(lines, str):
                lines = lines.encode("utf-8" if encoding else "latin-1")
            if b"\r" in lines and len(rest) <= longest_line:  # one cut short must stay too long
                lines = lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield lines if lines.endswith(b"\n") else lines + b"\n"
    except UnicodeError as error:
        raise ledger.error(
            f"the text is not valid {encoding}: the file is truncated, binary or in another "
            "encoding, which --encoding can name."
        ) from error


def repaired(lines: bytes, ledger: Ledger) -> bytes:
    """Whole lines as valid UTF-8, less the marks that joined or cut-off files leave in them."""
    if b"\0" in lines:
        lines = re.sub(rb"(?m)^\0+", b"", lines)
    if lines.endswith(b"\x1a\n"):  # the end-of-file mark of DOS
        lines = lines[:-2] + b"\n"
    if lines.isascii():
        return lines
    text = lines.decode(errors="surrogateescape").replace("\ufeff", "")
    text, strays = _STRAY_BYTES.subn(_as_windows_1252, text)
    if strays:
        ledger.guessed_encoding = True
        ledger.note("Text that is not UTF-8 was read as Windows-1252; --encoding names another.")
    return text.encode()


def _as_windows_1252(stray: re.Match[str]) -> str:
    # The five bytes that the code page lacks stay distinct, so that keys do too.
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="backslashreplace")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[:_PROBE_BYTES:2], head[1:_PROBE_BYTES:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > 0.7 * len(high) and _share_of_controls(low) < 0.05:
            return encoding
    return None


def _refuse_binary(head: bytes, ledger: Ledger) -> None:
    for magic, kind in _NOT_TEXT.items():
        if re.match(magic, head):
            raise ledger.error(f"this is {kind}.")
    # A crash or a rotation can leave one run of NULs in a sound log.
    before, run, after = head.partition(bytes(16))
    if _share_of_controls((before + after.lstrip(b"\0") or run)[:_PROBE_BYTES]) > 0.05:
        raise ledger.error("this is a binary file, not a log or a table.")


def _share_of_controls(probe: bytes) -> float:
    return 1 - len(probe.translate(None, _CONTROLS)) / len(probe) if probe else 0.0
